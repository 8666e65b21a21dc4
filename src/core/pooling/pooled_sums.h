// Takes the shared sums out of the rule stage's states, and puts others in their place, so that
// fits to different subjects can add theirs up. The rule is a risk rule, and nothing fades.
#ifndef POSL_CORE_POOLING_POOLED_SUMS_H
#define POSL_CORE_POOLING_POOLED_SUMS_H

#include "core/base/archive.h"
#include "core/pooling/pooled.h"

namespace posl {

// Both have an element for the population, then one for each group. The population's sums end with
// the record of the strengths.
struct PooledSums {
  States states;
  States sums;
};

// The sums include the open tick. If `given` is not empty, it replaces them first.
PooledSums exchange_sums(const PooledSettings& settings, Index candidates,
                         const StoredStates& stored, const StoredStates& given);

}  // namespace posl

#endif
