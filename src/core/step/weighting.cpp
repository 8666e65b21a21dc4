#include "core/step/weighting.h"

namespace posl::step {
namespace {

// The subject's scale. A row without one is on the scale of the differences between subjects.
Values row_units(const Scaling& scaling, const Columns& candidates, Sheet& sheet) {
  return sheet.of([&](Index row) {
    double unit = std::isnan(scaling.usual[row]) ? scaling.typical[row] : scaling.usual[row];
    if (std::isnan(unit)) {
      const double size = row_mean(candidates, row, [](double x) { return std::abs(x); });
      unit = size > 0 ? size : 1;
    }
    return Range{1 / kLargest, kLargest}.nearest(unit);
  });
}

}  // namespace

Weighting::Weighting(const Target& target, const WeightingPlan& plan, Index ensemble,
                     Index candidates, Purpose purpose)
    : target_(target), plan_(plan), ensemble_(ensemble), purpose_(purpose) {
  const bool stored = purpose != Purpose::kHistory;
  for (Index q = 0; q < target.plan.quantiles; ++q) {
    if (target.plan.trims && stored) {
      TrimSettings settings = plan.trim;
      settings.tau = checked_at(target.plan.combination.taus, q);
      settings.horizon = target.horizon.rows;
      settings.prompt = target.horizon.weights_at_row;
      trims_.push_back(new_trim(settings, candidates,
                                target.host.stage(path(true, q), slot(true, q)), target.workers));
    }
    if (plan.settings.empty()) continue;
    PooledSettings settings = checked_at(plan.settings, q);
    settings.horizon = target.horizon_rows();
    settings.instructions = target.instructions;
    StoredStage states = stored ? target.host.stage(path(false, q), slot(false, q))
                                : StoredStage{{}, StoredStates(target.keys.size())};
    rules_.push_back(new_pooled_stage(std::move(settings), candidates,
                                      {states.population, {}, std::move(states.subjects)},
                                      target.workers));
  }
}

Path Weighting::path(bool of_trim, Index q) const {
  if (ensemble_ == 0) return of_trim ? Path{"trim", q} : Path{"rule", q, "population"};
  return of_trim ? Path{"trims", ensemble_ - 1, q}
                 : Path{"ensembles", ensemble_ - 1, q, "population"};
}

Slot Weighting::slot(bool of_trim, Index q) const {
  if (ensemble_ == 0) return {of_trim ? "trim" : "rule", q};
  return {of_trim ? "trims" : "ensembles", (ensemble_ - 1) * target_.plan.quantiles + q};
}

void Weighting::trim(const View& view, const Loss& loss, RuleRows& rows) {
  rows.stand_ins.assign(rows.candidates.size(), {});
  if (trims_.empty()) return;
  Sheet& sheet = view.sheet;
  const Scaling& scaling = view.outcome.scaling;
  const Values given = rows.weights[0];
  const Values unit = row_units(scaling, rows.candidates[0], sheet);
  Values weight = given;
  if (plan_.in_units) {
    const Values level = sheet.replaced(
        scaling.level, [&](Index row) { return std::isnan(scaling.level[row]); },
        [&](Index row) { return unit[row]; });
    const Output costs = sheet.column();
    loss.unit_costs(level, unit, costs);
    weight = sheet.of([&](Index row) { return given[row] / costs[row]; });
  }
  target_.workers.run(trims_.size(), trims_.size() * view.rows(), [&](Index q) {
    const Output influence = sheet.column();
    trims_[q]->run({rows.candidates[q], view.timing.subject, view.timing.tick, view.timing.age,
                    view.origins.weights_age, rows.y, given, scaling.reading, scaling.scale, unit},
                   influence, rows.stand_ins[q]);
    for (Index row = 0; row < view.rows(); ++row) influence[row] *= weight[row];
    rows.weights[q] = influence;
  });
}

Weighed Weighting::weigh(const View& view, const RuleRows& rows) {
  Weighed out;
  for (Index q = 0; purpose_ != Purpose::kLearn && q < rows.candidates.size(); ++q) {
    out.forecasts.push_back(view.sheet.column());
    out.weights.push_back(view.sheet.columns(rows.candidates[q].width()));
  }
  if (rules_.empty()) target_.host.run_rule(view, ensemble_, purpose_, rows, out);
  target_.workers.run(rules_.size(), rules_.size() * view.rows(), [&](Index q) {
    run_rule(
        q, view, rows,
        out.forecasts.empty() ? PooledOutput() : PooledOutput{out.forecasts[q], out.weights[q]});
  });
  return out;
}

void Weighting::run_rule(Index q, const View& view, const RuleRows& rows,
                         const PooledOutput& output) {
  const Timing& timing = view.timing;
  const TrimTable& table = rows.stand_ins[q];
  Vector seen_as = table.seen_as;
  for (double& x : seen_as) x = target_.plan.combination.loss_range.nearest(x);
  const StandIns stand_ins(table.row, table.absurd, table.stand_in, seen_as, view.rows(),
                           rows.candidates[q].width());
  rules_[q]->run({rows.candidates[q], rows.y, rows.weights[q], timing.subject, target_.keys,
                  timing.time, timing.tick, timing.stamp, timing.age, view.origins.weights_age,
                  timing.sets_weights, Flags(), Flags(), Columns(), stand_ins},
                 output);
}

void Weighting::keep(const std::vector<Memory*>& memories) {
  const auto keep_all = [&](bool of_trim, Index q, const StageStates& states) {
    for (Memory* memory : memories) memory->keep(path(of_trim, q), slot(of_trim, q), states);
  };
  for (Index q = 0; q < trims_.size(); ++q) keep_all(true, q, trims_[q]->release());
  for (Index q = 0; q < rules_.size(); ++q) {
    PooledStates<Vector> states = rules_[q]->release();
    keep_all(false, q, {std::move(states.population), std::move(states.subjects)});
  }
}

}  // namespace posl::step
