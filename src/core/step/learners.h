// Runs a target's learners, whether the core or the host has their code.
#ifndef POSL_CORE_STEP_LEARNERS_H
#define POSL_CORE_STEP_LEARNERS_H

#include "core/learners/individual.h"
#include "core/smoothing/follow.h"
#include "core/step/host.h"

namespace posl::step {

inline Index forecast_count(const Target& target, const LearnerPlan& learner) {
  return learner.gives_mean ? 1 : target.plan.quantiles;
}

class SharedLearners {
 public:
  explicit SharedLearners(const Target& target)
      : target_(target), plans_(target.plan.library.shared), learners_(plans_.size()) {}

  // Comes before the first block, and whenever a design has gained a column.
  void wire(const std::vector<LearnerWiring>& wiring);

  std::vector<SharedForecast> run(const View& view, const Inputs& inputs);
  void keep();

 private:
  struct Learner {
    std::vector<Index> columns;
    std::unique_ptr<SharedLearner> stage;  // null if the host runs it
  };

  const Target& target_;
  const std::vector<LearnerPlan>& plans_;
  std::vector<Learner> learners_;
};

class IndividualLearners {
 public:
  explicit IndividualLearners(const Target& target)
      : target_(target), plans_(target.plan.library.individual), learners_(plans_.size()) {}

  void wire(const std::vector<LearnerWiring>& wiring);

  // `starts` has each learner's forecasts for the subjects without a past.
  std::vector<Columns> run(const View& view, const Inputs& inputs,
                           const std::vector<SharedForecast>& shared,
                           const std::vector<Columns>& starts);
  void keep();

 private:
  struct Learner {
    const LearnerWiring* wiring = nullptr;
    std::vector<std::unique_ptr<OwnLearners>> own;  // for each spec
    std::unique_ptr<SeriesLearners> series;
  };

  void wire_own(Index place, const LearnerWiring& wiring);
  std::vector<States> release_own(Index place);
  Columns run_own(Index place, const View& view, const Inputs& inputs,
                  const std::vector<SharedForecast>& shared, const Columns& start);
  Values run_series(Index place, const View& view, const Examples& input, Values start);

  const Target& target_;
  const std::vector<LearnerPlan>& plans_;
  std::vector<Learner> learners_;
};

}  // namespace posl::step

#endif
