#include "core/solvers/ridge.h"

#include <cmath>

namespace posl {
namespace {

constexpr int kRefinements = 3;

}  // namespace

void RidgeSolver::solve(Values gram, Values penalty, Output rhs) {
  const Index n = rhs.size();
  scale_.resize(n);
  correction_.resize(n);
  bool regular = true;
  for (Index i = 0; i < n; ++i) {
    const double diagonal = gram[triangle_at(i, i)] + penalty[i];
    const bool usable = std::isnormal(diagonal) && diagonal > 0;
    scale_[i] = usable ? 1 / std::sqrt(diagonal) : 0;
    regular = regular && (!usable || penalty[i] >= kJitter * diagonal);
    rhs[i] *= scale_[i];
  }
  const double jitter = regular ? 0 : kJitter;
  cholesky_.factor(n, [&](Index i, Index j) {
    return i == j ? 1 + jitter : gram[triangle_size(i) + j] * scale_[i] * scale_[j];
  });
  cholesky_.solve_in_place(rhs.data());
  std::copy(rhs.begin(), rhs.end(), correction_.begin());
  for (int round = 0; !regular && round < kRefinements; ++round) {
    for (double& value : correction_) value *= kJitter;
    cholesky_.solve_in_place(correction_.data());
    for (Index i = 0; i < n; ++i) rhs[i] += correction_[i];
  }
  for (Index i = 0; i < n; ++i) rhs[i] *= scale_[i];
}

}  // namespace posl
