#include "core/pooling/pooled_sums.h"

#include "core/pooling/pooled_state.h"

namespace posl {
namespace {

Vector exchange(const std::vector<SharedSums*>& parts, Values given) {
  Vector sums;
  for (SharedSums* part : parts) {
    require_intact(part != nullptr);
    const Index first = sums.size();
    sums.resize(first + part->size());
    part->close();
    if (!given.empty()) {
      require_intact(given.size() >= sums.size());
      part->restart(given.slice(first, part->size()));
    }
    part->read({&sums[first], part->size()});
  }
  return sums;
}

}  // namespace

PooledSums exchange_sums(const PooledSettings& settings, Index candidates,
                         const StoredStates& stored, const StoredStates& given) {
  require_intact(!stored.empty() && (given.empty() || given.size() == stored.size()));
  const PooledSetup setup(settings, candidates);
  require_intact(setup.risk_rule() != nullptr && !setup.decay->fades());
  const std::unique_ptr<PooledRule> rule = pooled_risk_rule(setup);
  const auto given_at = [&](Index i) { return given.empty() ? Values() : given[i]; };

  PopulationState population(*rule, setup);
  load(population, stored[0]);
  PooledSums result;
  result.sums.push_back(
      exchange({population.rule->open_sums(), &population.strengths.record()}, given_at(0)));
  result.states.push_back(save(population));
  for (Index g = 1; g < stored.size(); ++g) {
    const std::unique_ptr<GroupRule> group = rule->group();
    load(*group, stored[g]);
    result.sums.push_back(exchange({group->open_sums()}, given_at(g)));
    result.states.push_back(save(*group));
  }
  return result;
}

}  // namespace posl
