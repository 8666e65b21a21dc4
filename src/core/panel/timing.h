// When the rows of a block came, and what their forecasts may know; see clock.h.
#ifndef POSL_CORE_PANEL_TIMING_H
#define POSL_CORE_PANEL_TIMING_H

#include "core/panel/clock.h"

namespace posl {

// Which fits of the historical learners are still needed after a block. New subjects need those of
// the `recent` origins, and all `from` a tick on.
struct Holds : HeldOrigins {
  Vector recent;
  double from = -kInfinity;
};

struct Timing {
  Flags subject;  // from 1
  Values time;
  Values slot;  // empty without a step or a period
  Values tick;
  Values stamp;                   // the latest time so far
  Values age;                     // how many rows the subject had before
  std::vector<int> opens;         // whether it is its tick's first row
  std::vector<int> sets_weights;  // whether weights are set at this age
  std::vector<int> may_refit;     // whether historical learners may be fitted just before it
  Holds holds;
};

// For one horizon.
struct Origins {
  Values position;     // on the time grid; empty if there is none
  Values known;        // how many of the subject's rows had arrived
  Values trained;      // and how many had been learned from
  Values anchor;       // the subject's age just before which the forecast is made
  Values weights_age;  // the age at which its weights were set
  Values origin;       // the last tick that the historical learners had learned from
};

// What holds for all rows at one horizon.
struct Horizon {
  double rows;          // a length of time counts as 2
  bool weights_at_row;  // whether every row's weights are set at its own age
  bool prompt;          // whether every origin is the tick before the row's own
};

}  // namespace posl

#endif
