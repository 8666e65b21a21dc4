#include "core/step/classes.h"

#include "core/loss/classes.h"

namespace posl::step {
namespace {

constexpr Index kEarlyRows = 1000;

Columns probabilities(const Columns& scores, Values least, Sheet& sheet) {
  const std::vector<Output> out = sheet.columns(scores.width());
  as_probabilities(scores, least, out);
  return out;
}

}  // namespace

ClassForecasts::ClassForecasts(const View& view, const std::vector<Columns>& candidates,
                               const Columns& population, Values least)
    : sheet_(view.sheet),
      class_(view.rows()),
      population_(probabilities(population, least, view.sheet)) {
  const std::vector<OutcomeRows>& outcomes = view.block.outcomes;
  for (Index c = 0; c < outcomes.size(); ++c) {
    for (Index row = 0; row < view.rows(); ++row) {
      if (outcomes[c].y[row] == 1) class_[row] = c;
    }
  }
  y_ = sheet_.of([&](Index row) { return std::isnan(view.outcome.y[row]) ? kMissing : 1; });
  for (Index k = 0; k < candidates[0].width(); ++k) {
    Columns scores;
    for (const Columns& own : candidates) scores.add(checked_at(own, k));
    candidates_.push_back(probabilities(scores, least, sheet_));
  }
}

Values ClassForecasts::of_class(const Columns& columns) const {
  return sheet_.of([&](Index row) { return columns[class_[row]][row]; });
}

Learned ClassForecasts::observed(Learned first) const {
  first.candidates.assign(1, {});
  for (const Columns& candidate : candidates_) first.candidates[0].add(of_class(candidate));
  first.population = std::vector<Values>{of_class(population_)};
  return first;
}

std::vector<Outputs<Values>> ClassForecasts::by_class(const Outputs<Values>& weighed) const {
  const std::vector<Values>& weights = weighed.quantiles[0].weights;
  const std::vector<Output> forecasts = sheet_.columns(population_.width());
  for (Index row = 0; row < class_.size(); ++row) {
    double total = 0;
    for (Index c = 0; c < forecasts.size(); ++c) {
      double sum = 0;
      for (Index k = 0; k < candidates_.size(); ++k) {
        const double part = candidates_[k][c][row] * weights[k][row];
        if (!std::isnan(part)) sum += part;
      }
      total += forecasts[c][row] = sum;
    }
    // Where every learner sleeps, the forecast is the population's.
    for (Index c = 0; c < forecasts.size(); ++c) {
      forecasts[c][row] = total == 0 ? population_[c][row] : forecasts[c][row] / total;
    }
  }
  std::vector<Outputs<Values>> classes(forecasts.size());
  for (Index c = 0; c < classes.size(); ++c) {
    classes[c].scored = weighed.scored;
    classes[c].score_weight = weighed.score_weight;
    classes[c].quantiles.push_back({forecasts[c], {}, weights});
    for (const Columns& own : candidates_) classes[c].quantiles[0].candidates.push_back(own[c]);
  }
  return classes;
}

Outputs<Values> ClassForecasts::observed(const std::vector<Outputs<Values>>& classes) const {
  const auto pick = [&](const auto& column) {
    Columns columns;
    for (const Outputs<Values>& own : classes) columns.add(column(own.quantiles[0]));
    return of_class(columns);
  };
  Outputs<Values> outputs = classes[0];
  outputs.quantiles[0].forecast = pick([](const auto& made) { return made.forecast; });
  for (Index k = 0; k < candidates_.size(); ++k) {
    outputs.quantiles[0].candidates[k] = pick([k](const auto& made) { return made.candidates[k]; });
  }
  return outputs;
}

Shrinkage::Shrinkage(const Target& target) : target_(target) {
  const Values ticks = target.host.shared({"first_ticks"}, true);
  ticks_.assign(ticks.begin(), ticks.end());
}

Values Shrinkage::run(const View& view) {
  const Pass& pass = target_.pass;
  for (Index row = 0; pass.observed && row < view.rows() && ticks_.size() < kEarlyRows; ++row) {
    if (view.outcome.weight[row] > 0) {
      ticks_.push_back(pass.history ? -kInfinity : view.timing.tick[row]);
    }
  }
  return view.sheet.of([&](Index row) {
    const auto known = static_cast<Index>(
        std::upper_bound(ticks_.begin(), ticks_.end(), view.origins.origin[row]) - ticks_.begin());
    return known < kEarlyRows ? 1 / static_cast<double>(view.block.outcomes.size() * (known + 1))
                              : kLeastProbability;
  });
}

void Shrinkage::keep() const { target_.host.keep_shared({"first_ticks"}, ticks_, 0); }

}  // namespace posl::step
