#include "core/step/panel.h"

#include <utility>

namespace posl::step {
namespace {

constexpr Index kWidestGap = 10000;

}  // namespace

Horizon horizon_of(const PartPlan& plan, Index place) {
  const Scheme& scheme = plan.scheme;
  const double rows = plan.timed ? 2 : plan.spans[place];
  return {rows, rows == 1 && scheme.first_window == 0 && scheme.batch == 1,
          rows == 1 && scheme.gap == 0 && !scheme.batches_ticks()};
}

PanelStage::PanelStage(const PartPlan& plan, const Pass& pass, const Rows& rows, Values position,
                       PanelState state, const StoredStates& clocks, Workers& workers)
    : plan_(plan),
      pass_(pass),
      rows_(rows),
      position_(position),
      state_(state),
      present_(state.tick),
      start_(pass.history ? kInfinity : state.start),
      clocks_(clocks, plan.spans, plan.timed, workers) {}

void PanelStage::number_ticks(Block& block) {
  const Index count = block.sheet.rows();
  Timing& timing = block.timing;
  timing.subject = rows_.subject.slice(block.first, count);
  timing.time = rows_.time.slice(block.first, count);
  timing.slot = slice_of(rows_.slot, block.first, count);
  timing.opens.resize(count);
  const Output tick = block.sheet.column();
  const Output stamp = block.sheet.column();
  for (Index row = 0; row < count; ++row) {
    const double time = timing.time[row];
    timing.opens[row] = static_cast<int>(time != std::exchange(state_.time, time));
    tick[row] = state_.tick += timing.opens[row];
    stamp[row] = state_.stamp = std::min(std::max(state_.stamp, time), pass_.before);
  }
  timing.tick = tick;
  timing.stamp = stamp;
}

void PanelStage::find_origins(Block& block) {
  Sheet& sheet = block.sheet;
  Timing& timing = block.timing;
  const Scheme& scheme = plan_.scheme;
  std::vector<ClockReadings> readings(plan_.spans.size());
  for (ClockReadings& each : readings) each = {sheet.column(), sheet.column(), sheet.column()};
  const Output age = sheet.column();
  Holds& holds = timing.holds;
  static_cast<HeldOrigins&>(holds) = clocks_.run(
      {timing.subject, timing.time, timing.tick, slice_of(position_, block.first, sheet.rows())},
      age, readings);
  timing.age = age;
  timing.sets_weights.resize(sheet.rows());
  timing.may_refit.resize(sheet.rows());
  for (Index row = 0; row < sheet.rows(); ++row) {
    const double closed = timing.tick[row] - 1;
    timing.sets_weights[row] = static_cast<int>(scheme.last_batch_end(age[row]) == age[row]);
    timing.may_refit[row] = static_cast<int>(timing.opens[row] != 0 &&
                                             scheme.last_shared_update(closed, start_) == closed);
  }
  const double farthest = horizon_of(plan_, readings.size() - 1).rows;
  holds.recent.resize(checked_count(farthest, 1) + checked_count(scheme.gap, 0, kWidestGap));
  for (Index i = 0; i < holds.recent.size(); ++i) {
    holds.recent[i] = state_.tick - farthest + static_cast<double>(i);
  }
  for (Vector* ticks : {&holds.released, &holds.held, &holds.recent}) to_shared_origins(*ticks);
  holds.from = holds.recent[0];
  const Values retraced = slice_of(rows_.retraced, block.first, sheet.rows());
  block.series_slot = timing.slot.empty() ? timing.age : timing.slot;
  if (timing.slot.empty() && !retraced.empty()) {
    block.series_slot = sheet.of([&](Index row) { return age[row] - retraced[row]; });
  }
  for (Index h = 0; h < readings.size(); ++h) {
    block.origins.push_back(origins_of(h, readings[h], block));
  }
}

Origins PanelStage::origins_of(Index place, const ClockReadings& readings, Block& block) const {
  Sheet& sheet = block.sheet;
  const Timing& timing = block.timing;
  const Scheme& scheme = plan_.scheme;
  const Values position = slice_of(position_, block.first, sheet.rows());
  Origins origins{position,        readings.known,  readings.known,
                  readings.anchor, readings.anchor, readings.tick};
  if (pass_.from_present && horizon_of(plan_, place).rows > 1) move_to_present(readings, timing);
  if (pass_.from_present && !position.empty()) {
    origins.position = sheet.of([&](Index row) {
      const double ahead = timing.age[row] - clocks_.rows_before(timing.subject[row] - 1) + 1;
      return position[row] - ahead + plan_.spans[place];
    });
  }
  to_shared_origins(readings.tick);
  if (scheme.first_window > 0 || scheme.batch != 1 || scheme.gap > 0) {
    origins.trained = sheet.of([&](Index row) {
      return scheme.last_batch_end(std::max(0.0, readings.known[row] - scheme.gap));
    });
    origins.weights_age =
        sheet.of([&](Index row) { return scheme.last_batch_end(readings.anchor[row]); });
  }
  return origins;
}

void PanelStage::move_to_present(const ClockReadings& readings, const Timing& timing) const {
  for (Index row = 0; row < timing.subject.size(); ++row) {
    readings.known[row] = readings.anchor[row] = clocks_.rows_before(timing.subject[row] - 1);
    readings.tick[row] = present_;
  }
}

void PanelStage::to_shared_origins(Output ticks) const {
  for (double& tick : ticks) tick = plan_.scheme.shared_origin(tick, start_);
}

}  // namespace posl::step
