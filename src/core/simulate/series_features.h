// Numbers that describe a series, as the R package tsfeatures defines them.
#ifndef POSL_CORE_SIMULATE_SERIES_FEATURES_H
#define POSL_CORE_SIMULATE_SERIES_FEATURES_H

#include "core/base/view.h"

namespace posl {

// In the order of R/sim-features.R. The seasonal strength of each period comes last.
enum Feature : Index {
  kEntropy,
  kTrend,
  kStability,
  kLumpiness,
  kAcf1,  // and its sum of ten squares; then both of the first and of the second differences
  kLevelShift = kAcf1 + 6,
  kLevelShiftTime,
  kSeasonalAcf,
  kSeasonalStrength
};

struct FeatureSettings {
  std::vector<Index> periods;  // increasing, above 1, and below half the series
  bool scale;                  // whether the level shift is in standard deviations
  std::vector<Index> wanted;
};

// The wanted features of a series of at least 13 finite values. Those of a constant one are
// missing.
Vector series_features(Values series, const FeatureSettings& settings);

}  // namespace posl

#endif
