#include "core/intervals/gap_factors.h"

#include <array>
#include <cmath>

namespace posl {
namespace {

constexpr Index kMiddle = 16;
constexpr Index kKnots = 2 * kMiddle + 1;
using AtKnots = std::array<double, kKnots>;

// The rise of the curve at a doubling, for a random walk.
constexpr double kWalk = 0.34657359027997264;
// Before any evidence the rise is half of that, which is between a walk and white noise.
constexpr double kPriorRise = kWalk / 2;
constexpr double kRisePrior = 20;
// A bend of the curve needs about this many errors to be believed.
constexpr double kStiffness = 10;
// The curve is refitted whenever its errors have grown by this share. Older ones then fade by as
// much, since their subjects' scales were measured with a worse curve.
constexpr double kGrowth = 0.2;
constexpr Index kMostCurves = 32;
constexpr double kLargestSize = 10;

constexpr AtKnots prior_curve() {
  AtKnots curve{};
  for (Index k = 0; k < kKnots; ++k) {
    curve[k] = kPriorRise * (static_cast<double>(k) - static_cast<double>(kMiddle));
  }
  return curve;
}
constexpr AtKnots kPriorCurve = prior_curve();

double mean_of(const AtKnots& values, const AtKnots& counts) {
  double total = 0;
  double sum = 0;
  for (Index k = 0; k < kKnots; ++k) {
    total += counts[k];
    sum += counts[k] * values[k];
  }
  return sum / total;
}

// The slope of the least-squares line. Beyond the gaps seen, the curve goes on with it.
double common_rise(const AtKnots& logs, const AtKnots& counts) {
  AtKnots places{};
  for (Index k = 0; k < kKnots; ++k) places[k] = static_cast<double>(k);
  const double centre = mean_of(places, counts);
  double products = kRisePrior * kPriorRise;
  double squares = kRisePrior;
  for (Index k = 0; k < kKnots; ++k) {
    products += counts[k] * (places[k] - centre) * logs[k];
    squares += counts[k] * (places[k] - centre) * (places[k] - centre);
  }
  return std::clamp(products / squares, kPriorRise / 2, 2 * kWalk);
}

// The smoothed values of a random walk with this drift, which is seen through `logs`.
AtKnots smoothed(const AtKnots& logs, const AtKnots& counts, double rise) {
  AtKnots precision{};
  AtKnots curve{};
  for (Index k = 0; k < kKnots; ++k) {
    const double carried = k > 0 ? precision[k - 1] / (1 + precision[k - 1] / kStiffness) : 0;
    precision[k] = carried + counts[k];
    if (precision[k] > 0) {
      curve[k] =
          ((k > 0 ? carried * (curve[k - 1] + rise) : 0) + counts[k] * logs[k]) / precision[k];
    }
  }
  for (Index k = kKnots - 1; k-- > 0;) {
    curve[k] += kStiffness / (kStiffness + precision[k]) * (curve[k + 1] - rise - curve[k]);
  }
  return curve;
}

}  // namespace

GapFactors::GapFactors(bool delayed)
    : most_curves_(delayed ? kMostCurves : 1), sums_(2 * kKnots), open_sums_(2 * kKnots) {}

Values GapFactors::curve(double origin) const {
  for (Index end = curves_.size(); end > 0; end -= 1 + kKnots) {
    const Index at = end - kKnots;
    if (curves_[at - 1] <= origin) return {&curves_[at], kKnots};
  }
  return kPriorCurve;
}

GapFactors::Place GapFactors::place_of(double gap) const {
  if (gap == reference_) return {kMiddle, 0};
  const double place = std::clamp(std::log2(gap / reference_) + kMiddle, 0.0, kKnots - 1 - 1e-9);
  const Index knot = checked_count(place, 0, kKnots - 1);
  return {knot, place - static_cast<double>(knot)};
}

double GapFactors::factor(double gap, double origin) const {
  if (!(gap > 0) || std::isnan(reference_)) return 1;
  const auto [knot, share] = place_of(gap);
  const Values logs = curve(origin);
  const double log = logs[knot] + share * (logs[knot + 1] - logs[knot]);
  return log == 0 ? 1 : std::exp(log);
}

void GapFactors::add(double gap, double size) {
  if (!(gap > 0)) return;
  if (std::isnan(reference_)) {
    open_reference_ = std::min(open_reference_, gap);
    return;
  }
  if (std::isnan(size)) return;
  size = std::min(size, kLargestSize * factor(gap));
  const auto [knot, share] = place_of(gap);
  const std::array<double, 4> terms{1 - share, (1 - share) * size, share, share * size};
  open_sums_.add(2 * knot, terms, 1);
  ++waiting_;
}

void GapFactors::close_tick(double tick) {
  if (std::isnan(reference_) && std::isfinite(open_reference_)) reference_ = open_reference_;
  if (waiting_ <= kGrowth * fitted_) return;
  for (double& sum : sums_) sum *= fitted_ / (fitted_ + waiting_);
  open_sums_.drain_into(sums_);
  fitted_ += waiting_;
  waiting_ = 0;
  // While all gaps are equal, the prior stands.
  for (Index k = 0; k < kKnots; ++k) {
    if (k != kMiddle && sums_[2 * k] > 0) return refit(tick);
  }
}

void GapFactors::refit(double tick) {
  const Values before = curve(kInfinity);
  AtKnots counts{};
  AtKnots logs{};
  for (Index k = 0; k < kKnots; ++k) {
    counts[k] = sums_[2 * k];
    // One error of the size that was expected keeps the logarithm finite.
    logs[k] = std::log((sums_[2 * k + 1] + std::exp(before[k])) / (counts[k] + 1));
  }
  const AtKnots next = smoothed(logs, counts, common_rise(logs, counts));
  if (curves_.size() >= most_curves_ * (1 + kKnots)) {
    curves_.erase(curves_.begin(), curves_.begin() + 1 + kKnots);
  }
  curves_.push_back(tick);
  // The subjects' scales hold the overall size.
  const double typical = mean_of(next, counts);
  for (const double value : next) curves_.push_back(value - typical);
}

void GapFactors::io(Archive& archive) {
  for (double* number : {&reference_, &open_reference_, &fitted_, &waiting_}) {
    archive.number(*number);
  }
  archive.fixed(sums_);
  open_sums_.io(archive);
  archive.vector(curves_);
  require_intact(curves_.size() % (1 + kKnots) == 0);
}

}  // namespace posl
