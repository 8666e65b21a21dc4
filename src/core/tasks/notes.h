// What the stage writes down when it forecasts a task, so that it can score the task under any
// version of its outcome.
#ifndef POSL_CORE_TASKS_NOTES_H
#define POSL_CORE_TASKS_NOTES_H

#include "core/base/view.h"

namespace posl {

// A task's notes are its own fields, those of each level, and then what each model's forecasts
// are multiplied by: mostly 1, and missing for one that is set aside.
struct Notes {
  enum OfTask : Index {
    kUnit,      // of its losses, or 0 if there was none
    kScale,     // about the width of an 80% interval, or 0
    kReach,     // the length in which it compares distances with other subjects, or 0
    kCentre,    // the models' median at the middle level
    kAge,       // how many origins its subject had before
    kSteps,     // the part of its origin that the task is
    kOwnSteps,  // the same among its subject's tasks
    kTaskFields
  };
  enum OfLevel : Index { kMedian, kMade, kFollower, kProposed };

  Index level(Index q) const { return kTaskFields + q * (kProposed + proposals); }
  Index factors() const { return level(levels); }
  Index size(Index models) const { return factors() + models; }

  Index levels;
  Index proposals;
};

}  // namespace posl

#endif
