#include "core/solvers/simplex_qp.h"

#include <cmath>
#include <utility>

namespace posl {
namespace {

constexpr int kRefinements = 3;
// A gradient this small, relative to the terms that make it up, is rounding error.
constexpr double kGradientTolerance = 1e-14;
// Smaller sizes have lost their digits to underflow.
constexpr double kSmallestSize = 1e-290;

bool share_among_perfect(const SimplexProblem& problem, Output weights) {
  const auto perfect = [&](Index k) { return problem.size[k] < kSmallestSize; };
  const auto count = std::count_if(problem.usable.begin(), problem.usable.end(), perfect);
  if (count == 0) return false;
  std::fill(weights.begin(), weights.end(), 0.0);
  for (const Index k : problem.usable) weights[k] = perfect(k) ? 1 / static_cast<double>(count) : 0;
  return true;
}

}  // namespace

void SimplexQp::solve(const SimplexProblem& problem, Output weights) {
  if (share_among_perfect(problem, weights)) return;
  scale_problem(problem, weights);
  descend(problem);
  // Proximal steps: each shrinks the jitter's bias by the ratio of the jitter to Q's least positive
  // eigenvalue.
  for (int round = 0; round < kRefinements; ++round) {
    double moved = 0;
    double total = 0;
    for (Index i = 0; i < n_; ++i) {
      const double pulled = problem.m[problem.usable[i]] * scale_[i] + kJitter * u_[i];
      moved += std::abs(pulled - b_[i]);
      total += std::abs(pulled);
      b_[i] = pulled;
    }
    if (moved <= kGradientTolerance * total) break;
    descend(problem);
  }
  std::fill(weights.begin(), weights.end(), 0.0);
  double total = 0;
  for (Index i = 0; i < n_; ++i) total += u_[i] * scale_[i] * problem.m[problem.usable[i]];
  if (total <= 0) return;
  for (Index i = 0; i < n_; ++i) weights[problem.usable[i]] = u_[i] * scale_[i] / total;
}

void SimplexQp::scale_problem(const SimplexProblem& problem, Values start) {
  n_ = problem.usable.size();
  h_.resize(n_ * n_);
  for (Vector* part : {&scale_, &b_, &u_, &target_}) part->resize(n_);
  free_.clear();
  factored_ = 0;
  for (Index i = 0; i < n_; ++i) {
    const Index k = problem.usable[i];
    scale_[i] = 1 / std::sqrt(problem.size[k]);
    b_[i] = problem.m[k] * scale_[i];
    u_[i] = start[k] > 0 ? start[k] * scale_[i] : 0;
    if (u_[i] > 0) free_.push_back(i);
  }
  has_column_.assign(n_, 0);
  for (const Index j : free_) scale_column(problem, j);
}

// Most weights stay at zero, and their columns are never needed.
void SimplexQp::scale_column(const SimplexProblem& problem, Index j) {
  if (std::exchange(has_column_[j], 1) != 0) return;
  const Index k = problem.usable[j];
  const double* row = problem.q.data() + triangle_size(k);
  double* column = &h_[j * n_];
  for (Index i = 0; i <= j; ++i) column[i] = row[problem.usable[i]] * scale_[j] * scale_[i];
  for (Index i = j + 1; i < n_; ++i) {
    column[i] = problem.q[triangle_size(problem.usable[i]) + k] * scale_[i] * scale_[j];
  }
  column[j] += kJitter;
}

// Each pass lowers the objective, so no set of free weights comes twice. The cap only guards
// against a cycle caused by rounding, in which every point visited is optimal to rounding too.
void SimplexQp::descend(const SimplexProblem& problem) {
  for (Index pass = 0; pass < 10 * n_ + 20; ++pass) {
    solve_free();
    if (!step_to_target()) continue;
    if (!free_best_bound()) return;
    scale_column(problem, free_.back());
  }
}

void SimplexQp::solve_free() {
  cholesky_.factor(
      free_.size(), [this](Index i, Index j) { return h_[free_[i] * n_ + free_[j]]; }, factored_);
  factored_ = free_.size();
  for (Index i = 0; i < free_.size(); ++i) target_[i] = b_[free_[i]];
  cholesky_.solve_in_place(target_.data());
}

// Moves toward the minimiser over the free weights. False if a weight reached zero on the way.
bool SimplexQp::step_to_target() {
  double length = kInfinity;
  Index blocking = free_.size();
  for (Index i = 0; i < free_.size(); ++i) {
    if (target_[i] > 0) continue;
    const double u = u_[free_[i]];
    const double reach = u > 0 ? u / (u - target_[i]) : 0;
    if (reach < length) {
      length = reach;
      blocking = i;
    }
  }
  const bool arrived = blocking == free_.size();
  for (Index i = 0; i < free_.size(); ++i) {
    double& u = u_[free_[i]];
    u = arrived ? target_[i] : std::max(0.0, u + length * (target_[i] - u));
  }
  if (arrived) return true;
  u_[free_[blocking]] = 0;
  free_.erase(free_.begin() + static_cast<std::ptrdiff_t>(blocking));
  factored_ = blocking;
  return false;
}

// Frees the zero weight whose increase helps most. False if none helps.
bool SimplexQp::free_best_bound() {
  double steepest = 0;
  Index best = n_;
  for (Index i = 0; i < n_; ++i) {
    if (u_[i] > 0) continue;
    double gain = b_[i];
    double magnitude = std::abs(gain);
    for (const Index j : free_) {
      const double term = h_[j * n_ + i] * u_[j];
      gain -= term;
      magnitude += std::abs(term);
    }
    if (gain > kGradientTolerance * magnitude && gain > steepest) {
      steepest = gain;
      best = i;
    }
  }
  if (best == n_) return false;
  free_.push_back(best);
  return true;
}

}  // namespace posl
