// The usual size of a series' losses, in which series of any size can share them.
#ifndef POSL_CORE_POOLING_RUNNING_MEAN_H
#define POSL_CORE_POOLING_RUNNING_MEAN_H

#include <algorithm>
#include <cmath>

namespace posl {

struct RunningMean {
  // Returns what to divide the value by: the mean with it, or more for a wild value.
  double add(double value) {
    if (std::isnan(value)) return value;
    count = std::min(count + 1, kMemory);
    mean += ((mean > 0 ? std::min(value, kWild * mean) : value) - mean) / count;
    return std::max(mean, value / kWild);
  }

  static constexpr double kMemory = 100;
  static constexpr double kWild = 30;

  double count;
  double mean;
};

}  // namespace posl

#endif
