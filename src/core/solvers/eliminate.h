// Gauss-Jordan elimination of a small square system.
#ifndef POSL_CORE_SOLVERS_ELIMINATE_H
#define POSL_CORE_SOLVERS_ELIMINATE_H

#include <algorithm>
#include <cmath>

#include "core/base/view.h"

namespace posl {

inline Index pivot_row(Index n, const double* matrix, Index column) {
  Index best = column;
  for (Index r = column + 1; r < n; ++r) {
    if (std::abs(matrix[r * n + column]) > std::abs(matrix[best * n + column])) best = r;
  }
  return best;
}

// Both are n x n, row by row. `right` becomes matrix^-1 right, and `matrix` is used up. False if
// the matrix is singular.
inline bool eliminate(Index n, double* matrix, double* right) {
  for (Index c = 0; c < n; ++c) {
    const Index best = pivot_row(n, matrix, c);
    const double scale = 1 / matrix[best * n + c];
    if (!std::isfinite(scale)) return false;
    double* pivot = matrix + c * n;
    double* pivot_right = right + c * n;
    if (best != c) {
      std::swap_ranges(pivot, pivot + n, matrix + best * n);
      std::swap_ranges(pivot_right, pivot_right + n, right + best * n);
    }
    for (Index j = c + 1; j < n; ++j) pivot[j] *= scale;
    for (Index j = 0; j < n; ++j) pivot_right[j] *= scale;
    for (Index r = 0; r < n; ++r) {
      const double factor = matrix[r * n + c];
      if (r == c || factor == 0) continue;
      for (Index j = c + 1; j < n; ++j) matrix[r * n + j] -= factor * pivot[j];
      for (Index j = 0; j < n; ++j) right[r * n + j] -= factor * pivot_right[j];
    }
  }
  return true;
}

}  // namespace posl

#endif
