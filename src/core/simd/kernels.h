// The vector code of one instruction set. See dispatch.h; this file and those it includes have no
// guards and include nothing else, because they are read inside a namespace.
#include "core/simd/pack.h"

#include "core/simd/regret_rule.h"

#include "core/simd/exponential_grids.h"
#include "core/simd/exponential_rules.h"
#include "core/simd/lockstep_rule.h"
#include "core/simd/multiple_rates.h"
#include "core/simd/ridge_grid.h"

template <typename Rule>
bool add_with_lockstep(const std::string& name) {
  return OnlineRuleRegistry::add<Rule>(name) && LockstepRegistry::add<LockstepRule<Rule>>(name);
}

inline bool register_kernels(const std::string& set) {
  return add_with_lockstep<Ewa>("ewa" + set) &&
         OnlineRuleRegistry::add<FixedShare>("fixed_share" + set) &&
         OnlineRuleRegistry::add<Ftrl>("ftrl" + set) && add_with_lockstep<MlPol>("mlpol" + set) &&
         add_with_lockstep<MlEwa>("mlewa" + set) && add_with_lockstep<MlProd>("mlprod" + set) &&
         add_with_lockstep<Boa>("boa" + set) &&
         OnlineRuleRegistry::add<UnboundedBoa>("unbounded_boa" + set) &&
         ParameterGridRegistry::add<EwaGrid>("ewa" + set) &&
         ParameterGridRegistry::add<FixedShareGrid>("fixed_share" + set) &&
         ParameterGridRegistry::add<RidgeGrid>("ridge" + set);
}
