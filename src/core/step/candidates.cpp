#include "core/step/candidates.h"

namespace posl::step {
namespace {

bool is_usable(double x) { return std::abs(x) <= kLargest; }

Columns within(const Range& range, Columns columns, Sheet& sheet) {
  for (Index q = 0; q < columns.width(); ++q) columns[q] = range.apply(columns[q], sheet);
  return columns;
}

// With nothing to go by, the forecast is 0. After a gap at a far horizon, some learners may know
// the subject's own outcome while the population's is not yet theirs to use; the others follow
// them.
void fill_cold_start(Values cold_start, Columns& candidates, Sheet& sheet) {
  if (std::find(cold_start.begin(), cold_start.end(), 1) == cold_start.end()) return;
  const Values others = sheet.of([&](Index row) {
    return cold_start[row] == 0 ? 0 : row_mean(candidates, row, [](double x) { return x; });
  });
  for (Index k = 0; k < candidates.width(); ++k) {
    const Values own = candidates[k];
    candidates[k] = sheet.replaced(
        own, [&](Index row) { return cold_start[row] != 0 && std::isnan(own[row]); },
        [&](Index row) { return others[row]; });
  }
}

}  // namespace

// What a learner forecasts while it has nothing to go by.
class CandidateStage::Fallbacks {
 public:
  // `quantiles` are those of the population's regression, or empty.
  Fallbacks(const Target& target, const std::vector<SharedForecast>& shared, Columns quantiles,
            Sheet& sheet)
      : target_(target), shared_(shared), quantiles_(std::move(quantiles)), sheet_(sheet) {}

  // The forecasts of the shared learner `from`, or the population's quantiles.
  Columns of(const LearnerPlan& learner, Index from) const {
    const Index count = forecast_count(target_, learner);
    if (target_.plan.library.sleeps) return std::vector<Output>(count, sheet_.filled(kMissing));
    const Columns columns = learner.gives_mean || quantiles_.width() == 0
                                ? Columns(checked_at(shared_, from).columns)
                                : quantiles_;
    require_intact(columns.width() == count);
    return within(learner.range, columns, sheet_);
  }

  // A shared learner's forecasts, with its fallback where it had no fit.
  Columns filled(Index place) const {
    const LearnerPlan& learner = checked_at(target_.plan.library.shared, place);
    const std::vector<int>& unfitted = shared_[place].unfitted;
    Columns columns = shared_[place].columns;
    if (std::find(unfitted.begin(), unfitted.end(), 1) == unfitted.end()) return columns;
    // Without a fit, a learner of changes forecasts none.
    const bool of_changes = learner.input == Input::kScaled && !target_.plan.library.sleeps;
    const Columns others = of_changes ? Columns() : of(learner, 0);
    for (Index q = 0; q < columns.width(); ++q) {
      columns[q] = sheet_.replaced(
          columns[q], [&](Index row) { return unfitted[row] == 1; },
          [&](Index row) { return of_changes ? 0 : others[q][row]; });
    }
    return columns;
  }

  // From forecasts of the scaled input.
  Columns in_outcome_units(const LearnerPlan& learner, const Inputs& inputs,
                           Columns changes) const {
    const Columns others = of(learner, 0);
    for (Index q = 0; q < changes.width(); ++q) {
      changes[q] = sheet_.of([&, change = changes[q]](Index row) {
        const double scale = inputs.scale[row];
        return std::isnan(scale) ? others[q][row] : inputs.level[row] + scale * change[row];
      });
    }
    return changes;
  }

