// One row of the experts' forecasts, as the rules see it.
#ifndef POSL_CORE_RULES_ADVICE_H
#define POSL_CORE_RULES_ADVICE_H

#include "core/base/padded.h"

namespace posl {

// Both arrays are padded with zeros. At least one expert is awake. A sleeper's `x` is that of an
// expert who is awake, so any loss is defined for it.
struct Advice {
  const double* x;
  const double* awake;                 // from 0 to 1
  bool complete;                       // whether all are 1
  double time;                         // by which losses fade
  const double* covariates = nullptr;  // in their order of arrival, if the row has any
};

// Gives sleepers their stand-in. Returns how many experts are awake.
inline Index cover_sleepers(Index experts, double* x, const double* awake) {
  const auto is_awake = [](double activation) { return activation > 0; };
  const double* first = std::find_if(awake, awake + experts, is_awake);
  const double cover = first == awake + experts ? 0 : x[first - awake];
  for (Index k = 0; k < experts; ++k) x[k] = is_awake(awake[k]) ? x[k] : cover;
  return std::count_if(awake, awake + experts, is_awake);
}

// Room for a row, which is kept as plain numbers while it waits to be learned from: the outcome,
// its weight and time, then each expert's forecast and activation. Zeros at the end are sleepers.
class AdviceRow {
 public:
  enum Field : Index { kOutcome, kWeight, kTime, kExperts };
  static Index stored_size(Index experts) { return kExperts + 2 * experts; }

  explicit AdviceRow(Index experts) : x_(experts), awake_(experts, 1) {}

  static void store(const Advice& advice, Index experts, double y, double weight, double* out) {
    out[kOutcome] = y;
    out[kWeight] = weight;
    out[kTime] = advice.time;
    for (Index k = 0; k < experts; ++k) {
      out[kExperts + 2 * k] = advice.x[k];
      out[kExperts + 2 * k + 1] = advice.awake[k];
    }
  }

  Advice restore(Values stored) {
    bool complete = true;
    for (Index k = 0; k < x_.size(); ++k) {
      const bool present = stored_size(k) < stored.size();
      x_[k] = present ? stored[kExperts + 2 * k] : 0;
      awake_[k] = present ? stored[kExperts + 2 * k + 1] : 0;
      complete = complete && awake_[k] == 1;
    }
    if (!complete) cover_sleepers(x_.size(), x_.data(), awake_.data());
    return {x_.data(), awake_.data(), complete, stored[kTime]};
  }

 private:
  Padded x_;
  Padded awake_;
};

// For rules whose weights may be negative, and so cannot be renormalised: a sleeper counts as
// forecasting the mean of the others.
inline void fill_with_mean(const Advice& advice, Output x) {
  double mean = 0;
  double mass = 0;
  for (Index k = 0; k < x.size(); ++k) {
    mean += advice.awake[k] * advice.x[k];
    mass += advice.awake[k];
  }
  for (Index k = 0; k < x.size(); ++k) {
    x[k] = advice.awake[k] * advice.x[k] + (1 - advice.awake[k]) * (mean / mass);
  }
}

// Then its weight is in effect spread over the others.
inline void spread_sleepers(const Advice& advice, Output weights) {
  if (advice.complete) return;
  double idle = 0;
  double mass = 0;
  for (Index k = 0; k < weights.size(); ++k) {
    idle += (1 - advice.awake[k]) * weights[k];
    mass += advice.awake[k];
  }
  for (Index k = 0; k < weights.size(); ++k) {
    weights[k] = advice.awake[k] * (weights[k] + idle / mass);
  }
}

// Multiplies weights that are not negative by the activations, and scales them to `total`. If
// nothing is left, the activations alone count.
inline void renormalise(const Advice& advice, double total, Output weights) {
  double mass = 0;
  for (Index k = 0; k < weights.size(); ++k) mass += weights[k] *= advice.awake[k];
  if (!(mass > 0)) {
    mass = 0;
    for (Index k = 0; k < weights.size(); ++k) mass += weights[k] = advice.awake[k];
  }
  for (double& weight : weights) weight = weight / mass * total;
}

// Such a row ranks no candidate above another, but its loss could drown the digits of those that
// do.
inline bool all_agree(Values forecasts) {
  return std::all_of(forecasts.begin(), forecasts.end(),
                     [&](double forecast) { return forecast == forecasts[0]; });
}

inline double combine(const Advice& advice, Values weights) {
  double forecast = 0;
  for (Index k = 0; k < weights.size(); ++k) forecast += weights[k] * advice.x[k];
  return forecast;
}

// The forecast of `held` weights once the sleepers' are spread, which is how `out` gets them.
inline double combine_spread(const Advice& advice, Values held, double* out) {
  const Output weights(out, held.size());
  std::copy(held.begin(), held.end(), out);
  spread_sleepers(advice, weights);
  return combine(advice, weights);
}

}  // namespace posl

#endif
