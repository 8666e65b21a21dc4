// A subject's rows that have been forecast but may not be learned from yet, because of the horizon
// or because their batch is not complete.
#ifndef POSL_CORE_PANEL_BACKLOG_H
#define POSL_CORE_PANEL_BACKLOG_H

#include "core/base/archive.h"

namespace posl {

class Backlog {
 public:
  explicit Backlog(Index width) : width_(width) {}

  // Room for the subject's next row.
  double* push() {
    end_ += width_;
    if (rows_.size() < end_) rows_.resize(end_);
    return rows_.data() + end_ - width_;
  }

  // Hands rows to `use`, oldest first, until `count` have been released in the subject's life.
  template <typename Use>
  void release(double count, Use use) {
    for (; released_ < count && !empty(); first_ += width_) {
      use(rows_.data() + first_);
      ++released_;
    }
    if (2 * first_ >= end_) drop_released();
  }

  // Counts a row that was learned from at once.
  void skip() { ++released_; }
  bool empty() const { return first_ == end_; }

  void io(Archive& archive) {
    drop_released();
    rows_.resize(end_);
    Index stored_width = width_;
    archive.number(released_);
    archive.count(stored_width, width_);
    archive.vector(rows_);
    widen_rows(rows_, stored_width, width_);
    end_ = rows_.size();
  }

 private:
  void drop_released() {
    if (first_ == 0) return;
    if (!empty()) std::copy(&rows_[first_], rows_.data() + end_, rows_.data());
    end_ -= first_;
    first_ = 0;
  }

  Index width_;
  Index first_ = 0;  // the rows that wait lie from here to end_
  Index end_ = 0;
  double released_ = 0;
  Vector rows_;
};

}  // namespace posl

#endif
