#include "core/smoothing/trend_grid.h"

#include <cstring>

namespace posl {
namespace {

constexpr Index kPairs = TrendGrid::kFilters / 2;
// Gives filters without any error a finite and equal weight.
constexpr double kLeastLoss = 1e-9;
// A trend that dies away would otherwise end among the slow subnormal numbers.
constexpr double kLeastTrend = 1e-290;

struct TrendKind {
  double rate;
  double damped;    // 1 or 0
  double straight;  // 1 or 0
  double flat;      // the changes of zero that it starts as if it had seen
};

constexpr std::array<Pair, 3> kLevelRates{Pair{0.05, 0.15}, Pair{0.3, 0.5}, Pair{0.75, 1}};
constexpr std::array<TrendKind, 6> kTrendKinds{{{0, 0, 0, 2},
                                                {0.02, 1, 0, 2},
                                                {0.15, 1, 0, 2},
                                                {0.02, 0, 1, 2},
                                                {0.15, 0, 1, 0},
                                                {0, 0, 1, 0}}};
static_assert(kLevelRates.size() * kTrendKinds.size() == kPairs);

Pair both(double x) { return Pair{x, x}; }
Pair larger(Pair a, Pair b) { return a > b ? a : b; }
Pair smaller(Pair a, Pair b) { return a < b ? a : b; }
Pair magnitude(Pair a) { return larger(a, -a); }
double sum(Pair a) { return a[0] + a[1]; }

// Calls visit(kind, first) for each kind of trend, whose pairs start at `first`.
template <typename Visit>
void for_kinds(const Visit& visit) {
  for (Index k = 0; k < kTrendKinds.size(); ++k) visit(kTrendKinds[k], k * kLevelRates.size());
}

double reach_of(const TrendKind& kind, Reach reach) {
  return kind.damped * reach.damped + kind.straight * reach.straight;
}

// No rate is below that of a plain mean, so the filters need no starting values.
Pair level_rate(Index j, double count) { return larger(kLevelRates[j], both(1 / count)); }
// The level has had longer to move. This is the Kalman gain of a random walk seen through noise.
Pair after_gap(Pair rate, double steps) {
  if (steps <= 1) return rate;
  const Pair moved = rate * rate * (steps - 1);
  return (rate + moved) / (1 + moved);
}
double trend_rate(const TrendKind& kind, double count) {
  return (kind.damped + kind.straight) * std::max(kind.rate, 1 / (count - 1 + kind.flat));
}

}  // namespace

void TrendGrid::start(double y) { level_.fill(both(y)); }

void TrendGrid::learn(double y, const Move& move) {
  for_kinds([&](const TrendKind& kind, Index first) {
    const double reach = reach_of(kind, move.reach);
    const double kept = kind.damped * move.kept + kind.straight;
    const double rate = trend_rate(kind, move.count) / std::max(move.steps, 1.0);
    for (Index j = 0; j < kLevelRates.size(); ++j) {
      const Index i = first + j;
      const Pair expected = level_[i] + reach * trend_[i];
      const Pair change = after_gap(level_rate(j, move.count), move.steps) * (y - expected);
      const Pair trend = kept * trend_[i] + rate * change;
      level_[i] = expected + change;
      trend_[i] = magnitude(trend) > kLeastTrend ? trend : Pair{};
    }
  });
}

void TrendGrid::set_origin() {
  origin_level_ = level_;
  origin_trend_ = trend_;
}

double TrendGrid::measure(double y, Effect effect, Reach near, Reach far) {
  const double target = y - effect.shift;
  Pair total{};
  for_kinds([&](const TrendKind& kind, Index first) {
    const double near_reach = reach_of(kind, near);
    const double far_reach = reach_of(kind, far);
    for (Index i = first; i < first + kLevelRates.size(); ++i) {
      near_error_[i] = magnitude(target - effect.factor * (level_[i] + near_reach * trend_[i]));
      far_error_[i] =
          magnitude(target - effect.factor * (origin_level_[i] + far_reach * origin_trend_[i]));
      total += near_error_[i];
    }
  });
  return sum(total);
}

void TrendGrid::score(double fade, double unit) {
  const double inverse = 1 / unit;
  for (Index i = 0; i < kPairs; ++i) {
    near_loss_[i] = fade * near_loss_[i] + inverse * near_error_[i];
    far_loss_[i] = fade * far_loss_[i] + inverse * far_error_[i];
  }
}

Pair TrendGrid::loss(Index i, double far_share) const {
  return (1 - far_share) * near_loss_[i] + far_share * far_loss_[i] + kLeastLoss;
}

double TrendGrid::least_loss(double far_share) const {
  Pair least = both(kInfinity);
  for (Index i = 0; i < kPairs; ++i) least = smaller(least, loss(i, far_share));
  return std::min(least[0], least[1]);
}

// A whole power takes a few squarings, where pow() would cost more than all the rest.
TrendGrid::Lanes TrendGrid::weights(const Weighting& weighting) const {
  Lanes base;
  Lanes result;
  for (Index i = 0; i < kPairs; ++i) {
    const Pair ratio = weighting.least / loss(i, weighting.far_share);
    base[i] = ratio > weighting.cutoff ? ratio : Pair{};
    result[i] = both(1);
  }
  for (unsigned power = weighting.power; power > 0; power /= 2) {
    if (power % 2 == 1) {
      for (Index i = 0; i < kPairs; ++i) result[i] *= base[i];
    }
    for (Pair& value : base) value *= value;
  }
  return result;
}

Blend TrendGrid::blend(const Weighting& weighting, Reach reach) const {
  const Lanes weight = weights(weighting);
  Pair total{};
  Pair value{};
  for_kinds([&](const TrendKind& kind, Index first) {
    const double times = reach_of(kind, reach);
    for (Index i = first; i < first + kLevelRates.size(); ++i) {
      total += weight[i];
      value += weight[i] * (level_[i] + times * trend_[i]);
    }
  });
  return {sum(total), sum(value)};
}

void TrendGrid::add_response(const Weighting& weighting, double prior, double count,
                             Response& sums) const {
  const Lanes weight = weights(weighting);
  for_kinds([&](const TrendKind& kind, Index first) {
    for (Index j = 0; j < kLevelRates.size(); ++j) {
      const Pair share = prior * weight[first + j];
      const Pair level = level_rate(j, count);
      const Pair damped = kind.damped * trend_rate(kind, count) * level;
      const Pair straight = kind.straight * trend_rate(kind, count) * level;
      const Pair trend = reach_of(kind, {kDamping, 1}) * trend_[first + j];
      sums.weight += sum(share);
      sums.level_level += sum(share * level * level);
      sums.level_damped += sum(share * level * damped);
      sums.level_straight += sum(share * level * straight);
      sums.damped_damped += sum(share * damped * damped);
      sums.straight_straight += sum(share * straight * straight);
      sums.trend_trend += sum(share * trend * trend);
    }
  });
}

void TrendGrid::io(Archive& archive) {
  std::array<double, kFilters> values{};
  for (Lanes* lanes : {&level_, &trend_, &origin_level_, &origin_trend_, &near_loss_, &far_loss_}) {
    std::memcpy(values.data(), lanes->data(), sizeof(values));
    archive.fixed(values);
    std::memcpy(lanes->data(), values.data(), sizeof(values));
  }
}

}  // namespace posl