 private:
  const Target& target_;
  const std::vector<SharedForecast>& shared_;
  Columns quantiles_;
  Sheet& sheet_;
};

CandidateStage::CandidateStage(const Target& target, bool has_units)
    : target_(target),
      library_(target.plan.library),
      inputs_(target),
      shared_(target),
      individual_(target),
      slept_(library_.candidates.size()) {
  require_intact(!library_.shared.empty() && !library_.candidates.empty());
  for (const LearnerPlan& learner : library_.individual) checked_at(library_.shared, learner.start);
  if (target.plan.has_gaps) times_.emplace(target.host.subjects({"gap"}, true), target.workers);
  if (library_.spread.name.empty()) return;
  for (Index k = 0; k < library_.candidates.size(); ++k) {
    if (learner_of(library_.candidates[k]).gives_mean) means_.push_back(k);
  }
  for (Index j = 0; j <= means_.size(); ++j) {
    spreads_.push_back(new_calibration(
        {library_.spread, target.horizon_rows(), has_units, target.instructions},
        target.host.stage({"learners", "spreads", j}, {"spreads", j}), target.workers));
  }
}

const LearnerPlan& CandidateStage::learner_of(const CandidatePlan& candidate) const {
  const Index shared = library_.shared.size();
  return candidate.learner < shared ? library_.shared[candidate.learner]
                                    : checked_at(library_.individual, candidate.learner - shared);
}

Learned CandidateStage::run(const View& view, const Learned* main) {
  const OutcomePlan& plan = target_.plan;
  Sheet& sheet = view.sheet;
  Learned learned;
  const Inputs inputs = inputs_.run(view, main != nullptr ? main->summaries : Columns(), learned);
  if (const Wiring* wiring = inputs_.new_wiring()) {
    shared_.wire(wiring->shared);
    individual_.wire(wiring->individual);
  }
  if (main != nullptr) {
    learned.limits = main->limits;
    learned.measures.unit = main->measures.unit;
  } else {
    learned.limits = plan.narrows ? Limits(plan.range, view.outcome.seen, view.origins.origin)
                                  : Limits(plan.range);
    if (plan.trims) learned.measures.unit = view.outcome.scaling.usual;
  }
  learned.measures.gap = gaps(view);

  const std::vector<SharedForecast> shared = shared_.run(view, inputs);
  const Values mean = shared[0].columns[0];
  learned.cold_start = sheet.of([&](Index row) { return std::isnan(mean[row]) ? 1 : 0; });
  const Values weight = sheet.of([&](Index row) {
    return target_.pass.recursive || std::isnan(mean[row]) ? 0 : view.outcome.weight[row];
  });
  const CalibrationRows rows = calibration_rows(view, weight, learned.measures);
  const Fallbacks fallbacks(
      target_, shared, spreads_.empty() ? Columns() : spread(0, view, rows, mean).quantiles, sheet);
  learned.population = fallbacks.of({}, 0);

  std::vector<Columns> each = forecasts(view, inputs, shared, fallbacks);
  for (Index k = 0; k < each.size(); ++k) put_to_sleep(k, view, learned.cold_start, each[k]);
  learned.factors = spread_means(view, rows, each);
  learned.candidates.resize(plan.quantiles);
  for (Index q = 0; q < plan.quantiles; ++q) {
    Columns& candidates = learned.candidates[q];
    for (const Columns& columns : each) candidates.add(checked_at(columns, q));
    if (!library_.sleeps) fill_cold_start(learned.cold_start, candidates, sheet);
    // A fixed range holds for every candidate: beyond that of a loss, the loss can be negative,
    // which would reward overshooting. One that was only seen leaves the user's learners alone.
    for (Index k = 0; k < candidates.width(); ++k) {
      candidates[k] = library_.candidates[k].is_default ? learned.limits.apply(candidates[k], sheet)
                                                        : plan.range.apply(candidates[k], sheet);
    }
  }
  return learned;
}

// The time since the last outcome that each forecast knew, in steps if the rows have slots.
Values CandidateStage::gaps(const View& view) {
  if (!times_) return {};
  const Timing& timing = view.timing;
  const Values time = timing.slot.empty() ? timing.time : timing.slot;
  const Output gap = view.sheet.column();
  times_->run(timing.subject, timing.age, view.origins.known, time, view.outcome.weight, gap);
  for (Index row = 0; row < gap.size(); ++row) {
    gap[row] = time[row] - gap[row];
    if (!timing.slot.empty() && gap[row] < 1) gap[row] = 1;
  }
  return gap;
}

CandidateStage::Spread CandidateStage::spread(Index place, const View& view,
                                              const CalibrationRows& rows, Values mean) {
  Sheet scratch = view.sheet.another();
  const Values error = scratch.of([&](Index row) { return view.outcome.y[row] - mean[row]; });
  Spread made{view.sheet.columns(target_.plan.quantiles), view.sheet.column()};
  spreads_[place]->run(rows, {error, error, mean, made.quantiles, made.factors});
  return made;
}

// Those of each candidate, in the outcome's units.
std::vector<Columns> CandidateStage::forecasts(const View& view, const Inputs& inputs,
                                               const std::vector<SharedForecast>& shared,
                                               const Fallbacks& fallbacks) {
  std::vector<Columns> starts;
  for (const LearnerPlan& learner : library_.individual) {
    const bool follows = learner.runner == Runner::kPools || learner.input == Input::kScaled;
    starts.push_back(follows ? fallbacks.filled(learner.start)
                             : fallbacks.of(learner, learner.start));
  }
  const std::vector<Columns> own = individual_.run(view, inputs, shared, starts);
  std::vector<Columns> each;
  for (const CandidatePlan& candidate : library_.candidates) {
    const LearnerPlan& learner = learner_of(candidate);
    Columns columns = candidate.learner < shared.size() ? fallbacks.filled(candidate.learner)
                                                        : own[candidate.learner - shared.size()];
    require_intact(columns.width() == forecast_count(target_, learner));
    if (learner.input == Input::kScaled) {
      require_intact(!inputs.scale.empty());
      columns = fallbacks.in_outcome_units(learner, inputs, columns);
    }
    each.push_back(std::move(columns));
  }
  return each;
}

// Forecasts that cannot be used become missing. It is no trouble if there was nothing to go by.
void CandidateStage::put_to_sleep(Index candidate, const View& view, Values cold_start,
                                  Columns& forecasts) {
  const Values first = forecasts[0];
  for (Index q = 0; q < forecasts.width(); ++q) {
    const Values x = forecasts[q];
    forecasts[q] = view.sheet.replaced(
        x, [x](Index row) { return !is_usable(x[row]); },
        [&](Index row) {
          const bool excused = library_.sleeps ? is_unknown(first[row]) : cold_start[row] != 0;
          if (!excused) slept_[candidate].push_back(view.row_of_call(row));
          return kMissing;
        });
  }
}

// Replaces means by quantiles, and returns the factors of their spreads.
Columns CandidateStage::spread_means(const View& view, const CalibrationRows& rows,
                                     std::vector<Columns>& forecasts) {
  std::vector<Output> factors(means_.size());
  target_.workers.run(means_.size(), means_.size() * view.rows(), [&](Index j) {
    const Index k = means_[j];
    const Spread made = spread(1 + j, view, rows, forecasts[k][0]);
    forecasts[k] = within(learner_of(library_.candidates[k]).range, made.quantiles, view.sheet);
    factors[j] = made.factors;
  });
  return factors;
}

void CandidateStage::report() const {
  inputs_.report();
  for (Index k = 0; k < slept_.size(); ++k) target_.note("slept", k, slept_[k]);
}

void CandidateStage::keep() {
  inputs_.keep();
  shared_.keep();
  individual_.keep();
  if (times_) target_.host.keep_subjects({"gap"}, times_->release());
  for (Index j = 0; j < spreads_.size(); ++j) {
    target_.host.keep({"learners", "spreads", j}, {"spreads", j}, spreads_[j]->release());
  }
}

}  // namespace posl::step
