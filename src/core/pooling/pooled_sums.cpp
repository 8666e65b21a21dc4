#include "core/pooling/pooled_sums.h"

#include "core/pooling/pooled_state.h"

namespace posl {
namespace {

Vector exchange(const std::vector<SharedLedger*>& ledgers, Values given) {
  Vector sums;
  for (SharedLedger* ledger : ledgers) {
    require_intact(ledger != nullptr);
    const Index first = sums.size();
    sums.resize(first + ledger->size());
    ledger->close();
    if (!given.empty()) {
      require_intact(given.size() >= sums.size());
      ledger->restart(given.slice(first, ledger->size()));
    }
    ledger->read({&sums[first], ledger->size()});
  }
  return sums;
}

}  // namespace

PooledSums exchange_sums(const PooledSettings& settings, Index candidates,
                         const StoredStates& stored, const StoredStates& given) {
  require_intact(!stored.empty() && (given.empty() || given.size() == stored.size()));
  const PooledSetup setup(settings, candidates);
  require_intact(setup.risk_rule() != nullptr && !setup.decay->fades());
  const std::unique_ptr<Accounts> accounts = risk_accounts(setup);
  const auto given_at = [&](Index i) { return given.empty() ? Values() : given[i]; };

  PopulationState population{accounts->group(), Anchored(candidates),
                             ArmChoice(*setup.decay, settings.strengths.size())};
  load(population, stored[0]);
  PooledSums result;
  result.sums.push_back(
      exchange({population.account->open_ledger(), &population.arms.record()}, given_at(0)));
  result.states.push_back(save(population));
  for (Index g = 1; g < stored.size(); ++g) {
    const std::unique_ptr<GroupAccount> group = accounts->group();
    load(*group, stored[g]);
    result.sums.push_back(exchange({group->open_ledger()}, given_at(g)));
    result.states.push_back(save(*group));
  }
  return result;
}

}  // namespace posl
