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
  Values anchor;
  Flags sets_weights;
  // Empty, or the subject's scale before the row, which is missing if it has none. Errors are then
  // measured in it, so that subjects of any size can share them.
  Values unit;
  Index horizon = 1;
  std::string instructions;
};

struct CalibrationJob {
  // A calibrator's, with the `window` of own scores, the `strength` of the population's, and the
  // `least` count of both that gives thresholds.
  Spec spec;
  Values score;  // missing where there is none
  Values error;  // whose size sets the scale
  Values stored_population;
  StoredStates stored_subjects;
  std::vector<Output> thresholds;  // one for each chance; missing while there are too few scores
};

struct CalibrationStates {
  Vector population;
  States subjects;
};

CalibrationStates run_calibration(const CalibrationRows& rows, const CalibrationJob& job,
                                  Workers& workers);

}  // namespace posl

#endif
