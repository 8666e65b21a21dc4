// The interval stage of a stream: from each quantile's forecasts to calibrated bounds.
#ifndef POSL_CORE_INTERVALS_BOUNDS_H
#define POSL_CORE_INTERVALS_BOUNDS_H

#include "core/guard/limits.h"
#include "core/intervals/calibration.h"

namespace posl {

struct IntervalLevel {
  Spec spec;  // see CalibrationSettings
  // The quantiles, from 0, that the interval starts from.
  Index lower;
  Index upper;
};

struct IntervalPlan {
  std::vector<IntervalLevel> levels;  // the narrowest first
  Range range;
};

struct IntervalColumns {
  Columns bounds;   // the lower and the upper one of each level
  Columns factors;  // for each level; see CalibrationJob
};

// Makes intervals of the lower and the upper bound of each level in turn. One that turned inside
// out becomes its midpoint, and each contains the one before.
void nest_bounds(const std::vector<Output>& bounds);

class Intervals {
 public:
  // The plan outlives it, and there is a stored state for each of its levels.
  Intervals(const IntervalPlan& plan, Index horizon, bool has_units,
            const std::string& instructions, const std::vector<StoredStage>& stored,
            Workers& workers);

  IntervalColumns run(const CalibrationRows& rows, const Columns& forecasts, Values y,
                      Sheet& sheet);

  StageStates release(Index level) { return calibrations_[level]->release(); }

 private:
  const IntervalPlan& plan_;
  Workers& workers_;
  std::vector<std::unique_ptr<Calibration>> calibrations_;
};

}  // namespace posl

#endif
