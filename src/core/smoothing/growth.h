// How the error of a blend of filters grows with the steps ahead.
#ifndef POSL_CORE_SMOOTHING_GROWTH_H
#define POSL_CORE_SMOOTHING_GROWTH_H

#include <cmath>

#include "core/smoothing/trend_grid.h"

namespace posl {

// The ratio of the error `steps` ahead to that one step ahead, whose typical size is `error`.
//
// The variance is the filters' own, from the errors in between that would have moved them, plus
// that of a trend which may be off by its own size. The two factors were chosen by the interval
// score on held-out ends of the training parts of the M3 and tourism competitions.
inline double error_growth(const Response& sums, double error, double steps) {
  constexpr double kLevelFactor = 0.6;
  constexpr double kTrendFactor = 1.3;
  constexpr double kMostDoubt = 1e12;
  constexpr double kLimit = kDamping / (1 - kDamping);
  if (steps <= 1) return 1;

  // Sums over the n steps in between, of each Reach and of its square.
  const double n = steps - 1;
  const auto geometric = [n](double x) { return x * (1 - std::pow(x, n)) / (1 - x); };
  const double damped = kLimit * (n - geometric(kDamping));
  const double damped_squares =
      kLimit * kLimit * (n - 2 * geometric(kDamping) + geometric(kDamping * kDamping));
  const double straight = n * (n + 1) / 2;
  const double straight_squares = straight * (2 * n + 1) / 3;

  const double trend = 2 * (sums.level_damped * damped + sums.level_straight * straight) +
                       sums.damped_damped * damped_squares +
                       sums.straight_straight * straight_squares;
  const double moved = (kLevelFactor * sums.level_level * n + kTrendFactor * trend) / sums.weight;
  const double doubt = sums.trend_trend > 0
                           ? std::min(sums.trend_trend / sums.weight / error / error, kMostDoubt)
                           : 0;
  return std::sqrt((1 + moved + doubt * steps * steps) / (1 + doubt));
}

}  // namespace posl

#endif
