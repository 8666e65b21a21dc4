// The vector code of one instruction set. See dispatch.h; this file and those it includes have no
// guards and include nothing else, because they are read inside a namespace.
#include "core/simd/pack.h"

#include "core/simd/regret_rule.h"

#include "core/simd/exponential_banks.h"
#include "core/simd/exponential_rules.h"
#include "core/simd/multiple_rates.h"
#include "core/simd/ridge_bank.h"

inline bool register_kernels(const std::string& set) {
  return OnlineRuleRegistry::add<Ewa>("ewa" + set) &&
         OnlineRuleRegistry::add<FixedShare>("fixed_share" + set) &&
         OnlineRuleRegistry::add<Ftrl>("ftrl" + set) &&
         OnlineRuleRegistry::add<MlPol>("mlpol" + set) &&
         OnlineRuleRegistry::add<MlEwa>("mlewa" + set) &&
         OnlineRuleRegistry::add<MlProd>("mlprod" + set) &&
         OnlineRuleRegistry::add<Boa>("boa" + set) &&
         OnlineRuleRegistry::add<UnboundedBoa>("unbounded_boa" + set) &&
         BankRegistry::add<EwaBank>("ewa" + set) &&
         BankRegistry::add<FixedShareBank>("fixed_share" + set) &&
         BankRegistry::add<RidgeBank>("ridge" + set);
}
