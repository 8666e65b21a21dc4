// Historical learners that keep sums, and are fitted on a schedule.
#include <optional>

#include "core/learners/pooled_quantile.h"
#include "core/learners/shared.h"

namespace posl {
namespace {

template <typename Learner>
void observe_rows(Learner& learner, ExampleReader& reader, Values weight, Index first, Index end,
                  Workers& workers) {
  for (Index row = first; row < end; ++row) {
    workers.checkpoint(row + 1);
    if (weight[row] > 0) learner.observe(reader.read(row));
  }
}

// Threads share out the rows of a large tick. The stretches do not depend on their number.
bool observe_in_stretches(PooledRegression& learner, const Examples& examples, Index first,
                          Index end, Workers& workers) {
  constexpr Index kLeastRows = 2048;
  constexpr Index kMostStretches = 16;
  const Index stretches = std::min((end - first) / kLeastRows, kMostStretches);
  if (stretches < 2) return false;
  std::vector<PooledRegression> copies(stretches, learner);
  const auto start = [&](Index i) { return first + i * (end - first) / stretches; };
  workers.run(stretches, (end - first) * examples.row_size() / 8, [&](Index i) {
    ExampleReader reader(examples);
    PooledRegression copy = std::move(copies[i]);
    copy.clear_tick();
    observe_rows(copy, reader, examples.weight, start(i), start(i + 1), workers);
    copies[i] = std::move(copy);
  });
  for (const PooledRegression& copy : copies) learner.join(copy);
  return true;
}

template <typename Learner>
class Scheduled : public SharedLearner {
 public:
  Scheduled(SharedSettings settings, SharedState state, Workers& workers)
      : settings_(std::move(settings)), state_(std::move(state)), workers_(workers) {
    if (state_.progress.empty()) state_.progress.resize(2);
    require_intact(state_.progress.size() == 2);
  }

  void run(const SharedRows& rows, const Examples& examples, SharedForecast& out) override {
    require_intact(examples.x.width() == settings_.order.size());
    Timeline<States>& timeline = state_.timeline;
    Timeline<States> folds;
    std::vector<int> version;
    if (settings_.cross_fits) {
      version = history_folds(rows.timing.subject, rows.keys.size());
      folds = cross_fit(examples, version);
    } else {
      follow_schedule(rows.timing, examples);
      version.reserve(rows.origin.size());
      for (const double origin : rows.origin) version.push_back(timeline.version(origin));
    }
    for (Index q = out.columns.size(); q-- > 0;) {
      // With braces in place of the type's name, Clang 14 leaves out the destructor.
      out.fits = ModelVersions(models_of(settings_.cross_fits ? folds : timeline, q), version,
                               examples.x.width());
      out.fits.forecast(examples.x, out.columns[q], workers_);
    }
    for (int& fit : version) fit = static_cast<int>(fit == 0);
    out.unfitted = std::move(version);
    timeline.prune(rows.timing.holds);
  }

  SharedState release() override {
    if (learner_) {
      state_.own.resize(settings_.specs.size());
      for (Index q = 0; q < state_.own.size(); ++q) {
        Part part{*learner_, q};
        state_.own[q] = save(part, state_.own[q].size());
      }
    }
    return std::move(state_);
  }

 private:
  struct Part {
    void io(Archive& archive) { learner.io(archive, q); }

    Learner& learner;
    Index q;
  };

  // Most forecasts need only the fits, so the sums are loaded when they are first used.
  Learner& learner() {
    if (!learner_) {
      Learner& made = learner_.emplace(settings_.specs, least_squares_settings(settings_.specs[0]),
                                       settings_.order);
      for (Index q = 0; q < state_.own.size(); ++q) {
        Part part{made, q};
        load(part, state_.own[q]);
      }
      return made;
    }
    return *learner_;
  }

  // The fits without each fold.
  Timeline<States> cross_fit(const Examples& examples, Flags fold) {
    Timeline<States> folds;
    if constexpr (std::is_same_v<Learner, PooledMean>) {
      for (PooledModel& model : learner().cross_fit(examples, fold, kHistoryFolds, workers_)) {
        folds.add(-kInfinity, {save(model)});
      }
      state_.timeline.add(-kInfinity, folds.models.back());
      const auto teaches = [](double weight) { return weight > 0; };
      const auto rows = std::count_if(examples.weight.begin(), examples.weight.end(), teaches);
      state_.progress.assign(2, static_cast<double>(rows));
    }
    return folds;
  }

  void follow_schedule(const Timing& timing, const Examples& examples) {
    // A learner that will never be fitted again need not keep anything.
    if (std::isinf(settings_.schedule.every) && state_.progress[1] > 0) {
      learner_.reset();
      return state_.own.clear();
    }
    require_intact(learner_ || !state_.own.empty() || timing.tick[0] == 1);
    const std::vector<Index> cuts =
        settings_.schedule.cuts(timing.may_refit, examples.weight, state_.progress);
    if (settings_.kept || !cuts.empty()) learn(learner(), timing, examples, cuts);
  }

  void learn(Learner& sums, const Timing& timing, const Examples& examples,
             const std::vector<Index>& cuts) {
    ExampleReader reader(examples);
    auto cut = cuts.begin();
    for (Index first = 0, end = 0; first < timing.opens.size(); first = end) {
      if (timing.opens[first] != 0) sums.close_tick();
      if (cut != cuts.end() && *cut == first) {
        States models;
        for (PooledModel& model : sums.fit()) models.push_back(save(model));
        state_.timeline.add(timing.tick[*cut++] - 1, std::move(models));
      }
      for (end = first + 1; end < timing.opens.size() && timing.opens[end] == 0;) ++end;
      if constexpr (std::is_same_v<Learner, PooledMean>) {
        if (observe_in_stretches(sums, examples, first, end, workers_)) continue;
      }
      observe_rows(sums, reader, examples.weight, first, end, workers_);
    }
  }

  SharedSettings settings_;
  SharedState state_;
  Workers& workers_;
  std::optional<Learner> learner_;
};

}  // namespace

std::unique_ptr<SharedLearner> new_scheduled_learner(SharedSettings settings, SharedState state,
                                                     Workers& workers) {
  if (settings.specs[0].name == "quantile") {
    return std::make_unique<Scheduled<PooledQuantiles>>(std::move(settings), std::move(state),
                                                        workers);
  }
  require_intact(settings.specs.size() == 1);
  return std::make_unique<Scheduled<PooledMean>>(std::move(settings), std::move(state), workers);
}

}  // namespace posl
