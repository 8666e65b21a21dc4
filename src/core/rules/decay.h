// How much a loss counts at a given age.
#ifndef POSL_CORE_RULES_DECAY_H
#define POSL_CORE_RULES_DECAY_H

#include "core/base/registry.h"

namespace posl {

class Decay {
 public:
  virtual ~Decay() = default;

  virtual bool fades() const { return true; }
  // 1 at age 0, and never increasing.
  virtual double weight(double age) const = 0;
  // The age beyond which a loss can be dropped. Infinite if weight(a + b) = weight(a) weight(b),
  // because then one running sum serves.
  virtual double reach() const { return kInfinity; }
};

using DecayRegistry = Registry<Decay>;

}  // namespace posl

#endif
