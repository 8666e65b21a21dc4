#include "core/solvers/simplex_qp.h"

#include <cmath>
#include <utility>

#include "core/base/unrolled.h"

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
  start_from(problem, weights);
  descend(problem);
  for (int round = 0; round < kRefinements && pull_to_solution(problem); ++round) {
    if (!stays_optimal()) descend(problem);
  }
  std::fill(weights.begin(), weights.end(), 0.0);
  double total = 0;
  for (const Index i : free_) total += u_[i] * problem.m[problem.usable[i]];
  if (total <= 0) return;
  for (const Index i : free_) weights[problem.usable[i]] = u_[i] / total;
}

void SimplexQp::start_from(const SimplexProblem& problem, Values start) {
  n_ = problem.usable.size();
  if (size_.size() < n_) {
    h_.resize(n_ * n_);
    for (Vector* part : {&size_, &b_, &u_, &target_, &gain_}) part->resize(n_);
    has_column_.resize(n_);
  }
  free_.resize(n_);
  ever_free_.clear();
  factored_ = 0;
  double largest = 0;
  Index count = 0;
  for (Index i = 0; i < n_; ++i) {
    const Index k = problem.usable[i];
    largest = std::max(largest, size_[i] = problem.size[k]);
    b_[i] = problem.m[k];
    u_[i] = 0;
    has_column_[i] = 0;
    // Nothing foretells which weights are positive, so there is no branch.
    free_[count] = i;
    count += static_cast<Index>(start[k] > 0);
  }
  free_.resize(count);
  largest_ = largest;
  for (const Index j : free_) {
    u_[j] = start[problem.usable[j]] / size_[j];
    copy_column(problem, j);
  }
}

// Most weights stay at zero, and their columns are never needed.
void SimplexQp::copy_column(const SimplexProblem& problem, Index j) {
  if (std::exchange(has_column_[j], 1) != 0) return;
  ever_free_.push_back(j);
  const Index* usable = problem.usable.data();
  const double* row = problem.q.data() + triangle_size(usable[j]);
  const double* below = problem.q.data() + usable[j];
  double* column = &h_[j * n_];
  for (Index i = 0; i <= j; ++i) column[i] = row[usable[i]];
  for (Index i = j + 1; i < n_; ++i) column[i] = below[triangle_size(usable[i])];
  column[j] += kJitter * size_[j];
}

// Each pass lowers the objective, so no set of free weights comes twice. The cap only guards
// against a cycle caused by rounding, in which every point visited is optimal to rounding too.
void SimplexQp::descend(const SimplexProblem& problem) {
  for (Index pass = 0; pass < 10 * n_ + 20; ++pass) {
    margin_ = 0;
    solve_free();
    if (!step_to_target()) continue;
    if (!free_best_bound()) return;
    copy_column(problem, free_.back());
  }
}

// Sets up a proximal step, which shrinks the jitter's bias by the ratio of the jitter to Q's least
// positive eigenvalue. False if it would change nothing.
bool SimplexQp::pull_to_solution(const SimplexProblem& problem) {
  bool moves = false;
  for (const Index i : ever_free_) {
    const double pulled = problem.m[problem.usable[i]] + kJitter * size_[i] * u_[i];
    const double moved = std::abs(pulled - std::exchange(b_[i], pulled));
    moves = moves || moved > kGradientTolerance * std::abs(pulled);
  }
  return moves;
}

// Takes that step if it is too small to free a weight or to bind one. No entry of Q is above the
// largest size, which bounds the rise of the gains.
bool SimplexQp::stays_optimal() {
  solve_free();
  double moved = 0;
  for (Index i = 0; i < free_.size(); ++i) {
    if (!(target_[i] > 0)) return false;
    moved += std::abs(target_[i] - u_[free_[i]]);
  }
  margin_ -= 2 * largest_ * moved;
  return margin_ > 0 && step_to_target();
}

void SimplexQp::solve_free() {
  cholesky_.factor(
      free_.size(), [this](Index i, Index j) { return h_[free_[i] * n_ + free_[j]]; },
      [this](Index i) { return size_[free_[i]]; }, factored_);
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

// Frees the zero weight whose increase helps most, for its size. False if none helps.
bool SimplexQp::free_best_bound() {
  std::copy_n(b_.begin(), n_, gain_.begin());
  for (const Index j : free_) add_scaled({&h_[j * n_], n_}, -u_[j], gain_.data());
  for (const Index j : free_) gain_[j] = -kInfinity;
  double most = -kInfinity;
  for (Index i = 0; i < n_; ++i) most = std::max(most, gain_[i]);
  margin_ = -most;
  if (most <= 0) return false;
  double steepest = 0;
  Index best = n_;
  for (Index i = 0; i < n_; ++i) {
    if (!(gain_[i] > 0)) continue;
    double magnitude = std::abs(b_[i]);
    for (const Index j : free_) magnitude += std::abs(h_[j * n_ + i] * u_[j]);
    const double slope = gain_[i] / std::sqrt(size_[i]);
    if (gain_[i] > kGradientTolerance * magnitude && slope > steepest) {
      steepest = slope;
      best = i;
    }
  }
  if (best == n_) return false;
  free_.push_back(best);
  return true;
}

}  // namespace posl
