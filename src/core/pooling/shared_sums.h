// Decayed sums that many subjects add to. What a tick adds counts only from the next tick on, and
// does not depend on the order of the tick's rows.
#ifndef POSL_CORE_POOLING_SHARED_SUMS_H
#define POSL_CORE_POOLING_SHARED_SUMS_H

#include "core/base/stable_sums.h"
#include "core/rules/decayed_sums.h"

namespace posl {

class SharedSums {
 public:
  SharedSums(const Decay& decay, Index size) : closed_(decay, size), open_(size), total_(size) {}

  Index size() const { return total_.size(); }
  double tick() const { return tick_; }

  // Closes the open tick if `tick` is a later one. `stamp` is its time, and must not decrease.
  void move_to(double tick, double stamp) {
    if (tick == tick_) return;
    std::fill(total_.begin(), total_.end(), 0.0);
    open_.drain_into(total_);
    if (total_[0] > 0) closed_.add(stamp_, total_);
    tick_ = tick;
    stamp_ = stamp;
  }

  void close() { move_to(-kInfinity, stamp_); }
  // Forgets the closed ticks, and has `sums` in their place.
  void restart(Values sums) {
    closed_.clear();
    if (sums[0] > 0) closed_.add(stamp_, sums);
  }

  void add(Values evidence) { open_.add(0, evidence, 1); }

  void read(Output sums) const { closed_.read_or_last(stamp_, sums); }

  // See DecayedSums.
  template <typename Fill>
  void grow(Index size, const Fill& fill) {
    closed_.grow(size, fill);
    open_.grow(size, fill);
    total_.resize(size);
  }

  void io(Archive& archive) {
    archive.number(tick_);
    archive.number(stamp_);
    closed_.io(archive);
    open_.io(archive);
  }

 private:
  double tick_ = -kInfinity;
  double stamp_ = 0;
  DecayedSums closed_;
  StableSums open_;
  Vector total_;
};

}  // namespace posl

#endif
