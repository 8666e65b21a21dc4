#include "core/step/scores.h"

#include "core/step/combination.h"

namespace posl::step {
namespace {

constexpr Index kTotals = RiskTotals::kSize;

Values losses_of(const Loss& loss, Values x, Values y, Sheet& sheet) {
  const Output losses = sheet.column();
  row_losses(loss, x, y, losses);
  return losses;
}

}  // namespace

void restore_outputs(const View& view, Values y, const Outputs<Values>& made,
                     const CombinationPlan& plan, Outputs<Values>& outputs) {
  if (made.scored.empty()) return;
  const Index first = view.block.first;
  for_columns(outputs, made, [&](Values& column, Values before) {
    column = view.sheet.replaced(
        column, [&](Index row) { return !std::isnan(made.scored[first + row]); },
        [&](Index row) { return before[first + row]; });
  });
  outputs.score_weight = score_weights(view, y, outputs.scored, plan);
}

ScoreStage::ScoreStage(const Target& target)
    : target_(target),
      plan_(target.plan.combination),
      last_(target.host.subjects({"last"}, true), target.workers) {
  const Memory& memory = target.host;
  if (!plan_.baseline.name.empty()) {
    baseline_ = new_series_learners(plan_.baseline, memory.subjects({"baseline"}, false), true,
                                    target.workers);
  }
  if (!target.pass.logged) return;
  const Index forecasters = 1 + plan_.candidates + (baseline_ ? 1 : 0);
  for (Index q = 0; q < target.plan.quantiles; ++q) {
    const Values totals = memory.shared({"totals", q}, true);
    require_intact(totals.empty() || totals.size() == kTotals * forecasters);
    sums_.push_back({LossRegistry::make(checked_at(plan_.losses, q)),
                     Vector(totals.begin(), totals.end()),
                     RelativeSums(forecasters, memory.subjects({"relative", q}, true))});
    sums_.back().totals.resize(kTotals * forecasters);
  }
  if (plan_.leaning > 0) lean_.emplace(1, memory.subjects({"lean"}, true));
}

void ScoreStage::add_naive(const View& view, Values y, Outputs<Values>& outputs) {
  const Output last = view.sheet.column();
  last_.run(view.timing.subject, view.timing.age, view.origins.known, y, view.outcome.weight, last);
  outputs.last = last;
  if (!baseline_) return;
  const Output baseline = view.sheet.column();
  baseline_->run(view.block.lots,
                 {view.block.series_slot, y, view.outcome.weight, view.origins.trained}, baseline);
  outputs.baseline = baseline;
}

// The losses are against the clean outcomes, since one wild value would make the two look alike for
// ever.
void ScoreStage::score_lean(const View& view, const Outputs<Values>& outputs) {
  if (!lean_) return;
  const Loss& loss = *checked_at(sums_, plan_.central).loss;
  const auto& made = outputs.quantiles[plan_.central];
  const Values clean = view.outcome.scaling.clean;
  require_intact(!clean.empty());
  lean_->add(view.timing.subject, outputs.score_weight,
             losses_of(loss, checked_at(made.candidates, plan_.leaning - 1), clean, view.sheet),
             std::vector<Values>{losses_of(loss, made.forecast, clean, view.sheet)});
}

void ScoreStage::score(const View& view, Values y, const Outputs<Values>& outputs) {
  const bool calls_host = plan_.losses[0].callback != nullptr;
  target_.workers.run(sums_.size(), calls_host ? 0 : sums_.size() * view.rows(),
                      [&](Index q) { score_quantile(q, view, y, outputs); });
}

void ScoreStage::score_quantile(Index q, const View& view, Values y,
                                const Outputs<Values>& outputs) {
  Sums& sums = sums_[q];
  const auto& made = outputs.quantiles[q];
  const Index forecasters = sums.totals.size() / kTotals;
  Sheet sheet = view.sheet.another();
  Columns losses;
  const auto add = [&](Values forecast, Values share) {
    const Index k = losses.width();
    losses.add(losses_of(*sums.loss, forecast, y, sheet));
    const Values loss = losses[k];
    RiskTotals more;
    for (Index row = 0; row < loss.size(); ++row) {
      more.add(loss[row], outputs.score_weight[row], share[row]);
    }
    for (Index j = 0; j < kTotals; ++j) sums.totals[j * forecasters + k] += more.sums[j];
  };
  // The ensemble has no share, and risk() drops whatever is summed in its place.
  add(made.forecast, made.weights[0]);
  for (Index k = 0; k < plan_.candidates; ++k) add(made.candidates[k], made.weights[k]);
  if (baseline_) add(outputs.baseline, sheet.filled(0));
  sums.relative.add(view.timing.subject, outputs.score_weight,
                    losses_of(*sums.loss, outputs.last, y, sheet), losses);
}

void ScoreStage::keep(const std::vector<Memory*>& memories) {
  const auto keep_all = [&](Slot slot, const States& states) {
    for (Memory* memory : memories) memory->keep_subjects(slot, states);
  };
  keep_all({"last"}, last_.release());
  if (baseline_) keep_all({"baseline"}, baseline_->release().subjects);
  if (lean_) keep_all({"lean"}, lean_->release());
  for (Index q = 0; q < sums_.size(); ++q) {
    keep_all({"relative", q}, sums_[q].relative.release());
    for (Memory* memory : memories) memory->keep_shared({"totals", q}, sums_[q].totals, kTotals);
  }
}

}  // namespace posl::step
