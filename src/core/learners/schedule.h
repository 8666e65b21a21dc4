// When a model is fitted again.
#ifndef POSL_CORE_LEARNERS_SCHEDULE_H
#define POSL_CORE_LEARNERS_SCHEDULE_H

#include <algorithm>
#include <cmath>

#include "core/base/view.h"

namespace posl {

struct Schedule {
  double min_rows = 1;  // before the first fit
  double every = 1;     // new rows between fits, at least
  double growth = 0;    // new rows between fits as a share of the old, at least

  // `fitted` is the number of rows at the last fit, 0 if there was none.
  bool due(double rows, double fitted) const {
    return fitted == 0 ? rows >= min_rows : rows - fitted >= std::max(every, growth * fitted);
  }

  // The rows, from 0, before which it is fitted, among those that `may_refit`. `progress` has the
  // count of rows with a weight so far and that at the last fit, and is brought up to date.
  std::vector<Index> cuts(Flags may_refit, Values weight, Output progress) const {
    std::vector<Index> rows;
    for (Index row = 0; row < weight.size(); ++row) {
      if (may_refit[row] != 0 && due(progress[0], progress[1])) {
        rows.push_back(row);
        progress[1] = progress[0];
      }
      if (weight[row] > 0) ++progress[0];
    }
    return rows;
  }
};

constexpr int kHistoryFolds = 5;

// Each row's fold, from 1: one of subjects, or a stretch of time if there are too few `subjects`.
inline std::vector<int> history_folds(Flags subject, Index subjects) {
  std::vector<int> folds(subject.size());
  for (Index row = 0; row < folds.size(); ++row) {
    const double share = static_cast<double>(row + 1) / static_cast<double>(folds.size());
    folds[row] = subjects >= kHistoryFolds ? (subject[row] - 1) % kHistoryFolds + 1
                                           : static_cast<int>(std::ceil(share * kHistoryFolds));
  }
  return folds;
}

}  // namespace posl

#endif
