// Minimises a smooth function of a few variables by BFGS with a backtracking line search.
#ifndef POSL_CORE_SOLVERS_QUASI_NEWTON_H
#define POSL_CORE_SOLVERS_QUASI_NEWTON_H

#include <functional>

#include "core/base/view.h"

namespace posl {

// Returns the value at a point, which may be infinite, and writes the gradient.
using SmoothFunction = std::function<double(const Vector&, Vector&)>;

// The variables and the curvature should be about 1 in size. It stops when a step gains less than
// `tolerance`.
Vector minimise(const SmoothFunction& objective, Vector start, Index iterations, double tolerance);

}  // namespace posl

#endif
