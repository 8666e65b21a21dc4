#include "core/pooling/widen.h"

#include "core/pooling/pooled_state.h"

namespace posl {

PooledStates<Vector> widen_pooled(const PooledSettings& settings, Index from, Index to,
                                  const PooledStates<Values>& stored) {
  require_intact(!settings.strengths.empty() && from > 0 && from <= to);
  const PooledSetup setup(settings, from);
  const PooledSetup wider(settings, to);
  const std::unique_ptr<PooledRule> rule = pooled_rule(setup);

  PooledStates<Vector> states;
  states.population =
      rewrite(PopulationState(*rule, setup), stored.population, [&](PopulationState& population) {
        population.rule->widen(wider);
        population.recent.insert(from, to - from, 0);
      });
  for (const Values state : stored.groups) {
    states.groups.push_back(
        rewrite(*rule->group(), state, [&](GroupRule& group) { group.widen(wider); }));
  }
  for (const Values state : stored.subjects) {
    states.subjects.push_back(
        rewrite(SubjectState(*rule, setup), state, [&](SubjectState& subject) {
          if (subject.rule) subject.rule->widen(wider);
          for (Index s = 0; s < setup.strengths(); ++s)
            subject.weights.insert(s * to + from, to - from, 0);
        }));
  }
  return states;
}

}  // namespace posl
