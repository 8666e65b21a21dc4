#include "core/step/inputs.h"

#include <utility>

namespace posl::step {

Inputs InputStage::run(const View& view, const Columns& lent, Learned& learned) {
  const OutcomeRows& outcome = view.outcome;
  const Features first = first_.run(view, lent);
  const Features raw = raw_ ? raw_->run(view, lent) : first;
  rewired_ = first.widened || raw.widened;
  if (rewired_) rewire();
  learned.summaries = first.summaries;
  learned.features = first.x;
  Inputs inputs;
  inputs[Input::kRaw] = {raw.x, outcome.y, outcome.weight};
  if (target_.plan.features.clean) {
    inputs[Input::kClean] = {first.x, outcome.scaling.clean, outcome.weight};
    inputs[Input::kCleanColumns] = {first.x, outcome.y, outcome.weight};
  }
  if (scaled_) add_scaled(view, first.x, inputs);
  return inputs;
}

void InputStage::rewire() {
  const Wiring* before = std::exchange(wiring_, &target_.host.wiring());
  if (!target_.plan.features.scaled || (scaled_ && before->kinds == wiring_->kinds)) return;
  require_intact(target_.plan.has_scale);
  const States narrower = scaled_ ? scaled_->release().subjects : States();
  scaled_ = new_scaled_features(
      wiring_->kinds, scaled_ ? as_stored(narrower) : target_.host.subjects({"scaled"}, false),
      target_.workers);
}

void InputStage::add_scaled(const View& view, const Columns& x, Inputs& inputs) {
  Sheet& sheet = view.sheet;
  const Scaling& scaling = view.outcome.scaling;
  Columns terms;
  for (const Index j : wiring_->terms) terms.add(checked_at(x, j));
  const ScaledOutput out{sheet.column(), sheet.column(), sheet.column(),
                         sheet.columns(scaled_width(wiring_->kinds))};
  scaled_->run(view.block.lots,
               {scaling.reading, scaling.next_scale, scaling.next_usual, scaling.centre,
                scaling.fresh, view.timing.time, view.origins.known, target_.horizon.rows, terms},
               out);
  const Output y = sheet.copy(scaling.clean);
  // A regression that learned from its own forecasts would only grow surer of them.
  const Output weight = target_.pass.recursive ? sheet.filled(0) : sheet.copy(view.outcome.weight);
  for (Index row = 0; row < view.rows(); ++row) {
    to_scaled_change(out.level[row], out.scale[row], out.usual[row], target_.horizon.rows, y[row],
                     weight[row]);
  }
  inputs[Input::kScaled] = {out.columns, y, weight};
  inputs.level = out.level;
  inputs.scale = out.scale;
}

void InputStage::report() const {
  first_.report();
  if (raw_) raw_->report();
}

void InputStage::keep() {
  first_.keep();
  if (raw_) raw_->keep();
  if (scaled_) target_.host.keep_subjects({"scaled"}, scaled_->release().subjects);
}

}  // namespace posl::step
