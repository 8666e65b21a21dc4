// What the rule stage remembers of the population and of a subject.
#ifndef POSL_CORE_POOLING_POOLED_STATE_H
#define POSL_CORE_POOLING_POOLED_STATE_H

#include "core/pooling/anchored.h"
#include "core/pooling/pooled_rule.h"
#include "core/pooling/strength_choice.h"

namespace posl {

struct PopulationState {
  PopulationState(const PooledRule& pooled, const PooledSetup& setup)
      : rule(pooled.group()),
        recent(setup.candidates()),
        strengths(*setup.no_decay, setup.strengths()) {}

  void io(Archive& archive) {
    rule->io(archive);
    recent.io(archive);
    strengths.io(archive);
  }

  std::unique_ptr<GroupRule> rule;
  Anchored recent;  // the weights of the last ticks, for the far horizons of new subjects
  StrengthChoice strengths;
};

struct SubjectState {
  SubjectState(const PooledRule& pooled, const PooledSetup& setup)
      : rule(std::isfinite(setup.settings.strengths.back()) ? pooled.subject() : nullptr),
        weights(setup.strengths() * setup.candidates()),
        shares(setup.strengths()) {}

  void io(Archive& archive) {
    if (rule) rule->io(archive);
    weights.io(archive);
    shares.io(archive);
  }

  std::unique_ptr<SubjectRule> rule;  // null if no strength uses the subject's own losses
  Anchored weights;                   // of every strength
  Anchored shares;                    // of the strengths
};

}  // namespace posl

#endif
