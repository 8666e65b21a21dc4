// Exponential smoothing without fitting: each way to take out the seasons has a grid of level and
// trend filters, and the forecast weights them all by their faded errors.
#include "core/smoothing/growth.h"
#include "core/smoothing/series_model.h"

namespace posl {
namespace {

constexpr std::array<double, 3> kSeasonRates{0, 0.25, 0.5};
// These bound a subject's state to about 190 KB.
constexpr Index kMostBins = 366;
constexpr Index kMostShortBins = 100;

// Errors count relative to the recent mean error of all filters, so that rough times and wild
// values do not decide the weights.
constexpr double kUnitRate = 0.2;
constexpr double kRounding = 1e-12;
constexpr double kLeastUnit = 1e-290;
constexpr double kMemory = 100;

constexpr double kPlainPrior = 2;  // the weight of a filter without a season, before any error
constexpr double kMostPower = 30;
constexpr double kLeastLogWeight = -40;
constexpr double kMostFarShare = 0.4;
constexpr double kSeasonStretch = 24;
constexpr double kPlainStretch = 12;
constexpr double kLeastOrigins = 10;
// One set of weights serves all steps, so that the growth of the error cannot fall.
constexpr double kGrowthSteps = 4;
// A trend is followed for at most this many times the span that it was learned from.
constexpr double kFarthestTrend = 10;

// What is left of a damped trend. Most steps are few and whole, and pow() is slow.
double damped(double steps) {
  constexpr Index kTabled = 64;
  static const auto table = [] {
    std::array<double, kTabled> powers{};
    for (Index i = 0; i < kTabled; ++i) powers[i] = std::pow(kDamping, static_cast<double>(i));
    return powers;
  }();
  const Index whole = steps >= 0 && steps < kTabled ? static_cast<Index>(steps) : 0;
  return static_cast<double>(whole) == steps ? table[whole] : std::pow(kDamping, steps);
}

// The rows over which errors fade: six cycles if those are short, and never fewer than three.
double memory(double period) { return std::max(std::clamp(6 * period, 24.0, kMemory), 3 * period); }

// The short season's changes come last. Otherwise they would chase the long season, such as a
// weekend's shape, and the long table would count on a chase that stops at a forecast's origin.
std::vector<Season> seasons_of(const Vector& periods, double rate, bool multiplicative) {
  std::vector<Season> seasons;
  const bool two = periods.size() == 2;
  if (two) seasons.emplace_back(periods[0], kMostShortBins, 0, multiplicative);
  seasons.emplace_back(periods.back(), kMostBins, two ? rate / 2 : rate, multiplicative);
  if (two && rate > 0) seasons.emplace_back(periods[0], kMostShortBins, rate, multiplicative);
  return seasons;
}

// One way to take out the seasons, and the filters on what is left.
struct Variant {
  std::vector<Season> seasons;
  bool multiplicative = false;
  TrendGrid grid;

  double prior() const { return seasons.empty() ? kPlainPrior : 1; }

  Effect effect(double slot) const {
    Effect all;
    for (const Season& season : seasons) {
      const Effect one = season.effect(slot);
      all = {all.factor * one.factor, all.shift + one.shift};
    }
    return all;
  }

  // Each table learns what those before it failed to forecast.
  void learn_seasons(double slot, double y) {
    for (Season& season : seasons) {
      const double rest = season.effect(slot).remove(y);
      season.learn(slot, y);
      y = rest;
    }
  }
};

class Smoother : public SeriesModel {
 public:
  explicit Smoother(const Spec& spec) : variants_(1) {
    Vector periods;
    for (const double period : spec.vector("periods")) {
      if (period >= 2 && periods.size() < 2) periods.push_back(period);
    }
    if (periods.empty()) return;
    cycle_ = std::max(std::min(periods.front(), kSeasonStretch), periods.back() / 4);
    fade_ = 1 - 1 / memory(periods.back());
    variants_.reserve(1 + 2 * kSeasonRates.size() * periods.size());
    for (const bool multiplicative : {false, true}) {
      for (const double rate : kSeasonRates) {
        variants_.push_back({seasons_of(periods, rate, multiplicative), multiplicative, {}});
        // A long season that is not there would fill its table with the level's wandering.
        if (periods.size() == 1) continue;
        variants_.push_back({seasons_of({periods[0]}, rate, multiplicative), multiplicative, {}});
      }
    }
  }

