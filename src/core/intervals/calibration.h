// Thresholds for each row's score, from the scores before it. The interval stage is this, and so is
// the step from a learner's mean to its quantiles.
#ifndef POSL_CORE_INTERVALS_CALIBRATION_H
#define POSL_CORE_INTERVALS_CALIBRATION_H

#include "core/base/registry.h"
#include "core/base/stage.h"

namespace posl {

struct CalibrationSettings {
  // A calibrator's, with the `window` of own scores, the `strength` of the population's, and the
  // `least` count of both that gives thresholds. It outlives the calibration.
  const Spec& spec;
  Index horizon;
  bool has_units;
  std::string instructions;
};

// What the jobs of a block share. The fields are those of PooledInput.
struct CalibrationRows {
  Flags subject;
  Values weight;
  Values tick;  // empty if subjects share nothing
  Values age;
  Values anchor;  // these two are only needed with `tick`
  Values origin;
  Values weights_age;
  Flags sets_weights;
  // With units, the subject's scale before the row, which is missing if it has none. Errors are
  // then measured in it, so that subjects of any size can share them.
  Values unit;
  // Empty, or the time since the last outcome that the row's forecast knew, which may be missing.
  Values gap;
};

struct CalibrationJob {
  Values score;   // missing where there is none
  Values error;   // whose size sets the scale
  Values centre;  // empty, or what is added to the thresholds, and stands in for missing ones
  std::vector<Output> thresholds;  // one for each chance; missing while there are too few scores
  Output factors;                  // by which each row's gap widens them
};

using Calibration = Stage<const CalibrationRows&, const CalibrationJob&>;

std::unique_ptr<Calibration> new_calibration(const CalibrationSettings& settings,
                                             const StoredStage& stored, Workers& workers);

}  // namespace posl

#endif
