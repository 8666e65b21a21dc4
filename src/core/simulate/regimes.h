// ARMA series whose coefficients switch between regimes, with the best forecast of each value.
#ifndef POSL_CORE_SIMULATE_REGIMES_H
#define POSL_CORE_SIMULATE_REGIMES_H

#include "core/base/archive.h"
#include "core/simulate/random.h"

namespace posl {

// All regimes have `order` autoregressive coefficients, at least one, and then their moving-average
// ones. The state is the last values, and then the last innovations.
class Regimes {
 public:
  Regimes(const StoredStates& coefficients, Index order, Values sds, Index burn_in);

  // `regime` counts from 1. `means` gets the mean of each value given the regimes and the values
  // before it that are `seen`, by the Kalman filter.
  void simulate(Random& random, Flags regime, Flags seen, Output values, Output means) const;

 private:
  void move(Index regime, double shock, double* state, Index stride = 1) const;
  void move_covariance(Index regime, Vector& covariance) const;

  const StoredStates& coefficients_;
  Index order_;
  Index size_;
  Values sds_;
  Index burn_in_;
  States settled_;  // each regime's covariance after the burn-in
};

}  // namespace posl

#endif
