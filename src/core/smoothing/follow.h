// Runs a model of a series for each subject.
#ifndef POSL_CORE_SMOOTHING_FOLLOW_H
#define POSL_CORE_SMOOTHING_FOLLOW_H

#include "core/base/registry.h"
#include "core/base/stage.h"
#include "core/panel/subject_lots.h"
#include "core/panel/subject_rows.h"

namespace posl {

struct SeriesInput {
  Values slot;
  Values y;
  Values weight;   // 0 where there is nothing to learn
  Values trained;  // how many of the subject's rows each forecast may have learned from
};

// It writes the forecasts, which are missing until their subject has an outcome.
using SeriesLearners = Stage<const Lots&, const SeriesInput&, Output>;

// A model for each subject. With the parameters `size` and `every`, it sees only a window. Unless
// it `moves_on`, the subjects that had a stored state keep that.
std::unique_ptr<SeriesLearners> new_series_learners(const Spec& spec, const StoredStates& stored,
                                                    bool moves_on, Workers& workers);

// SeriesModel::growth() for each row, after all of its subject's outcomes.
void series_growth(const Spec& spec, const SubjectRows& panel, const StoredStates& stored,
                   Values steps, Output growth, Workers& workers);

}  // namespace posl

#endif
