// Lets candidates join the rule stage's states, after those that are there.
//
// Nothing that was learned is lost, and weights that were fixed at earlier origins give a newcomer
// none. Under a risk rule it starts with the record of the candidate who leads; under any other, as
// an expert who joins a single series does.
#ifndef POSL_CORE_POOLING_WIDEN_H
#define POSL_CORE_POOLING_WIDEN_H

#include "core/pooling/pooled.h"

namespace posl {

// From states of `from` candidates to states of `to`. An empty state stays empty.
PooledStates<Vector> widen_pooled(const PooledSettings& settings, Index from, Index to,
                                  const PooledStates<Values>& stored);

}  // namespace posl

#endif
