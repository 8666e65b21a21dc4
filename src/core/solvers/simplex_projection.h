#ifndef POSL_CORE_SOLVERS_SIMPLEX_PROJECTION_H
#define POSL_CORE_SOLVERS_SIMPLEX_PROJECTION_H

#include <algorithm>

#include "core/base/view.h"

namespace posl {

// The nearest point of the simplex, by Michelot's method: each pass drops the weights that cannot
// stay positive, so there are few passes and no sorting.
inline void project_on_simplex(Output weights) {
  double threshold = -kInfinity;
  for (Index kept = weights.size() + 1;;) {
    double sum = 0;
    Index count = 0;
    for (const double weight : weights) {
      const bool stays = weight > threshold;
      sum += weight * static_cast<int>(stays);
      count += static_cast<Index>(stays);
    }
    if (count >= kept || count == 0) break;
    kept = count;
    threshold = (sum - 1) / static_cast<double>(count);
  }
  for (double& weight : weights) weight = std::max(weight - threshold, 0.0);
}

}  // namespace posl

#endif
