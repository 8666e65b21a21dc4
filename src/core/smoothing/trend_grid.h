// A parameter grid of level and trend filters on one series, and the record of their errors.
//
// Filters lie side by side, two to a register. That is the same on every processor.
#ifndef POSL_CORE_SMOOTHING_TREND_GRID_H
#define POSL_CORE_SMOOTHING_TREND_GRID_H

#include <array>

#include "core/base/pairs.h"
#include "core/smoothing/season.h"

namespace posl {

constexpr double kDamping = 0.85;

// How many times a trend is added over some steps, if it is damped and if it is not.
struct Reach {
  double damped;
  double straight;
};

// From the last outcome to the next.
struct Move {
  double steps;
  Reach reach;
  double kept;   // the share of a damped trend that is left
  double count;  // of outcomes, with the new one
};

// A filter's weight is (least / loss)^power. Its loss has `far_share` of its errors at several
// steps, and the rest of those at one step.
struct Weighting {
  double far_share;
  double least;
  unsigned power;
  double cutoff;  // the ratio below which the weight is taken as 0
};

// Weighted sums over filters.
struct Blend {
  double weight = 0;
  double value = 0;
};

// Weighted sums over filters, of what an error of 1 adds to a forecast: `level`, plus `damped` and
// `straight` times their Reach; and of the trend that they forecast.
struct Response {
  double weight = 0;
  double level_level = 0;
  double level_damped = 0;
  double level_straight = 0;
  double damped_damped = 0;
  double straight_straight = 0;
  double trend_trend = 0;
};

class TrendGrid {
 public:
  static constexpr Index kFilters = 36;
  using Lanes = std::array<Pair, kFilters / 2>;

  void start(double y);
  double first_level() const { return level_[0][0]; }
  void learn(double y, const Move& move);
  // Remembers the filters as they are, to measure their errors at several steps.
  void set_origin();

  // Finds the errors from the last outcome and from the origin, and returns the sum of the first.
  double measure(double y, Effect effect, Reach near, Reach far);
  // Adds the errors that were last measured, in this `unit`, to the faded ones.
  void score(double fade, double unit);

  double least_loss(double far_share) const;
  Blend blend(const Weighting& weighting, Reach reach) const;
  void add_response(const Weighting& weighting, double prior, double count, Response& sums) const;

  void io(Archive& archive);

 private:
  Pair loss(Index i, double far_share) const;
  Lanes weights(const Weighting& weighting) const;

  Lanes level_{};
  Lanes trend_{};
  Lanes origin_level_{};
  Lanes origin_trend_{};
  Lanes near_loss_{};
  Lanes far_loss_{};
  Lanes near_error_{};
  Lanes far_error_{};
};

}  // namespace posl

#endif