  void learn(double slot, double y) override {
    if (y < 0) drop_multiplicative();
    if (++count_ == 1) {
      first_ = last_ = slot;
      for (Variant& variant : variants_) {
        variant.learn_seasons(slot, y);
        variant.grid.start(y);
      }
      return set_origin();
    }
    const double steps = steps_to(slot);
    const Move move{steps, reach(steps), damped(steps), count_};
    score(slot, y, move.reach);
    for (Variant& variant : variants_) {
      variant.learn_seasons(slot, y);
      variant.grid.learn(variant.effect(slot).remove(y), move);
    }
    last_ += steps;
    if (last_ - origin_ >= stretch()) set_origin();
  }

  double forecast(double slot) override {
    // A mean of equal filters could differ from the outcome by rounding, and so break a tie.
    if (count_ == 1) return variants_[0].grid.first_level();
    const double steps = steps_to(slot);
    const Weighting by = weighting(steps);
    const Reach ahead = reach(steps);
    Blend all;
    for (const Variant& variant : variants_) {
      const Blend one = variant.grid.blend(by, ahead);
      const Effect effect = variant.effect(slot);
      all.weight += variant.prior() * one.weight;
      all.value += variant.prior() * (effect.factor * one.value + effect.shift * one.weight);
    }
    return all.value / all.weight;
  }

  void growth(Output steps) override {
    Response response;
    const Weighting by = weighting(kGrowthSteps);
    for (const Variant& variant : variants_) {
      variant.grid.add_response(by, variant.prior(), std::max(count_, 2.0), response);
    }
    const double error = scored_ > 0 ? unit_ * weighting(1).least / scored_ : kInfinity;
    for (double& value : steps) value = error_growth(response, error, value);
  }

  void io(Archive& archive) override {
    for (double* number : {&count_, &first_, &last_, &origin_, &scored_, &unit_}) {
      archive.number(*number);
    }
    Index in_use = variants_.size();
    archive.count(in_use, variants_.size());
    if (in_use < variants_.size()) drop_multiplicative();
    require_intact(in_use == variants_.size() && scored_ >= 0);
    for (Variant& variant : variants_) {
      for (Season& season : variant.seasons) season.io(archive);
      variant.grid.io(archive);
    }
  }

 private:
  void drop_multiplicative() {
    while (variants_.back().multiplicative) variants_.pop_back();
  }

  double steps_to(double slot) const { return std::max(slot - last_, 0.0); }

  Reach reach(double steps) const {
    return {kDamping * (1 - damped(steps)) / (1 - kDamping),
            std::min(steps, kFarthestTrend * (last_ - first_))};
  }

  // The steps from one origin to the next. A long season looks like a trend over a few steps, so
  // they must span a good part of it. Without a season they grow with the series.
  double stretch() const {
    return std::max(cycle_, std::min(count_ / kLeastOrigins, kPlainStretch));
  }

  void set_origin() {
    origin_ = last_;
    for (Variant& variant : variants_) variant.grid.set_origin();
  }

  void score(double slot, double y, Reach near) {
    const Reach far = reach(std::max(slot - origin_, 0.0));
    double total = 0;
    for (Variant& variant : variants_) {
      total += variant.grid.measure(y, variant.effect(slot), near, far);
    }
    const double mean = total / static_cast<double>(variants_.size() * TrendGrid::kFilters);
    if (mean <= std::max(kRounding * std::abs(y), kLeastUnit)) return;
    unit_ += std::max(kUnitRate, 1 / (scored_ + 1)) * (mean - unit_);
    scored_ = fade_ * scored_ + 1;
    for (Variant& variant : variants_) variant.grid.score(fade_, unit_);
  }

  // The further ahead, the more the errors at several steps count.
  Weighting weighting(double steps) const {
    const double beyond = std::max(steps - 1, 0.0);
    const double far_share = kMostFarShare * beyond / (beyond + stretch() / 2);
    double least = kInfinity;
    for (const Variant& variant : variants_) {
      least = std::min(least, variant.grid.least_loss(far_share));
    }
    const double power = std::ceil(std::min(2 * scored_, kMostPower));
    return {far_share, least, static_cast<unsigned>(power),
            std::exp(kLeastLogWeight / std::max(power, 1.0))};
  }

  std::vector<Variant> variants_;  // the multiplicative ones come last
  double cycle_ = 1;
  double fade_ = 1 - 1 / kMemory;

  double count_ = 0;
  double first_ = 0;  // slots
  double last_ = 0;
  double origin_ = 0;
  double scored_ = 0;  // the faded number of errors
  double unit_ = 0;
};

const bool kRegistered = SeriesRegistry::add<Smoother>("smooth");

}  // namespace
}  // namespace posl
