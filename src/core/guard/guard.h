// The guard's passes over readings: each row's clean value, and its subject's scale.
#ifndef POSL_CORE_GUARD_GUARD_H
#define POSL_CORE_GUARD_GUARD_H

#include "core/base/archive.h"
#include "core/base/workers.h"

namespace posl {

struct GuardRows {
  Flags subject;  // from 1
  Values tick;
  Values population;  // the stored states
  StoredStates subjects;
};

struct GuardResult {
  Vector population;
  States subjects;
  std::vector<std::vector<int>> wild;  // for each variable, its wild rows from 1
};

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

// An outcome of weight 0 leaves no trace. Without `guarded`, none is wild.
GuardResult guard_outcome(const GuardRows& rows, Values y, Values weight, bool guarded,
                          const OutcomeColumns& out, Workers& workers);

GuardResult guard_covariates(const GuardRows& rows, const Columns& x,
                             const std::vector<Output>& clean, Workers& workers);

// From an outcome's states, the lowest and highest value that each row's subject could plausibly
// reach within the row's `steps`. The ticks are not read.
void find_corridors(const GuardRows& rows, Values steps, Output lowest, Output highest,
                    Workers& workers);

}  // namespace posl

#endif
