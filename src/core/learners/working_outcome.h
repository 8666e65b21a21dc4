// Online quantile regression as least squares on working outcomes.
//
// A row's working outcome is the current forecast q plus (tau - [y <= q]) over the density of the
// errors there. The running least-squares fit to those is a stochastic Newton method, whose fixed
// point is the quantile regression whatever density is assumed. The density is that of normal
// errors about a second regression, for the mean. Later rows weigh more, so a poor start is
// forgotten.
#ifndef POSL_CORE_LEARNERS_WORKING_OUTCOME_H
#define POSL_CORE_LEARNERS_WORKING_OUTCOME_H

#include <array>

#include "core/base/registry.h"
#include "core/base/stable_sums.h"
#include "core/learners/linear_model.h"

namespace posl {

class WorkingOutcome {
 public:
  // The spec has `tau`, and the standard normal's `quantile` and `density` there.
  explicit WorkingOutcome(const Spec& spec)
      : tau_(spec["tau"]), quantile_(spec["quantile"]), density_(spec["density"]) {}

  // Rewrites an example's outcome and weight, given the two regressions' forecasts of it, which may
  // be missing. The example counts from the next close() on.
  void rewrite(double* example, double mean, double forecast) {
    const double y = example[kOutcome];
    const double spread = sums_[kMass] > 0 ? kSpreadOfSize * sums_[kSize] / sums_[kMass] : 0;
    example[kWeight] *= kWarmUp + sums_[kRows];
    const bool known = !std::isnan(mean);
    const std::array<double, kSums> terms{1, known ? example[kWeight] : 0,
                                          known ? example[kWeight] * std::abs(y - mean) : 0};
    open_.add(0, terms, 1);
    example[kOutcome] = sums_[kRows] < kWarmUp || std::isnan(forecast) || spread == 0
                            ? y + quantile_ * spread
                            : forecast + (y > forecast ? tau_ : tau_ - 1) * spread / density_;
  }

  void close() { open_.drain_into(sums_); }

  void io(Archive& archive) {
    archive.fixed(sums_);
    open_.io(archive);
  }

 private:
  enum Sum : Index { kRows, kMass, kSize, kSums };
  // Until then the errors are simply taken as normal.
  static constexpr double kWarmUp = 50;
  // A normal's standard deviation over its mean size.
  static constexpr double kSpreadOfSize = 1.2533;

  double tau_;
  double quantile_;
  double density_;
  Vector sums_ = Vector(kSums);
  StableSums open_{kSums};
};

}  // namespace posl

#endif
