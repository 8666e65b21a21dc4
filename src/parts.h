// Conversions of the settings and states that a step shares with other bindings.
#ifndef POSL_PARTS_H
#define POSL_PARTS_H

#include "convert.h"
#include "core/features/design.h"
#include "core/intervals/bounds.h"
#include "core/learners/shared.h"
#include "core/panel/scheme.h"
#include "core/pooling/pooled.h"

namespace posl {

// NULL is no limit.
Range as_range(SEXP x);
Schedule as_schedule(SEXP x);
Scheme as_scheme(SEXP cv);

// These are made by pooled_settings(), interval_plan() and design_step() in R.
PooledSettings as_pooled_settings(SEXP spec, Index quantile, std::vector<Index> covariates);
IntervalPlan as_interval_plan(SEXP plan);
DesignPlan as_design_plan(SEXP plan, Index rows);

// NULL is the start. If the states are `listed`, each has an element for each quantile.
SharedState as_shared_state(SEXP state, bool listed);
SEXP copy_to_r(const SharedState& state, bool listed);

}  // namespace posl

#endif
