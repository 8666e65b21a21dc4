// Mixture autoregression: at each step one component, drawn by its weight, makes the next value.
#ifndef POSL_CORE_SIMULATE_MAR_H
#define POSL_CORE_SIMULATE_MAR_H

#include "core/simulate/lag_polynomial.h"
#include "core/simulate/random.h"

namespace posl {

// A model is a table with these adjacent numbers for each component, then its autoregressive and
// its seasonal coefficients. The order is that of R/sim-mar.R.
enum MarField : Index {
  kShare,
  kConstant,
  kSd,
  kDifferences,
  kSeasonalDifferences,
  kPeriod,
  kAlpha,  // of GARCH(1, 1) errors whose long-run standard deviation is kSd
  kBeta,
  kCoefficients
};

struct MarShape {
  Index components;
  Index order;
  Index seasonal_order;

  Index width() const { return kCoefficients + order + seasonal_order; }
};

class Mar {
 public:
  Mar(const MarShape& shape, Values table);

  // `means` is empty, or gets each value's mean given all before it.
  void simulate(Random& random, Index burn_in, Output out, Output means = {});

 private:
  struct Component {
    const double* fields;
    LagPolynomial lags;
    double up_to;  // the sum of the weights so far
  };

  std::vector<Component> components_;
  bool garch_ = false;
  Index degree_ = 0;
  Vector values_;
};

}  // namespace posl

#endif
