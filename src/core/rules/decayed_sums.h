// Sums of evidence that fade with time. Entry 0 of the evidence counts rows.
#ifndef POSL_CORE_RULES_DECAYED_SUMS_H
#define POSL_CORE_RULES_DECAYED_SUMS_H

#include "core/rules/decay.h"

namespace posl {

class DecayedSums {
 public:
  DecayedSums(const Decay& decay, Index size) : decay_(&decay), size_(size) {}

  Index size() const { return size_; }

  // Times must not decrease.
  void add(double time, Values evidence);

  // The faded sums as seen from `now`.
  void read(double now, Output sums) const;
  // The same, but if everything has faded away, the sums as they stood after the last addition.
  void read_or_last(double now, Output sums) const;

  // The sums as they stood after the last addition.
  void read_last(Output sums) const { read(entries_.empty() ? 0 : last_time(), sums); }

  // Makes room for longer evidence. fill(evidence) sets the new part of each that is kept.
  template <typename Fill>
  void grow(Index size, const Fill& fill) {
    drop_expired();
    widen_rows(entries_, stride(), size + 1);
    size_ = size;
    for (Index at = 0; at < entries_.size(); at += stride()) fill(Output(&entries_[at + 1], size_));
  }

  void clear() {
    entries_.clear();
    first_ = 0;
  }

  void io(Archive& archive);

 private:
  Index stride() const { return size_ + 1; }
  double last_time() const { return entries_[entries_.size() - stride()]; }
  void drop_expired();

  const Decay* decay_;
  Index size_;
  Vector entries_;   // a time and its evidence, for each time within the decay's reach
  Index first_ = 0;  // where the entries that are within reach begin
};

}  // namespace posl

#endif
