#include "core/solvers/quasi_newton.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/base/dot.h"

namespace posl {
namespace {

constexpr int kHalvings = 20;
constexpr double kSufficient = 1e-4;
constexpr double kLongestStep = 2;

// An estimate of the inverse of the Hessian.
class Metric {
 public:
  explicit Metric(Index size) : rows_(size, Vector(size)) {
    for (Index i = 0; i < size; ++i) rows_[i][i] = 1;
  }

  Vector times(const Vector& x) const {
    Vector product(x.size());
    for (Index i = 0; i < x.size(); ++i) product[i] = dot(rows_[i], x);
    return product;
  }

  void learn(const Vector& step, const Vector& change) {
    const double along = dot(step, change);
    if (!(along > 0)) return;
    const Vector turned = times(change);
    const double stretch = (1 + dot(change, turned) / along) / along;
    for (Index i = 0; i < step.size(); ++i) {
      for (Index j = 0; j < step.size(); ++j) {
        rows_[i][j] +=
            stretch * step[i] * step[j] - (turned[i] * step[j] + step[i] * turned[j]) / along;
      }
    }
  }

 private:
  std::vector<Vector> rows_;
};

}  // namespace

Vector minimise(const SmoothFunction& objective, Vector start, Index iterations, double tolerance) {
  Vector& x = start;
  Metric metric(x.size());
  Vector gradient;
  Vector next_gradient;
  Vector next(x.size());
  double value = objective(x, gradient);
  for (Index iteration = 0; iteration < iterations && std::isfinite(value); ++iteration) {
    Vector step = metric.times(gradient);
    const double slope = dot(step, gradient);
    double length = std::min(1.0, kLongestStep / std::sqrt(dot(step, step)));
    double reached = kInfinity;
    for (int halving = 0; halving < kHalvings; ++halving, length /= 2) {
      for (Index i = 0; i < x.size(); ++i) next[i] = x[i] - length * step[i];
      reached = objective(next, next_gradient);
      if (reached <= value - kSufficient * length * slope) break;
    }
    if (!(reached < value)) break;
    for (Index i = 0; i < x.size(); ++i) {
      step[i] = next[i] - x[i];
      gradient[i] = next_gradient[i] - gradient[i];
    }
    metric.learn(step, gradient);
    x = next;
    gradient.swap(next_gradient);
    if (value - reached < tolerance) break;
    value = reached;
  }
  return start;
}

}  // namespace posl
