// From the plans that R makes to those of the core; see core/step/plan.h.
#ifndef POSL_STEP_PLAN_H
#define POSL_STEP_PLAN_H

#include "convert.h"
#include "core/step/plan.h"

namespace posl {

step::Pass as_pass(SEXP pass);

// What core_part_plan() or core_wiring() has read. It never enters a fit.
template <typename Plan>
const Plan& prepared(SEXP pointer) {
  require_intact(TYPEOF(pointer) == EXTPTRSXP && R_ExternalPtrAddr(pointer) != nullptr);
  return *static_cast<const Plan*>(R_ExternalPtrAddr(pointer));
}

}  // namespace posl

#endif
