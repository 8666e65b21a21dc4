// Sends the rows of one call through all stages: one row, or millions.
//
// Each outcome at each horizon is a target, with its own features, learners, rule and intervals.
// The states are loaded once, and the rows go through in blocks that fit the cache. Learners never
// depend on the rule, so the candidates of one block are made while those of the block before are
// combined. If the host has work to do among the stages, all rows are one block.
#ifndef POSL_CORE_STEP_STEP_H
#define POSL_CORE_STEP_STEP_H

#include "core/step/host.h"
#include "core/step/panel.h"

namespace posl::step {

// The fit, or the learners that joined it in one call.
struct Part {
  const PartPlan& plan;
  Values position = {};           // of each row on the part's time grid, or empty
  std::vector<Host*> hosts = {};  // for each target, the horizons changing fastest
  StoredStates clocks = {};
  PanelState panel = {};  // this, and the new clocks, are results too
  States new_clocks = {};
};

struct Call {
  Rows rows;
  Pass pass;
  std::string instructions;
  // For each target. A replay has the outputs that were `made` before; else those are empty.
  std::vector<Outputs<Values>> made;
  // Gives a target's columns for all rows, like those of its first block. It may leave some out.
  std::function<Outputs<Output>(Index, const Outputs<Values>&)> new_outputs;
  std::function<void(Index)> progress;  // is told how many rows are done
};

// The fit is the first of `parts`.
void run_step(const Call& call, std::vector<Part>& parts, Workers& workers);

}  // namespace posl::step

#endif
