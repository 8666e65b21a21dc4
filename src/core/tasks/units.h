// Finds a model that gave all of an origin's forecasts in the wrong unit.
//
// Setting it aside would lose a model that may have most of the weight. So if its forecasts are a
// power of ten times the others', and most of them are absurd, they are divided by that power.
#ifndef POSL_CORE_TASKS_UNITS_H
#define POSL_CORE_TASKS_UNITS_H

#include <functional>

#include "core/base/view.h"

namespace posl {

// `x` is models by levels by tasks. flag(task, absurd) says which models are absurd in a task, and
// is rarely called. Returns what to multiply each model by.
Vector unit_factors(Values x, Index models, Index levels,
                    const std::function<void(Index, int*)>& flag);

}  // namespace posl

#endif
