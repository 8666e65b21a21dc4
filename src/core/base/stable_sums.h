// Sums that do not depend on the order of their terms.
//
// Rows that share a time stamp may reach a fit in any order and over several calls. Carrying the
// rounding error of each addition gives about 32 digits, so the rounded totals agree whatever the
// order.
#ifndef POSL_CORE_BASE_STABLE_SUMS_H
#define POSL_CORE_BASE_STABLE_SUMS_H

#include "core/base/archive.h"
#include "core/simd/sums.h"

namespace posl {

class StableSums {
 public:
  explicit StableSums(Index size = 0) : high_(size), low_(size) {}

  Index size() const { return high_.size(); }

  void grow(Index size) {
    high_.resize(size);
    low_.resize(size);
  }

  // The same, but fill(sums) sets the new sums to copies of old ones.
  template <typename Fill>
  void grow(Index size, const Fill& fill) {
    grow(size);
    fill(high_);
    fill(low_);
  }

  // Adds factor * terms to the sums from position `first` on.
  void add(Index first, Values terms, double factor) {
    add_compensated(terms, factor, high_.data() + first, low_.data() + first);
  }

  // Adds weight * terms[i] * terms[j] to the sums, which are a packed triangle.
  void add_products(Values terms, double weight) {
    add_products_compensated(terms, weight, high_.data(), low_.data());
  }

  void add(const StableSums& other) {
    add(0, other.high_, 1);
    add(0, other.low_, 1);
  }

  // Adds the totals to `out` and starts again from zero.
  void drain_into(Output out) {
    for (Index i = 0; i < size(); ++i) {
      out[i] += high_[i] + low_[i];
      high_[i] = 0;
      low_[i] = 0;
    }
  }

  void io(Archive& archive) {
    archive.fixed(high_);
    archive.fixed(low_);
  }

 private:
  Vector high_;
  Vector low_;
};

}  // namespace posl

#endif
