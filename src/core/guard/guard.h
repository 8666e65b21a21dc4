// The guard's passes over readings: each row's clean value, and its subject's scale.
#ifndef POSL_CORE_GUARD_GUARD_H
#define POSL_CORE_GUARD_GUARD_H

#include "core/base/stage.h"

namespace posl {

struct GuardRows {
  Flags subject;  // from 1
  Values tick;
  Index first;  // how many rows of the call came before
};

// Rows of the call, from 1.
using RowList = std::vector<int>;

struct OutcomeColumns {
  Output clean;
  // Before the row: the subject's last clean reading, its scale and its usual scale, and the size
  // and the level of a typical subject. Each is missing if there is none.
  Output level;
  Output scale;
  Output usual;
  Output typical;
  Output centre;
  // After the row: the two scales, and 1 if the subject's moving means should start again.
  Output next_scale;
  Output next_usual;
  Output fresh;
};

// It takes the outcomes and their weights. One of weight 0 leaves no trace.
using OutcomeGuard = Stage<const GuardRows&, Values, Values, const OutcomeColumns&>;

// Without `guarded`, no outcome is wild. The rows of those that are go to `wild`, also if they show
// themselves as such only later in the call.
std::unique_ptr<OutcomeGuard> outcome_guard(const StoredStage& stored, bool guarded, RowList& wild,
                                            Workers& workers);

// It takes the readings, and writes the clean ones.
using CovariateGuard = Stage<const GuardRows&, const Columns&, const std::vector<Output>&>;

// `wild` has a list for each covariate.
std::unique_ptr<CovariateGuard> covariate_guard(const StoredStage& stored,
                                                std::vector<RowList>& wild, Workers& workers);

// From the subjects' states for an outcome, the lowest and highest value that each row's subject
// could plausibly reach within the row's `steps`.
void find_corridors(const StoredStates& stored, Flags subject, Values steps, Output lowest,
                    Output highest, Workers& workers);

}  // namespace posl

#endif
