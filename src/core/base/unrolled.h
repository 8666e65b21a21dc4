// Short loops, written four at a time so that default compiler flags make vector code of them.
#ifndef POSL_CORE_BASE_UNROLLED_H
#define POSL_CORE_BASE_UNROLLED_H

#include <array>

#include "core/base/view.h"

namespace posl {

constexpr Index kUnrolled = 4;

// Sets out[i] to value(i), which may read out[i] but no other of them.
template <typename Value>
inline void fill_unrolled(double* out, Index size, const Value& value) {
  Index i = 0;
  for (; i + kUnrolled <= size; i += kUnrolled) {
    const std::array<double, kUnrolled> next{value(i), value(i + 1), value(i + 2), value(i + 3)};
    out[i] = next[0];
    out[i + 1] = next[1];
    out[i + 2] = next[2];
    out[i + 3] = next[3];
  }
  for (; i < size; ++i) out[i] = value(i);
}

// Adds factor * terms to `sums`.
inline void add_scaled(Values terms, double factor, double* sums) {
  fill_unrolled(sums, terms.size(),
                [=, x = terms.data()](Index i) { return sums[i] + factor * x[i]; });
}

inline double unrolled_dot(Values a, const double* b) {
  const double* x = a.data();
  std::array<double, kUnrolled> sums{};
  Index i = 0;
  for (; i + kUnrolled <= a.size(); i += kUnrolled) {
    sums[0] += x[i] * b[i];
    sums[1] += x[i + 1] * b[i + 1];
    sums[2] += x[i + 2] * b[i + 2];
    sums[3] += x[i + 3] * b[i + 3];
  }
  double rest = 0;
  for (; i < a.size(); ++i) rest += x[i] * b[i];
  return (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest;
}

}  // namespace posl

#endif
