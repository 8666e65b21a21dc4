// The running sums behind a forecaster's risk.
#ifndef POSL_CORE_LOSS_TOTALS_H
#define POSL_CORE_LOSS_TOTALS_H

#include <cmath>

#include "core/loss/loss.h"

namespace posl {

// The count, weight and weighted loss of the rows that have a weight and a forecast, and the
// weighted sum of the forecaster's `share` in all rows that have a weight.
inline Vector risk_totals(const Loss& loss, Values x, Values y, Values weight, Values share) {
  double rows = 0;
  double mass = 0;
  double total = 0;
  double shares = 0;
  for (Index i = 0; i < x.size(); ++i) {
    if (weight[i] == 0) continue;
    shares += weight[i] * share[i];
    if (std::isnan(x[i])) continue;
    ++rows;
    mass += weight[i];
    total += weight[i] * loss.value(x[i], y[i]);
  }
  return {rows, mass, total, shares};
}

}  // namespace posl

#endif
