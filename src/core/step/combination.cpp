#include "core/step/combination.h"

#include "core/intervals/sort_rows.h"

namespace posl::step {
namespace {

// In a subject's first season no learner can know the season, and all errors are large. Counted in
// full, they would decide the default weights long after.
constexpr double kFirstSeasonWeight = 0.01;

// A lead is judged beside its own spread, so one of mere rounding would look real.
constexpr double kRounding = 1e-12;

Values mean_column(const Columns& columns, Sheet& sheet) {
  if (columns.width() == 0) return {};
  return sheet.of([&](Index row) {
    double total = 0;
    for (const Values column : columns) total += column[row];
    return total / static_cast<double>(columns.width());
  });
}

Values leads(const Loss& loss, Values last, Values forecast, Values y, Sheet& sheet) {
  const Output lead = sheet.column();
  const Output cost = sheet.column();
  loss.pairs(Derivative::kValue, last, y, lead.data());
  loss.pairs(Derivative::kValue, forecast, y, cost.data());
  for (Index row = 0; row < y.size(); ++row) {
    const double apart = std::abs(forecast[row] - last[row]);
    lead[row] = std::isnan(apart)
                    ? kMissing
                    : (lead[row] - cost[row]) * (apart > kRounding * std::abs(last[row]) ? 1 : 0);
  }
  return lead;
}

}  // namespace

Values score_weights(const View& view, Values y, Values scored, const CombinationPlan& plan) {
  return view.sheet.of([&](Index row) {
    return std::abs(y[row]) < plan.least_outcome ? 0 : view.outcome.weight[row] * scored[row];
  });
}

CombinationStage::CombinationStage(const Target& target)
    : target_(target),
      plan_(target.plan.combination),
      weighting_(target, plan_.weighting, 0, plan_.candidates,
                 target.pass.history ? Purpose::kLearn : Purpose::kWeigh),
      idle_(target.plan.quantiles) {
  const Memory& memory = target.host;
  require_intact(plan_.fallback <= plan_.candidates);
  for (Index q = 0; q < target.plan.quantiles; ++q) {
    losses_.push_back(LossRegistry::make(checked_at(plan_.losses, q)));
    if (plan_.fallback == 0) continue;
    hedges_.push_back(new_hedge(memory.stage({"hedge", q}, {"hedge", q}), target.workers));
  }
  for (const WeightingPlan& plan : plan_.ensembles) {
    ensembles_.emplace_back(target, plan, ensembles_.size() + 1, plan.learners.size(),
                            Purpose::kWeigh);
  }
  if (plan_.intervals.levels.empty()) return;
  std::vector<StoredStage> stored;
  for (Index j = 0; j < plan_.intervals.levels.size(); ++j) {
    stored.push_back(memory.stage({"intervals", j}, {"intervals", j}));
  }
  intervals_.emplace(plan_.intervals, target.horizon_rows(), target.plan.trims, target.instructions,
                     stored, target.workers);
  // The intervals need an ensemble's errors on `history`. Full pooling gives them cheaply, and is
  // thrown away so that asking for intervals changes no forecast.
  if (target.pass.history) {
    of_history_.emplace(target, plan_.of_history, 0, plan_.candidates, Purpose::kHistory);
  }
}

Outputs<Values> CombinationStage::run(const View& view, const Learned& learned,
                                      const std::vector<Columns>& joined, Values y) {
  const Pass& pass = target_.pass;
  Sheet& sheet = view.sheet;
  Outputs<Values> out;
  out.scored = sheet.of([&](Index row) {
    const bool validates = target_.part.scheme.validates(view.timing.age[row]);
    return validates && !pass.recursive && learned.cold_start[row] == 0 ? 1 : 0;
  });
  out.score_weight = score_weights(view, y, out.scored, plan_);
  const Values weight = sheet.replaced(
      out.score_weight, [&](Index row) { return view.origins.known[row] < plan_.first_season; },
      [&](Index row) { return out.score_weight[row] * kFirstSeasonWeight; });
  RuleRows rows{
      learned.candidates, y, std::vector<Values>(losses_.size(), weight), {}, learned.features};
  add_ensembles(view, rows);
  for (Index q = 0; q < losses_.size(); ++q) {
    for (const Values candidate : joined[q]) rows.candidates[q].add(candidate);
    require_intact(rows.candidates[q].width() == plan_.candidates);
  }

  weighting_.trim(view, *losses_[0], rows);
  const Weighed weighed = weighting_.weigh(view, rows);
  for (Index q = 0; q < hedges_.size(); ++q) hedge(q, view, rows, weighed);
  if (plan_.weighting.may_idle) note_idle(view, weighed);
  if (pass.history && !of_history_) return out;

  const Columns forecasts =
      final_forecasts(view, learned, of_history_ ? of_history_->weigh(view, rows) : weighed);
  Columns factors = learned.factors;
  if (intervals_) {
    const IntervalColumns made = intervals_->run(
        calibration_rows(view, out.score_weight, learned.measures), forecasts, y, sheet);
    for (const Values bound : made.bounds) out.bounds.push_back(learned.limits.apply(bound, sheet));
    factors = made.factors;
  }
  if (!pass.kept) out.factor = mean_column(factors, sheet);
  for (Index q = 0; q < weighed.weights.size(); ++q) {
    out.quantiles.push_back({forecasts[q],
                             {rows.candidates[q].begin(), rows.candidates[q].end()},
                             {weighed.weights[q].begin(), weighed.weights[q].end()}});
  }
  return out;
}

// Each is of some of the learners, and joins the candidates.
void CombinationStage::add_ensembles(const View& view, RuleRows& rows) {
  if (ensembles_.empty()) return;
  const RuleRows learners = rows;
  for (Index j = 0; j < ensembles_.size(); ++j) {
    RuleRows own = learners;
    for (Index q = 0; q < losses_.size(); ++q) {
      own.candidates[q] = {};
      for (const Index k : plan_.ensembles[j].learners) {
        own.candidates[q].add(checked_at(learners.candidates[q], k));
      }
    }
    ensembles_[j].trim(view, *losses_[0], own);
    const Weighed weighed = ensembles_[j].weigh(view, own);
    for (Index q = 0; q < losses_.size(); ++q) {
      rows.candidates[q].add(target_.plan.range.apply(weighed.forecasts[q], view.sheet));
    }
  }
}

// Moves weight to the last value, unless that is absurd; see core/guard/hedge.h.
void CombinationStage::hedge(Index q, const View& view, const RuleRows& rows,
                             const Weighed& weighed) {
  const Index k = plan_.fallback - 1;
  const TrimTable& table = rows.stand_ins[q];
  const Output last = view.sheet.copy(rows.candidates[q][k]);
  for (Index i = 0; i < table.row.size(); ++i) {
    if (static_cast<Index>(table.absurd[i]) == k + 1) last[table.row[i] - 1] = kMissing;
  }
  const Output forecast = weighed.forecasts.empty() ? Output() : weighed.forecasts[q];
  const Output shares = view.sheet.column();
  hedges_[q]->run(
      {view.timing.subject, view.timing.tick, view.timing.age, view.origins.weights_age,
       rows.weights[q],
       forecast.empty() ? Values() : leads(*losses_[q], last, forecast, rows.y, view.sheet)},
      shares);
  for (Index row = 0; row < forecast.size(); ++row) {
    const double share = shares[row];
    if (!(share > 0) || std::isnan(last[row])) continue;
    forecast[row] += share * (last[row] - forecast[row]);
    for (const Output weight : weighed.weights[q]) weight[row] *= 1 - share;
    weighed.weights[q][k][row] += share;
  }
}

void CombinationStage::note_idle(const View& view, const Weighed& weighed) {
  last_row_ = view.row_of_call(view.rows() - 1);
  for (Index q = 0; q < weighed.weights.size(); ++q) {
    const std::vector<Output>& weights = weighed.weights[q];
    for (Index row = 0; row < view.rows(); ++row) {
      const auto is_zero = [row](Output weight) { return weight[row] == 0; };
      if (std::all_of(weights.begin(), weights.end(), is_zero) &&
          !std::isnan(weighed.forecasts[q][row])) {
        idle_[q].push_back(view.row_of_call(row));
      }
    }
  }
}

Columns CombinationStage::final_forecasts(const View& view, const Learned& learned,
                                          const Weighed& weighed) {
  const std::vector<Output>& made = weighed.forecasts;
  for (Index q = 0; q < made.size(); ++q) {
    for (Index row = 0; row < view.rows(); ++row) {
      if (!std::isnan(made[q][row])) continue;
      alone_.push_back(view.row_of_call(row));
      made[q][row] = checked_at(learned.population, q)[row];
    }
  }
  std::vector<Output> rising;
  for (const Index q : plan_.sorted) rising.push_back(checked_at(made, q));
  if (!rising.empty()) sort_rows(rising, rising, target_.workers);
  Columns forecasts;
  for (const Output forecast : made) forecasts.add(learned.limits.apply(forecast, view.sheet));
  return forecasts;
}

void CombinationStage::report() const {
  // Early rows often have no weights for a while, so that counts only if the last has none.
  for (const RowList& rows : idle_) {
    if (!rows.empty() && rows.back() == last_row_) target_.note("no weights", 0, rows);
  }
  target_.note("all slept", 0, alone_);
}

void CombinationStage::keep(const std::vector<Memory*>& memories) {
  Memory& memory = target_.host;
  weighting_.keep(memories);
  for (Weighting& ensemble : ensembles_) ensemble.keep(memories);
  for (Index q = 0; q < hedges_.size(); ++q) {
    memory.keep({"hedge", q}, {"hedge", q}, hedges_[q]->release());
  }
  for (Index j = 0; intervals_ && j < plan_.intervals.levels.size(); ++j) {
    memory.keep({"intervals", j}, {"intervals", j}, intervals_->release(j));
  }
}

}  // namespace posl::step
