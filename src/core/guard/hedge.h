// Leans on the last value for as long as the rule has not shown that it does better. Where nothing
// beats that value, weights that are fitted to few rows would otherwise cost several per cent.
#ifndef POSL_CORE_GUARD_HEDGE_H
#define POSL_CORE_GUARD_HEDGE_H

#include "core/base/stage.h"

namespace posl {

// The fields that PooledInput has too mean the same here.
struct HedgeInput {
  Flags subject;
  Values tick;
  Values age;
  Values weights_age;
  Values weight;
  // The last value's loss less that of the rule's forecast, missing if either has none. It is empty
  // for rows that the rule learned from without forecasting them, as it does those of `history`.
  Values lead;
};

// It writes the last value's share of each row's weight.
using Hedge = Stage<const HedgeInput&, Output>;

std::unique_ptr<Hedge> new_hedge(const StoredStage& stored, Workers& workers);

}  // namespace posl

#endif
