// What it costs to forecast one number when another comes.
#ifndef POSL_CORE_LOSS_LOSS_H
#define POSL_CORE_LOSS_LOSS_H

#include "core/base/registry.h"

namespace posl {

// With respect to the forecast. At a kink, the gradient is a subgradient.
enum class Derivative { kValue, kGradient, kCurvature };

// Losses hold no state, so threads share them.
class Loss {
 public:
  virtual ~Loss() = default;

  virtual double value(double forecast, double outcome) const = 0;
  virtual double gradient(double forecast, double outcome) const = 0;
  // The same for several forecasts of one outcome.
  virtual void values(Values forecasts, double outcome, double* out) const = 0;
  virtual void gradients(Values forecasts, double outcome, double* out) const = 0;
  // For forecasts that each have an outcome of their own.
  virtual void pairs(Derivative what, Values forecasts, Values outcomes, double* out) const = 0;

  // About what it costs to miss by each of `units`, where the outcomes lie at `levels`.
  virtual void unit_costs(Values levels, Values units, Output out) const = 0;
};

using LossRegistry = Registry<Loss>;

}  // namespace posl

#endif
