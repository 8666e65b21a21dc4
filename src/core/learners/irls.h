// Generalised linear models by iteratively reweighted least squares.
#ifndef POSL_CORE_LEARNERS_IRLS_H
#define POSL_CORE_LEARNERS_IRLS_H

#include "core/learners/linear_model.h"

namespace posl {

// `rows` holds at least one example, one after the other. Missing values take
// their column's mean. `ridge` is in rows, on standardised columns; the level is not penalised.
// The search starts from the `slopes`, one for each column, if they beat having none.
LinearModel fit_glm(Values rows, const ColumnOrder& order, Family family, double ridge,
                    Values slopes = {});

}  // namespace posl

#endif
