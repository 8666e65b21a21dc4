// Seasonal ARIMA series from given innovations.
#ifndef POSL_CORE_SIMULATE_ARIMA_H
#define POSL_CORE_SIMULATE_ARIMA_H

#include <algorithm>

#include "core/simulate/lag_polynomial.h"

namespace posl {

struct Arima {
  LagPolynomial ar;
  LagPolynomial ma;
  LagPolynomial differences;
};

// The innovations beyond the length of `out` come first, and are the burn-in. As in R's
// arima.sim(), it starts from zeros once the moving average has all its terms, and only what is
// left of it is summed.
inline void simulate_arima(const Arima& model, Values innovations, Output out) {
  const Index burn_in = innovations.size() - out.size();
  const Index pad = std::max({model.ar.degree(), model.ma.degree(), model.differences.degree()});
  Vector shocks(pad + innovations.size());
  Vector values(shocks.size());
  std::copy(innovations.begin(), innovations.end(), &shocks[pad]);
  for (Index t = pad + std::min(burn_in, model.ma.degree()); t < values.size(); ++t) {
    values[t] = shocks[t] + model.ma.on_past(&shocks[t]) - model.ar.on_past(&values[t]);
  }
  std::fill_n(values.begin(), pad + burn_in, 0.0);
  for (Index t = 0; t < out.size(); ++t) {
    double& value = values[pad + burn_in + t];
    out[t] = value -= model.differences.on_past(&value);
  }
}

}  // namespace posl

#endif
