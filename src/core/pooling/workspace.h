// The row in hand, and the scratch memory, of one thread of the rule stage.
#ifndef POSL_CORE_POOLING_WORKSPACE_H
#define POSL_CORE_POOLING_WORKSPACE_H

#include <cmath>

#include "core/base/hash.h"
#include "core/pooling/pooled.h"
#include "core/rules/online_rule.h"
#include "core/rules/risk_rule.h"
#include "core/rules/round.h"

namespace posl {

// A subject's weights may be only a part of a blend. Its rule then has a bound of its own on the
// rows that it keeps, and need not be exact.
inline Spec for_a_subject(Spec rule) {
  if (rule.flag("own_rows")) {
    rule.parameters["rows"] = rule["own_rows"];
    rule.parameters["rough"] = 1;
  }
  for (Spec& member : rule.members) member = for_a_subject(member);
  return rule;
}

// What all threads share.
struct PooledSetup {
  PooledSetup(const PooledSettings& given, Index candidates)
      : settings(given),
        own_rule(for_a_subject(given.rule)),
        loss(LossRegistry::make(given.loss)),
        decay(DecayRegistry::make(given.decay)),
        no_decay(DecayRegistry::make({"none"})),
        prior(candidates, 1 / static_cast<double>(candidates)),
        context{*loss, prior, nullptr, *decay, given.instructions, given.covariates} {}

  Index candidates() const { return prior.size(); }
  Index strengths() const { return settings.strengths.size(); }

  // Null if the rule is not a risk rule.
  std::unique_ptr<RiskRule> risk_rule() const {
    if (!RiskRuleRegistry::has(settings.rule.name)) return nullptr;
    return RiskRuleRegistry::make(settings.rule, *loss, candidates());
  }

  const PooledSettings& settings;
  Spec own_rule;
  std::unique_ptr<Loss> loss;
  std::unique_ptr<Decay> decay;
  std::unique_ptr<Decay> no_decay;
  Vector prior;
  RuleContext context;
};

class Workspace {
 public:
  Workspace(const PooledSetup& setup, const PooledInput& input)
      : rule(setup.risk_rule()),
        round(setup.candidates()),
        evidence(rule ? 1 + rule->evidence_size() : 0),
        own(evidence.size()),
        weights(setup.candidates()),
        input_(input),
        x_(weights.size()),
        awake_(weights.size()),
        everyone_(weights.size(), 1),
        covariates_(input.covariates.width()) {}

  // A candidate without a forecast sleeps. If all do, the advice is as if none did, and useless.
  void read(Index row) {
    row_ = row;
    input_.candidates.copy_row(row, x_.data());
    input_.stand_ins.substitute(row, x_.data());
    advice = {x_.data(), everyone_.data(), true, input_.time[row]};
    advised_ = true;
    if (std::any_of(x_.begin(), x_.end(), [](double x) { return std::isnan(x); })) {
      for (Index k = 0; k < x_.size(); ++k) awake_[k] = std::isnan(x_[k]) ? 0 : 1;
      advised_ = cover_sleepers(x_.size(), x_.data(), awake_.data()) > 0;
      if (advised_) advice = {x_.data(), awake_.data(), false, advice.time};
    }
    input_.covariates.copy_row(row, covariates_.data());
    if (!covariates_.empty()) advice.covariates = covariates_.data();
    if (rule) round.read(advice.x, advice.awake, advice.complete);
  }

  // Of the row within its tick.
  double rank() const {
    return shuffled_rank(input_.keys[input_.subject[row_] - 1], input_.tick[row_]);
  }
  bool advised() const { return advised_; }
  // Whether the row's weights can differ from those of the others in its tick.
  bool peculiar() const { return !advice.complete || !covariates_.empty(); }
  Advice nobody_asleep() const { return {advice.x, everyone_.data(), true, advice.time}; }

  // Copies weights that were fixed earlier, handing the sleepers' share to the others.
  void apply(Values fixed, Output out) const {
    std::copy(fixed.begin(), fixed.end(), out.begin());
    if (!advised_) std::fill(out.begin(), out.end(), 0.0);
    if (advice.complete) return;
    bool moves = false;
    bool negative = false;
    for (Index k = 0; k < out.size(); ++k) {
      moves = moves || (advice.awake[k] == 0 && out[k] != 0);
      negative = negative || out[k] < 0;
    }
    if (!moves) return;
    if (negative) return spread_sleepers(advice, out);
    renormalise(advice, std::accumulate(out.begin(), out.end(), 0.0), out);
  }

  double forecast(Values of) const { return advised_ ? combine(advice, of) : kMissing; }

  Advice advice{};
  // For risk rules.
  std::unique_ptr<RiskRule> rule;
  Round round;
  Vector evidence;
  Vector own;
  // For the others.
  Padded weights;

 private:
  const PooledInput& input_;
  Index row_ = 0;
  Padded x_;
  Padded awake_;
  Padded everyone_;
  Vector covariates_;
  bool advised_ = true;
};

}  // namespace posl

#endif
