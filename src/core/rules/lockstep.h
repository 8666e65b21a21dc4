// Runs several series at once, one in each lane of a vector register.
//
// A rule on its own lays its experts across the lanes. With few experts most lanes are then empty,
// and each row waits for sums across them. In lockstep there is neither.
#ifndef POSL_CORE_RULES_LOCKSTEP_H
#define POSL_CORE_RULES_LOCKSTEP_H

#include "core/rules/online_rule.h"

namespace posl {

// In each array the lane changes fastest, then the expert if it has them, then the row. Every
// expert is awake, and every row has an outcome and a positive weight.
struct LockstepRows {
  Index count;
  const double* x;
  const double* y;
  const double* weight;
  double* forecast;
  double* weights;
};

class Lockstep {
 public:
  virtual ~Lockstep() = default;

  virtual Index lanes() const = 0;
  // Takes a rule for each lane through the rows, with its loss, to exactly the numbers that
  // forecast() and learn() would give. A lane may repeat another. Returns false, having changed
  // nothing, if the rules cannot do that.
  virtual bool run(Span<OnlineRule* const> rules, Span<const Loss* const> losses,
                   const LockstepRows& rows) = 0;
};

// By the rule's name and the instruction set.
using LockstepRegistry = Registry<Lockstep, const RuleContext&>;

}  // namespace posl

#endif
