// What it costs to forecast one number when another comes.
#ifndef POSL_CORE_LOSS_LOSS_H
#define POSL_CORE_LOSS_LOSS_H

#include "core/base/registry.h"

namespace posl {

// Losses hold no state, so threads share them.
class Loss {
 public:
  virtual ~Loss() = default;
  virtual double value(double forecast, double outcome) const = 0;
};

using LossRegistry = Registry<Loss>;

}  // namespace posl

#endif
