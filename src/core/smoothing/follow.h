// Runs a model of a series for each subject.
#ifndef POSL_CORE_SMOOTHING_FOLLOW_H
#define POSL_CORE_SMOOTHING_FOLLOW_H

#include "core/base/registry.h"
#include "core/base/workers.h"
#include "core/panel/subject_rows.h"

namespace posl {

struct SeriesInput {
  Values slot;
  Values y;
  Values weight;   // 0 where there is nothing to learn
  Values trained;  // how many of the subject's rows each forecast may have learned from
  bool moves_on;   // whether the subjects' states are to change
};

// A forecast is missing until its subject has an outcome. A state is left empty if the stored one
// still holds. With the parameters `size` and `every`, the model sees only a window.
States follow_series(const Spec& spec, const SubjectRows& panel, const StoredStates& stored,
                     const SeriesInput& input, Output forecasts, Workers& workers);

// SeriesModel::growth() for each row, after all of its subject's outcomes.
void series_growth(const Spec& spec, const SubjectRows& panel, const StoredStates& stored,
                   Values steps, Output growth, Workers& workers);

}  // namespace posl

#endif
