// Short loops, written four at a time so that default compiler flags make vector code of them.
#ifndef POSL_CORE_BASE_UNROLLED_H
#define POSL_CORE_BASE_UNROLLED_H

#include <array>

#include "core/base/view.h"

namespace posl {

constexpr Index kUnrolled = 4;

// Adds factor * terms to `sums`.
inline void add_scaled(Values terms, double factor, double* sums) {
  const double* x = terms.data();
  Index i = 0;
  for (; i + kUnrolled <= terms.size(); i += kUnrolled) {
    const std::array<double, kUnrolled> next{
        sums[i] + factor * x[i], sums[i + 1] + factor * x[i + 1], sums[i + 2] + factor * x[i + 2],
        sums[i + 3] + factor * x[i + 3]};
    sums[i] = next[0];
    sums[i + 1] = next[1];
    sums[i + 2] = next[2];
    sums[i + 3] = next[3];
  }
  for (; i < terms.size(); ++i) sums[i] += factor * x[i];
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
