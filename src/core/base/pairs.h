// Arithmetic on two numbers at once, which every 64-bit processor has, for loops over Padded
// vectors that compilers do not vectorise at R's default flags.
#ifndef POSL_CORE_BASE_PAIRS_H
#define POSL_CORE_BASE_PAIRS_H

#include "core/base/padded.h"

namespace posl {

using Pair [[gnu::vector_size(2 * sizeof(double))]] = double;

inline Index pair_count(const Padded& values) { return (values.size() + 1) / 2; }
inline Pair* pairs(Padded& values) { return reinterpret_cast<Pair*>(values.data()); }
inline const Pair* pairs(const Padded& values) {
  return reinterpret_cast<const Pair*>(values.data());
}

// A term's running sum depends only on its place, so zeros at the end change nothing.
inline double dot(const Padded& a, const Padded& b) {
  const Pair* left = pairs(a);
  const Pair* right = pairs(b);
  Pair even{};
  Pair odd{};
  for (Index i = 0; i < pair_count(a); i += 2) {
    even += left[i] * right[i];
    odd += left[i + 1] * right[i + 1];
  }
  even += odd;
  return even[0] + even[1];
}

}  // namespace posl

#endif
