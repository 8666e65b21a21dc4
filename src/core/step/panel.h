// The panel stage: numbers the ticks, and finds what each forecast may know.
#ifndef POSL_CORE_STEP_PANEL_H
#define POSL_CORE_STEP_PANEL_H

#include "core/step/block.h"

namespace posl::step {

// Of the last row so far, and the last tick of `history`.
struct PanelState {
  double tick;
  double time;
  double stamp;
  double start;
};

Horizon horizon_of(const PartPlan& plan, Index place);

class PanelStage {
 public:
  // `position` is that of each of the `rows` on the time grid, or empty.
  PanelStage(const PartPlan& plan, const Pass& pass, const Rows& rows, Values position,
             PanelState state, const StoredStates& clocks, Workers& workers);

  // The first gives a block the part of its timing that needs no clock, and the second the rest.
  void number_ticks(Block& block);
  void find_origins(Block& block);

  const PanelState& state() const { return state_; }
  Clocks& clocks() { return clocks_; }

 private:
  Origins origins_of(Index place, const ClockReadings& readings, Block& block) const;
  void move_to_present(const ClockReadings& readings, const Timing& timing) const;
  void to_shared_origins(Output ticks) const;

  const PartPlan& plan_;
  const Pass& pass_;
  const Rows& rows_;
  Values position_;
  PanelState state_;
  double present_;  // the last tick before the call
  double start_;
  Clocks clocks_;
};

}  // namespace posl::step

#endif
