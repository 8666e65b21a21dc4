#include "core/solvers/smooth_simplex.h"

#include <array>
#include <cmath>
#include <numeric>

#include "core/simd/sums.h"
#include "core/solvers/thinning.h"

namespace posl {
namespace {

struct Precision {
  double growth;   // of the rows, at which all parabolas are drawn anew
  double settled;  // the share of the objective that a last step may gain
};
constexpr Precision kExact{0.005, 1e-14};
constexpr Precision kRough{0.2, 1e-6};
// A parabola misjudges a move if its slope there is off by this share of the slope before.
constexpr double kMisjudged = 0.2;
constexpr int kIterations = 50;
constexpr int kHalvings = 40;
// Where the loss is straight, the parabola's bottom is put this many of the row's spreads away.
constexpr double kFarthestBottom = 1e3;

}  // namespace

SmoothSimplex::SmoothSimplex(Index experts, const Loss& loss, bool rough)
    : experts_(experts),
      loss_(loss),
      rough_(rough),
      point_(experts),
      gram_(triangle_size(experts)),
      terms_(kRowsAtOnce * experts),
      ones_(experts, 1),
      sizes_(experts) {}

void SmoothSimplex::add(Values forecasts, double outcome, double weight, double rows) {
  x_.insert(x_.end(), forecasts.begin(), forecasts.end());
  y_.push_back(outcome);
  weight_.push_back(weight);
  count_ += rows;
}

void SmoothSimplex::reweigh(Index first, Values weights) {
  std::copy(weights.begin(), weights.end(), &weight_[first]);
  converged_ = 0;
}

void SmoothSimplex::fade(double factor, Index count, std::vector<Index>& kept) {
  for (Vector* values : {&weight_, &folded_}) {
    for (double& value : *values) value *= factor;
  }
  count_ = std::max(factor * count_, 1.0);
  kept.resize(size() - count);
  std::iota(kept.begin(), kept.end(), count);
  keep(kept);
  converged_ = 0;
}

void SmoothSimplex::keep(const std::vector<Index>& kept) {
  keep_rows(x_, experts_, kept);
  keep_rows(y_, 1, kept);
  keep_rows(weight_, 1, kept);
  drawn_ = size();
}

// The sum of all parabolas stays as it was drawn.
void SmoothSimplex::thin(Index count, std::vector<Index>& kept) {
  shape_parabolas(0);
  before_.resize(size());
  loss_.pairs(Derivative::kValue, forecasts_, y_, before_.data());
  // A parabola is judged at the row's lowest and highest forecast.
  Vector misfits(size());
  Vector ends(size());
  after_.resize(size());
  for (const bool highest : {false, true}) {
    for (Index i = 0; i < size(); ++i) {
      const double* x = &x_[i * experts_];
      ends[i] = highest ? *std::max_element(x, x + experts_) : *std::min_element(x, x + experts_);
    }
    loss_.pairs(Derivative::kValue, ends, y_, after_.data());
    for (Index i = 0; i < size(); ++i) {
      const double move = ends[i] - forecasts_[i];
      const double parabola = before_[i] + move * (slopes_[i] + curvatures_[i] * move / 2);
      // Where a parabola is too low, other rows still bar the way. One that is too high bars it
      // for good.
      misfits[i] = std::max(
          misfits[i], weight_[i] * std::max(parabola - after_[i], (after_[i] - parabola) / 10));
    }
  }
  keep_highest(misfits, count, kept);
  Vector gone = weight_;
  for (const Index i : kept) gone[i] = 0;
  folded_.resize(gram_.size());
  add_parabolas(0, gone, folded_);
  keep(kept);
}

// The forecasts of the rows from `first` on.
void SmoothSimplex::combine(Values weights, Index first) {
  used_.clear();
  for (Index k = 0; k < experts_; ++k) {
    if (weights[k] != 0) used_.push_back(k);
  }
  forecasts_.resize(size() - first);
  for (Index i = first; i < size(); ++i) {
    double forecast = 0;
    for (const Index k : used_) forecast += weights[k] * x_[i * experts_ + k];
    forecasts_[i - first] = forecast;
  }
}

double SmoothSimplex::objective(Values weights) {
  combine(weights, 0);
  after_.resize(size());
  loss_.pairs(Derivative::kValue, forecasts_, y_, after_.data());
  return std::inner_product(weight_.begin(), weight_.end(), after_.begin(), 0.0);
}

// What the folded rows' loss rises by from the current weights to these.
double SmoothSimplex::folded_rise(Values weights) const {
  double rise = 0;
  for (Index a = 0; !folded_.empty() && a < experts_; ++a) {
    if (weights[a] == point_[a]) continue;
    for (Index b = 0; b < experts_; ++b) {
      rise += (weights[a] - point_[a]) * folded_[triangle_at(a, b)] * (weights[b] + point_[b]) / 2;
    }
  }
  return rise;
}

// The forecast, slope and curvature of each row from `first` on, at the current weights.
void SmoothSimplex::shape_parabolas(Index first) {
  combine(point_, first);
  slopes_.resize(forecasts_.size());
  curvatures_.resize(forecasts_.size());
  if (first == size()) return;
  const Values outcomes = Values(y_).slice(first, forecasts_.size());
  loss_.pairs(Derivative::kGradient, forecasts_, outcomes, slopes_.data());
  loss_.pairs(Derivative::kCurvature, forecasts_, outcomes, curvatures_.data());
  for (Index i = 0; i < forecasts_.size(); ++i) {
    const double* x = &x_[(first + i) * experts_];
    const double least = std::abs(slopes_[i]) / kFarthestBottom;
    if (curvatures_[i] * std::abs(x[experts_ - 1] - x[0]) >= least) continue;
    const auto [lowest, highest] = std::minmax_element(x, x + experts_);
    curvatures_[i] = std::max(curvatures_[i], least / (*highest - *lowest));
  }
}

// A parabola is a squared error about its bottom, so their sum is a cross-product of errors. It
// follows shape_parabolas(first), and `weights` are of all rows.
void SmoothSimplex::add_parabolas(Index first, Values weights, Vector& gram) {
  std::array<double, kRowsAtOnce> factors{};
  Index waiting = 0;
  for (Index i = 0; i < forecasts_.size(); ++i) {
    if (weights[first + i] == 0 || !std::isnormal(curvatures_[i])) continue;
    const double* x = &x_[(first + i) * experts_];
    const double bottom = forecasts_[i] - slopes_[i] / curvatures_[i];
    for (Index k = 0; k < experts_; ++k) terms_[waiting * experts_ + k] = x[k] - bottom;
    factors[waiting] = weights[first + i] * curvatures_[i];
    if (++waiting < kRowsAtOnce) continue;
    add_products(terms_, factors.data(), gram.data());
    waiting = 0;
  }
  if (waiting == 0) return;
  std::fill(factors.begin() + waiting, factors.end(), 0.0);
  std::fill(terms_.data() + waiting * experts_, terms_.data() + terms_.size(), 0.0);
  add_products(terms_, factors.data(), gram.data());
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
  const double settled = (rough() ? kRough : kExact).settled;
  double current = objective(point_);
  for (int iteration = 0; iteration < kIterations; ++iteration) {
    gram_ = folded_;
    gram_.resize(triangle_size(experts_));
    shape_parabolas(0);
    add_parabolas(0, weight_, gram_);
    target_ = point_;
    minimise_parabolas(awake, target_);
    const double slack = kExact.settled * std::abs(current);
    double reached = objective(target_);
    const auto gain = [&] { return current - reached - folded_rise(target_); };
    for (int halving = 0; !(gain() >= -slack) && halving < kHalvings; ++halving) {
      for (Index k = 0; k < experts_; ++k) target_[k] = (target_[k] + point_[k]) / 2;
      reached = objective(target_);
    }
    const double gained = gain();
    if (!(gained >= -slack)) break;
    point_ = target_;
    if (gained <= settled * std::abs(current)) break;
    current = reached;
  }
  drawn_ = size();
  converged_ = count_;
}

// Adds the parabolas of the rows from `first` on, and moves to the bottom of all. False if one of
// them misjudges the move, which is then not made.
bool SmoothSimplex::step_from(Index first, Span<const Index> awake) {
  shape_parabolas(first);
  add_parabolas(first, weight_, gram_);
  drawn_ = size();
  target_ = point_;
  minimise_parabolas(awake, target_);
  before_ = forecasts_;
  combine(target_, first);
  after_.resize(forecasts_.size());
  loss_.pairs(Derivative::kGradient, forecasts_, Values(y_).slice(first, after_.size()),
              after_.data());
  double error = 0;
  double terms = 0;
  for (Index i = 0; i < after_.size(); ++i) {
    const double move = forecasts_[i] - before_[i];
    const double factor = weight_[first + i] * std::abs(move);
    error += factor * std::abs(after_[i] - slopes_[i] - curvatures_[i] * move);
    terms += factor * (std::abs(slopes_[i]) + curvatures_[i] * std::abs(move));
  }
  if (!(error <= kMisjudged * terms)) return false;
  point_ = target_;
  return true;
}

void SmoothSimplex::solve(Span<const Index> awake, Output weights) {
  const bool same = std::equal(awake.begin(), awake.end(), awake_.begin(), awake_.end());
  const bool due = count_ > converged_ * (1 + (rough() ? kRough : kExact).growth);
  if (!same || due || (drawn_ < size() && !step_from(drawn_, awake))) converge(awake);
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
  if (count_with_sign(archive, converged_)) {
    archive.number(count_);
    archive.vector(folded_);
    require_intact(count_ >= 0 && (folded_.empty() || folded_.size() == triangle_size(stored)));
  } else {
    count_ = static_cast<double>(size());
  }
  archive.indices(awake_, stored);
  if (stored < experts_) widen(stored);
}

// Experts who have joined get the forecasts of the first.
void SmoothSimplex::widen(Index stored) {
  widen_rows(x_, stored, experts_);
  for (Index at = 0; at < x_.size(); at += experts_) {
    std::fill_n(&x_[at + stored], experts_ - stored, x_[at]);
  }
  for (Index a = stored; !folded_.empty() && a < experts_; ++a) {
    for (Index b = 0; b <= a; ++b) {
      const double product = folded_[triangle_at(b < stored ? b : 0, 0)];
      folded_.push_back(product);
    }
  }
  converged_ = 0;
}

}  // namespace posl
