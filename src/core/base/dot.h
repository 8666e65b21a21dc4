// The inner product, summed in order.
#ifndef POSL_CORE_BASE_DOT_H
#define POSL_CORE_BASE_DOT_H

#include <numeric>

#include "core/base/view.h"

namespace posl {

inline double dot(Values a, Values b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

}  // namespace posl

#endif
