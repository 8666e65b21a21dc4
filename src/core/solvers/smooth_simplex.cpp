#include "core/solvers/smooth_simplex.h"

#include <cmath>
#include <numeric>

#include "core/learners/schedule.h"

namespace posl {
namespace {

constexpr Schedule kRedraw{1, 1, 0.005};
constexpr int kIterations = 50;
constexpr int kHalvings = 40;
constexpr double kSettled = 1e-14;
// Where the loss is straight, the parabola's bottom is put this many of the row's spreads away.
constexpr double kFarthestBottom = 1e3;

}  // namespace

SmoothSimplex::SmoothSimplex(Index experts, const Loss& loss)
    : experts_(experts),
      loss_(loss),
      point_(experts),
      gram_(triangle_size(experts)),
      ones_(experts, 1),
      sizes_(experts) {}

void SmoothSimplex::add(Values forecasts, double outcome, double weight) {
  x_.insert(x_.end(), forecasts.begin(), forecasts.end());
  y_.push_back(outcome);
  weight_.push_back(weight);
}

void SmoothSimplex::reweigh(Values weights, std::vector<Index>& kept) {
  // Asking twice at one time must not move the answer, not even by its last digit.
  if (std::equal(weights.begin(), weights.end(), weight_.begin(), weight_.end())) {
    kept.resize(size());
    std::iota(kept.begin(), kept.end(), Index{0});
    return;
  }
  kept.clear();
  for (Index i = 0; i < weights.size(); ++i) {
    if (weights[i] < 0) continue;
    if (kept.size() < i) std::copy_n(&x_[i * experts_], experts_, &x_[kept.size() * experts_]);
    y_[kept.size()] = y_[i];
    weight_[kept.size()] = weights[i];
    kept.push_back(i);
  }
  x_.resize(kept.size() * experts_);
  y_.resize(kept.size());
  weight_.resize(kept.size());
  drawn_ = 0;
  converged_ = 0;
}

// The forecasts of the rows from `first` on.
void SmoothSimplex::combine(Values weights, Index first) {
  forecasts_.resize(size() - first);
  for (Index i = first; i < size(); ++i) {
    forecasts_[i - first] =
        std::inner_product(weights.begin(), weights.end(), &x_[i * experts_], 0.0);
  }
  slopes_.resize(forecasts_.size());
  curvatures_.resize(forecasts_.size());
}

double SmoothSimplex::objective(Values weights) {
  combine(weights, 0);
  loss_.pairs(Derivative::kValue, forecasts_, y_, slopes_.data());
  return std::inner_product(weight_.begin(), weight_.end(), slopes_.begin(), 0.0);
}

// A parabola is a squared error about its bottom, so their sum is a cross-product of errors.
void SmoothSimplex::add_parabolas(Index first) {
  if (first == 0) std::fill(gram_.begin(), gram_.end(), 0.0);
  drawn_ = size();
  if (first == size()) return;
  combine(point_, first);
  const Values outcomes = Values(y_).slice(first, forecasts_.size());
  loss_.pairs(Derivative::kGradient, forecasts_, outcomes, slopes_.data());
  loss_.pairs(Derivative::kCurvature, forecasts_, outcomes, curvatures_.data());
  for (Index i = 0; i < forecasts_.size(); ++i) {
    const double* x = &x_[(first + i) * experts_];
    const auto [least, largest] = std::minmax_element(x, x + experts_);
    const double curvature =
        std::max(curvatures_[i], std::abs(slopes_[i]) / (kFarthestBottom * (*largest - *least)));
    if (!std::isnormal(curvature)) continue;
    const double bottom = forecasts_[i] - slopes_[i] / curvature;
    double* next = gram_.data();
    for (Index a = 0; a < experts_; ++a) {
      const double error = weight_[first + i] * curvature * (x[a] - bottom);
      for (Index b = 0; b <= a; ++b) *next++ += error * (x[b] - bottom);
    }
  }
}

void SmoothSimplex::minimise_parabolas(Span<const Index> awake, Output weights) {
  for (const Index k : awake) sizes_[k] = gram_[triangle_at(k, k)];
  solver_.solve({gram_, ones_, sizes_, awake}, weights);
}

void SmoothSimplex::converge(Span<const Index> awake) {
  // A start that gives everyone something is inside the loss's domain if any start is.
  if (!std::equal(awake.begin(), awake.end(), awake_.begin(), awake_.end())) {
    awake_.assign(awake.begin(), awake.end());
    std::fill(point_.begin(), point_.end(), 0.0);
    for (const Index k : awake) point_[k] = 1 / static_cast<double>(awake.size());
  }
  double current = objective(point_);
  for (int iteration = 0; iteration < kIterations; ++iteration) {
    add_parabolas(0);
    target_ = point_;
    minimise_parabolas(awake, target_);
    const double slack = kSettled * std::abs(current);
    double reached = objective(target_);
    for (int halving = 0; !(reached <= current + slack) && halving < kHalvings; ++halving) {
      for (Index k = 0; k < experts_; ++k) target_[k] = (target_[k] + point_[k]) / 2;
      reached = objective(target_);
    }
    if (!(reached <= current + slack)) break;
    point_ = target_;
    if (current - reached <= slack) break;
    current = reached;
  }
  converged_ = static_cast<double>(size());
}

void SmoothSimplex::solve(Span<const Index> awake, Output weights) {
  const bool same = std::equal(awake.begin(), awake.end(), awake_.begin(), awake_.end());
  if (!same || kRedraw.due(static_cast<double>(size()), converged_)) {
    converge(awake);
  } else if (drawn_ < size()) {
    add_parabolas(drawn_);
    minimise_parabolas(awake, point_);
  }
  std::copy(point_.begin(), point_.end(), weights.begin());
}

void SmoothSimplex::io(Archive& archive) {
  const Index stored = archive.growing(point_);
  archive.growing(gram_);
  archive.vector(y_);
  weight_.resize(size());
  archive.fixed(weight_);
  archive.vector(x_);
  require_intact(x_.size() == size() * stored);
  archive.count(drawn_, size());
  archive.number(converged_);
  archive.indices(awake_, stored);
  if (stored == experts_) return;
  widen_rows(x_, stored, experts_);
  for (Index at = 0; at < x_.size(); at += experts_) {
    std::fill_n(&x_[at + stored], experts_ - stored, x_[at]);
  }
  converged_ = 0;
}

}  // namespace posl
