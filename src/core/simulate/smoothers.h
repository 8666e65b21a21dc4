// The trend and seasons of an equally spaced series, as R's supsmu() and stl() define them.
#ifndef POSL_CORE_SIMULATE_SMOOTHERS_H
#define POSL_CORE_SIMULATE_SMOOTHERS_H

#include "core/base/view.h"

namespace posl {

// Friedman (1984): running lines whose span is chosen at each point by cross-validation.
Vector super_smooth(Values y);

struct Decomposition {
  Vector season;
  Vector trend;
};

// Cleveland, Cleveland, McRae and Terpenning (1990), without robustness weights. The series has
// more than two periods.
Decomposition seasonal_loess(Values y, Index period, Index seasonal_window);

}  // namespace posl

#endif
