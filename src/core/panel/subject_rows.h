// The rows of each subject of a batch, in time order.
#ifndef POSL_CORE_PANEL_SUBJECT_ROWS_H
#define POSL_CORE_PANEL_SUBJECT_ROWS_H

#include <numeric>

#include "core/base/archive.h"
#include "core/base/pages.h"

namespace posl {

class SubjectRows {
 public:
  // `subject` numbers each row's subject from 1 to `subjects`.
  SubjectRows(Flags subject, Index subjects)
      : start_(subjects + 1), rows_(large_vector<Index>(subject.size())) {
    for (const int s : subject) {
      require_intact(s >= 1 && static_cast<Index>(s) <= subjects);
      ++start_[s];
    }
    std::partial_sum(start_.begin(), start_.end(), start_.begin());
    std::vector<Index> next = start_;
    for (Index row = 0; row < subject.size(); ++row) rows_[next[subject[row] - 1]++] = row;
  }

  Index subjects() const { return start_.size() - 1; }
  Index rows() const { return rows_.size(); }
  Span<const Index> of(Index s) const {
    return {rows_.data() + start_[s], start_[s + 1] - start_[s]};
  }

 private:
  std::vector<Index> start_;
  std::vector<Index> rows_;
};

}  // namespace posl

#endif
