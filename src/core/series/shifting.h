// The best sequence of experts in hindsight, for every number of switches.
#ifndef POSL_CORE_SERIES_SHIFTING_H
#define POSL_CORE_SERIES_SHIFTING_H

#include "core/base/workers.h"

namespace posl {

// `losses` has a column for each expert, infinite where it may not be used; each row has a finite
// one. Element m of the result is the least total loss with at most m switches, for m up to
// `most`, which is below `rows`. It is infinite if sleepers force more switches than that.
Vector least_shifting_losses(const Columns& losses, Index rows, Index most, Workers& workers);

}  // namespace posl

#endif
