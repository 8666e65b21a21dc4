// A rule that goes through one series of rows: it gives weights, then learns the outcome.
#ifndef POSL_CORE_RULES_ONLINE_RULE_H
#define POSL_CORE_RULES_ONLINE_RULE_H

#include "core/loss/loss.h"
#include "core/rules/decay.h"
#include "core/rules/past_rows.h"

namespace posl {

// An object serves one series on one thread. forecast() and learn() allocate nothing, except when a
// grid grows, a row is kept or the user's code runs.
class OnlineRule {
 public:
  virtual ~OnlineRule() = default;

  // Writes the row's weights, padded with zeros, and returns their forecast. It changes nothing
  // that a later forecast depends on.
  virtual double forecast(const Advice& advice, double* weights) = 0;
  // Follows forecast() of the same row, which gave `made`. The row's `weight` is positive.
  virtual void learn(const Advice& advice, double made, double outcome, double weight) = 0;

  // Learns from a row whose forecast nobody needs. `scratch` has room for weights.
  virtual void take_in(const Advice& advice, double outcome, double weight, double* scratch) {
    learn(advice, forecast(advice, scratch), outcome, weight);
  }

  // The stored state may be of fewer experts; the others start as if they had slept until now.
  virtual void io(Archive& archive) = 0;
  // Just the part of the state that sums over past rows, all zero at first and always of one
  // length. A decay writes it, fades it and reads it back.
  virtual void sums(Archive& archive) = 0;

  // For the user's information: the learning rates in force, and the grid they were chosen from.
  virtual void rates(Vector& /*out*/) const {}
  virtual void grid(Vector& /*out*/) const {}
};

// All of it outlives the rule.
struct RuleContext {
  const Loss& loss;
  Values prior;                     // one weight for each expert, with sum 1
  const PastRows* past;             // ends with the row being learned; null if the past is not kept
  const Decay& decay;               // if it fades, sums() will be called
  const std::string& instructions;  // see core/simd/dispatch.h
  Span<const Index> covariates = {};  // the order in which to compute with them
  Index copies = 1;                   // of each expert, side by side; see core/rules/lockstep.h

  Index experts() const { return prior.size(); }
};

using OnlineRuleRegistry = Registry<OnlineRule, const RuleContext&>;

// Any rule, in its vector form if it has one.
std::unique_ptr<OnlineRule> make_rule(const Spec& spec, const RuleContext& context);

// The same, with its sums faded by the decay.
std::unique_ptr<OnlineRule> make_fading_rule(const Spec& spec, const RuleContext& context);

}  // namespace posl

#endif
