// The running sums behind a forecaster's risk.
#ifndef POSL_CORE_LOSS_TOTALS_H
#define POSL_CORE_LOSS_TOTALS_H

#include <array>
#include <cmath>

#include "core/loss/loss.h"

namespace posl {

// The loss of each forecast, which is missing where that is.
inline void row_losses(const Loss& loss, Values x, Values y, Output out) {
  loss.pairs(Derivative::kValue, x, y, out.data());
  for (Index i = 0; i < x.size(); ++i) out[i] = std::isnan(x[i]) ? x[i] : out[i];
}

// The count, weight and weighted loss of the rows that have a weight and a loss, and the weighted
// sum of the forecaster's share in all rows that have a weight.
struct RiskTotals {
  static constexpr Index kSize = 4;

  void add(double loss, double weight, double share) {
    if (weight == 0) return;
    sums[3] += weight * share;
    if (std::isnan(loss)) return;
    ++sums[0];
    sums[1] += weight;
    sums[2] += weight * loss;
  }

  std::array<double, kSize> sums{};
};

}  // namespace posl

#endif
