// Numbers that are fixed at a forecast's origin and used when its row arrives.
#ifndef POSL_CORE_POOLING_ANCHORED_H
#define POSL_CORE_POOLING_ANCHORED_H

#include "core/base/archive.h"

namespace posl {

// The size of `out` is a multiple of that of `values`.
inline void repeat(Values values, Output out) {
  for (Index at = 0; at < out.size(); at += values.size()) {
    std::copy(values.begin(), values.end(), &out[at]);
  }
}

class Anchored {
 public:
  explicit Anchored(Index size) : size_(size) {}

  bool empty() const { return entries_.empty(); }
  Index count() const { return entries_.size() / stride(); }
  double last_anchor() const { return entries_[entries_.size() - stride()]; }
  Values entry(Index i) const { return {&entries_[i * stride() + 1], size_}; }

  // Adds an entry for a later anchor. It starts as a copy of the last one, or as zeros.
  Output push(double anchor) {
    const Index at = entries_.size();
    entries_.resize(at + stride());
    entries_[at] = anchor;
    if (at > 0) std::copy_n(&entries_[at - size_], size_, &entries_[at + 1]);
    return {&entries_[at + 1], size_};
  }

  // The same where use(`used`) comes next, which may spare moving the entries.
  Output push(double anchor, double used) {
    if (anchor > used || entries_.size() != stride()) return push(anchor);
    entries_[0] = anchor;
    return {&entries_[1], size_};
  }

  // The latest entry at or before `anchor`, or else the earliest. Older ones are dropped, so
  // anchors must not decrease.
  Values use(double anchor) {
    require_intact(!empty());
    Index at = 0;
    while (at + stride() < entries_.size() && entries_[at + stride()] <= anchor) at += stride();
    if (at > 0) {
      entries_.erase(entries_.begin(), entries_.begin() + static_cast<std::ptrdiff_t>(at));
    }
    return entry(0);
  }

  // For the population's entries: adds one for a new tick, and keeps just those that a subject who
  // enters in it needs for a horizon above 1.
  Output push_tick(double tick, Index horizon) {
    if (!empty()) use(tick - static_cast<double>(horizon - 1));
    return push(tick);
  }

  // A new subject's first far forecasts have their origins in the ticks before it came. It gets the
  // population's entries of those, each repeated until it fills one of its own.
  void hand_to_newcomer(Anchored& own) const {
    for (Index i = 0; i + 1 < count(); ++i) {
      repeat(entry(i), own.push(-static_cast<double>(count() - 1 - i)));
    }
  }

  // Puts `count` numbers of one `value` before place `at` of each entry.
  void insert(Index at, Index count, double value) {
    insert_columns(entries_, stride(), 1 + at, count, value);
    size_ += count;
  }

  void io(Archive& archive) {
    archive.vector(entries_);
    require_intact(entries_.size() % stride() == 0);
  }

 private:
  Index stride() const { return size_ + 1; }

  Index size_;
  Vector entries_;
};

}  // namespace posl

#endif
