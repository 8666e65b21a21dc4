// The candidates that are to get no weight in some rows, and who takes it; see core/guard/trim.h.
#ifndef POSL_CORE_POOLING_STAND_INS_H
#define POSL_CORE_POOLING_STAND_INS_H

#include <numeric>
#include <utility>

#include "core/base/archive.h"

namespace posl {

class StandIns {
 public:
  // The first four are those of a TrimTable, and may be empty.
  StandIns(Flags row, Flags absurd, Flags stand_in, Values seen_as, Index rows, Index candidates)
      : absurd_(absurd),
        stand_in_(stand_in),
        seen_as_(seen_as),
        start_(row.empty() ? 0 : rows + 1) {
    require_intact(absurd.size() == row.size() && stand_in.size() == row.size() &&
                   seen_as.size() == row.size());
    for (Index i = 0; i < row.size(); ++i) {
      ++start_[checked_count(row[i], 1, rows)];
      for (const int k : {absurd[i], stand_in[i]}) checked_count(k, 1, candidates);
    }
    std::partial_sum(start_.begin(), start_.end(), start_.begin());
  }

  // Puts in what the rule is to see of a row's forecasts.
  void substitute(Index row, double* x) const {
    if (start_.empty()) return;
    for (Index i = start_[row]; i < start_[row + 1]; ++i) x[absurd_[i] - 1] = seen_as_[i];
  }

  void hand_over(Index row, Output weights) const {
    if (start_.empty()) return;
    for (Index i = start_[row]; i < start_[row + 1]; ++i) {
      weights[stand_in_[i] - 1] += std::exchange(weights[absurd_[i] - 1], 0);
    }
  }

 private:
  Flags absurd_;
  Flags stand_in_;
  Values seen_as_;
  std::vector<Index> start_;  // of each row's lines
};

}  // namespace posl

#endif
