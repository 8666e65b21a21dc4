// Thresholds for each row's score, from the scores before it. The interval stage is this, and so is
// the step from a learner's mean to its quantiles.
#ifndef POSL_CORE_INTERVALS_CALIBRATION_H
#define POSL_CORE_INTERVALS_CALIBRATION_H

#include "core/base/registry.h"
#include "core/base/workers.h"

namespace posl {

// What the jobs of a batch share. The fields are those of PooledInput.
struct CalibrationRows {
  Flags subject;
  Values weight;
  Values tick;  // empty if subjects share nothing
  Values age;
  Values anchor;  // these two are only needed with `tick`
  Values origin;
  Values weights_age;
  Flags sets_weights;
  // Empty, or the subject's scale before the row, which is missing if it has none. Errors are then
  // measured in it, so that subjects of any size can share them.
  Values unit;
  // Empty, or the time since the last outcome that the row's forecast knew, which may be missing.
  Values gap;
  Index horizon = 1;
  std::string instructions;
};

struct CalibrationJob {
  // A calibrator's, with the `window` of own scores, the `strength` of the population's, and the
  // `least` count of both that gives thresholds.
  Spec spec;
  Values score;   // missing where there is none
  Values error;   // whose size sets the scale
  Values centre;  // empty, or what is added to the thresholds, and stands in for missing ones
  Values stored_population;
  StoredStates stored_subjects;
  std::vector<Output> thresholds;  // one for each chance; missing while there are too few scores
  Output factors;                  // by which each row's gap widens them
};

struct CalibrationStates {
  Vector population;
  States subjects;
};

CalibrationStates run_calibration(const CalibrationRows& rows, const CalibrationJob& job,
                                  Workers& workers);

}  // namespace posl

#endif
