// The inner loops of sums of products. They use wide registers where the processor has them, but
// never a fused multiply and add, so every processor gives the same digits.
#ifndef POSL_CORE_SIMD_SUMS_H
#define POSL_CORE_SIMD_SUMS_H

#include "core/base/view.h"

namespace posl {

// Adds factor * terms to `high`, and the rounding error of each addition to `low`.
void add_compensated(Values terms, double factor, double* high, double* low);

// The same for weight * terms[i] * terms[j], with sums that are packed triangles.
void add_products_compensated(Values terms, double weight, double* high, double* low);

// Plain sums of those products for four rows, which stand one after the other in `terms`.
constexpr Index kRowsAtOnce = 4;
void add_products(Values terms, const double* weights, double* sums);

}  // namespace posl

#endif
