// Cholesky factorisation of the very small systems that are solved once for each row of data. At
// that size Eigen's set-up costs more than the arithmetic.
#ifndef POSL_CORE_SOLVERS_CHOLESKY_H
#define POSL_CORE_SOLVERS_CHOLESKY_H

#include <algorithm>

#include "core/base/view.h"

namespace posl {

// The solvers add this share to their matrices' diagonals. Among several solutions it picks the
// shortest; iterated refinement then removes its effect on a unique one.
constexpr double kJitter = 1e-9;

// L D L' of a positive definite matrix.
class Cholesky {
 public:
  // `entry(i, j)` gives the matrix for j <= i. Its diagonal is about 1 or more.
  template <typename Entry>
  void factor(Index n, Entry entry) {
    factor(
        n, entry, [](Index /*i*/) { return 1.0; }, 0);
  }

  // The same for a diagonal of about `size(i)`. The first `keep` rows are known not to have
  // changed.
  template <typename Entry, typename Size>
  void factor(Index n, Entry entry, Size size, Index keep) {
    n_ = n;
    if (scaled_.size() < n) {
      lower_.resize(triangle_size(n));
      scaled_.resize(n);
    }
    for (Index i = keep; i < n; ++i) {
      double* row = lower_.data() + triangle_size(i);
      double pivot = entry(i, i);
      for (Index j = 0; j < i; ++j) {
        const double* above = lower_.data() + triangle_size(j);
        double value = entry(i, j);
        for (Index k = 0; k < j; ++k) value -= scaled_[k] * above[k];
        scaled_[j] = value;
        row[j] = value * above[j];
        pivot -= value * row[j];
      }
      // The diagonal holds 1 / D. Only rounding can take a pivot below the jitter.
      row[i] = 1 / std::max(pivot, kJitter / 2 * size(i));
    }
  }

  void solve_in_place(double* x) const {
    for (Index i = 1; i < n_; ++i) {
      const double* row = lower_.data() + triangle_size(i);
      double value = x[i];
      for (Index j = 0; j < i; ++j) value -= row[j] * x[j];
      x[i] = value;
    }
    for (Index i = 0; i < n_; ++i) x[i] *= lower_[triangle_at(i, i)];
    for (Index i = n_; i-- > 1;) {
      const double* row = lower_.data() + triangle_size(i);
      const double value = x[i];
      for (Index j = 0; j < i; ++j) x[j] -= row[j] * value;
    }
  }

 private:
  Index n_ = 0;
  Vector lower_;
  Vector scaled_;
};

}  // namespace posl

#endif
