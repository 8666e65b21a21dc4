#include "core/step/learners.h"

#include <numeric>

namespace posl::step {
namespace {

Examples with_columns(const Examples& input, const std::vector<Index>& columns) {
  require_intact(!input.y.empty());
  Examples examples{{}, input.y, input.weight};
  for (const Index j : columns) examples.x.add(checked_at(input.x, j));
  return examples;
}

// Calls task(i) for each learner. The costliest go first, so that the threads end together.
template <typename Cost>
void costliest_first(const View& view, Index count, Workers& workers, const Cost& cost,
                     const std::function<void(Index)>& task) {
  std::vector<Index> order(count);
  std::iota(order.begin(), order.end(), Index{0});
  std::sort(order.begin(), order.end(), [&](Index a, Index b) { return cost(a) > cost(b); });
  workers.run(count, count * view.rows(), [&](Index i) { task(order[i]); });
}

}  // namespace

void SharedLearners::wire(const std::vector<LearnerWiring>& wiring) {
  require_intact(wiring.size() == plans_.size());
  for (Index k = 0; k < plans_.size(); ++k) {
    const LearnerPlan& plan = plans_[k];
    Learner& learner = learners_[k];
    if (plan.runner == Runner::kHost) continue;
    if (learner.stage && learner.columns.size() == wiring[k].columns.size()) continue;
    require_intact(wiring[k].specs.size() == forecast_count(target_, plan));
    learner.columns = wiring[k].columns;
    learner.stage = new_shared_learner(
        {wiring[k].specs, wiring[k].order, plan.runner == Runner::kOnline, plan.schedule,
         target_.pass.history && !plan.follows_time, target_.pass.kept},
        learner.stage ? learner.stage->release() : target_.host.learner(k), target_.workers);
  }
}

std::vector<SharedForecast> SharedLearners::run(const View& view, const Inputs& inputs) {
  std::vector<SharedForecast> forecasts(plans_.size());
  const bool frozen = target_.part.frozen || target_.pass.recursive;
  const Values nothing = frozen ? view.sheet.filled(0) : Output();
  const SharedRows rows{view.timing, view.origins.origin, target_.horizon.prompt, target_.keys};
  const auto cost = [this](Index k) {
    constexpr Index kOnlineFactor = 10;
    const Index factor = plans_[k].runner == Runner::kOnline ? kOnlineFactor : 1;
    return factor * forecast_count(target_, plans_[k]) * learners_[k].columns.size();
  };
  costliest_first(view, plans_.size(), target_.workers, cost, [&](Index k) {
    forecasts[k].columns = view.sheet.columns(forecast_count(target_, plans_[k]));
    if (!learners_[k].stage) return;
    Examples examples = with_columns(inputs[plans_[k].input], learners_[k].columns);
    if (frozen) examples.weight = nothing;
    learners_[k].stage->run(rows, examples, forecasts[k]);
  });
  const auto is_hosted = [](const Learner& learner) { return !learner.stage; };
  if (std::any_of(learners_.begin(), learners_.end(), is_hosted)) {
    target_.host.run_shared(view, inputs, forecasts);
  }
  return forecasts;
}

void SharedLearners::keep() {
  for (Index k = 0; k < learners_.size(); ++k) {
    if (learners_[k].stage) target_.host.keep_learner(k, learners_[k].stage->release());
  }
}

void IndividualLearners::wire(const std::vector<LearnerWiring>& wiring) {
  require_intact(wiring.size() == plans_.size());
  for (Index i = 0; i < plans_.size(); ++i) {
    if (plans_[i].runner == Runner::kOwn) wire_own(i, wiring[i]);
    if (plans_[i].runner != Runner::kSeries || learners_[i].series) continue;
    // Stand-ins for outcomes teach nothing, so a recursive forecast is the closed form from the
    // last real outcome.
    learners_[i].series = new_series_learners(checked_at(wiring[i].specs, 0),
                                              target_.host.subjects({"individual", i}, false),
                                              !target_.pass.recursive, target_.workers);
  }
}

void IndividualLearners::wire_own(Index place, const LearnerWiring& wiring) {
  Learner& learner = learners_[place];
  if (learner.wiring != nullptr && learner.wiring->columns.size() == wiring.columns.size()) return;
  const Index count = forecast_count(target_, plans_[place]);
  require_intact(wiring.specs.size() == count);
  const std::vector<States> narrower = release_own(place);
  std::vector<StoredStates> stored;
  if (learner.wiring) {
    for (const States& states : narrower) stored.push_back(as_stored(states));
  } else if (plans_[place].listed) {
    stored = target_.host.listed({"individual", place}, count);
  } else {
    stored.push_back(target_.host.subjects({"individual", place}, false));
  }
  learner.wiring = &wiring;
  for (Index q = 0; q < count; ++q) {
    learner.own.push_back(new_own_learners(learner.wiring->specs[q], wiring.order,
                                           checked_at(stored, q), target_.workers));
  }
}

std::vector<States> IndividualLearners::release_own(Index place) {
  std::vector<States> states;
  for (const auto& stage : learners_[place].own) states.push_back(stage->release().subjects);
  learners_[place].own.clear();
  return states;
}

std::vector<Columns> IndividualLearners::run(const View& view, const Inputs& inputs,
                                             const std::vector<SharedForecast>& shared,
                                             const std::vector<Columns>& starts) {
  std::vector<Columns> forecasts = starts;
  const auto cost = [this](Index i) {
    constexpr Index kLikeASmoother = 10;
    const Learner& learner = learners_[i];
    return learner.series ? kLikeASmoother : learner.wiring ? learner.wiring->columns.size() : 0;
  };
  costliest_first(view, plans_.size(), target_.workers, cost, [&](Index i) {
    if (learners_[i].series) {
      forecasts[i][0] = run_series(i, view, inputs[plans_[i].input], starts[i][0]);
    } else if (learners_[i].wiring) {
      forecasts[i] = run_own(i, view, inputs, shared, starts[i]);
    }
  });
  std::vector<HostedLearner> hosted;
  for (Index i = 0; i < plans_.size(); ++i) {
    if (plans_[i].runner != Runner::kHost) continue;
    hosted.push_back({i, starts[i], shared[plans_[i].start].fits,
                      view.sheet.columns(forecast_count(target_, plans_[i]))});
    forecasts[i] = hosted.back().forecasts;
  }
  if (!hosted.empty()) target_.host.run_individual(view, inputs, hosted);
  return forecasts;
}

Columns IndividualLearners::run_own(Index place, const View& view, const Inputs& inputs,
                                    const std::vector<SharedForecast>& shared,
                                    const Columns& start) {
  const LearnerPlan& plan = plans_[place];
  Learner& learner = learners_[place];
  const Examples examples = with_columns(inputs[plan.input], learner.wiring->columns);
  const ModelVersions none;
  const ModelVersions& fits = plan.from_pooled ? shared[plan.start].fits : none;
  require_intact(fits.width() <= examples.x.width());
  const std::vector<Output> forecasts = view.sheet.columns(learner.own.size());
  States untraced;
  for (Index q = 0; q < forecasts.size(); ++q) {
    learner.own[q]->run(view.block.lots,
                        {examples, view.origins.trained, checked_at(start, q), fits}, forecasts[q],
                        untraced);
  }
  return forecasts;
}

Values IndividualLearners::run_series(Index place, const View& view, const Examples& input,
                                      Values start) {
  require_intact(!input.y.empty());
  const Values weight = target_.pass.recursive ? Values(view.sheet.filled(0)) : input.weight;
  const Output forecasts = view.sheet.column();
  learners_[place].series->run(
      view.block.lots, {view.block.series_slot, input.y, weight, view.origins.trained}, forecasts);
  for (Index row = 0; row < view.rows(); ++row) {
    if (is_unknown(forecasts[row])) forecasts[row] = start[row];
  }
  return forecasts;
}

void IndividualLearners::keep() {
  Memory& memory = target_.host;
  for (Index i = 0; i < learners_.size(); ++i) {
    const Slot slot{"individual", i};
    if (learners_[i].series) memory.keep_subjects(slot, learners_[i].series->release().subjects);
    if (!learners_[i].wiring) continue;
    if (plans_[i].listed) {
      memory.keep_listed(slot, release_own(i));
    } else {
      memory.keep_subjects(slot, release_own(i)[0]);
    }
  }
}

}  // namespace posl::step
