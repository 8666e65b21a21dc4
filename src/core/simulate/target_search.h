// Searches for a mixture autoregression whose series have given features.
#ifndef POSL_CORE_SIMULATE_TARGET_SEARCH_H
#define POSL_CORE_SIMULATE_TARGET_SEARCH_H

#include "core/base/workers.h"
#include "core/simulate/mar.h"
#include "core/simulate/series_features.h"

namespace posl {

struct Target {
  FeatureSettings features;
  Values values;  // of the wanted features
  Index length;
  Index burn_in;
  MarShape shape;
  double tolerance;  // of the Euclidean distance
  Index budget;      // of models to try
};

// The table of the model whose mean features, over a few series, came nearest.
Vector search_target(const Target& target, std::uint64_t seed, Workers& workers);

}  // namespace posl

#endif
