// Rules that minimise a sum of past losses, which a fixed set of running sums describes.
#ifndef POSL_CORE_RULES_RISK_RULE_H
#define POSL_CORE_RULES_RISK_RULE_H

#include "core/loss/loss.h"
#include "core/rules/advice.h"

namespace posl {

// Evidence adds over rows, so it can be weighted, faded and pooled without the rule's help. A rule
// object holds only scratch memory; each thread has its own.
class RiskRule {
 public:
  virtual ~RiskRule() = default;

  // Whether the weights always single out one candidate.
  virtual bool discrete() const { return false; }

  virtual Index evidence_size() const = 0;
  // What one row says. Every candidate has a finite forecast.
  virtual void measure(Values forecasts, double outcome, Output evidence) const = 0;
  // Gives candidate `to` the record of an earlier one. Each candidate's evidence follows that of
  // the candidates before it.
  virtual void clone(Index from, Index to, Output evidence) const = 0;
  // `weights` holds the last solution, then the new one, which is zero outside `awake`. The scale
  // of the evidence must not matter.
  virtual void solve(Values evidence, Span<const Index> awake, Output weights) = 0;
};

// A rule is built from its spec, the loss and the number of candidates.
using RiskRuleRegistry = Registry<RiskRule, const Loss&, Index>;

}  // namespace posl

#endif
