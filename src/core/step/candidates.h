// From a block to each candidate's forecasts: the features, the learners, and their stand-ins.
#ifndef POSL_CORE_STEP_CANDIDATES_H
#define POSL_CORE_STEP_CANDIDATES_H

#include "core/loss/relative.h"
#include "core/step/inputs.h"
#include "core/step/learners.h"

namespace posl::step {

class CandidateStage {
 public:
  // `has_units` says whether the main fit measures errors in its subjects' scales.
  CandidateStage(const Target& target, bool has_units);

  // Learners that joined a fit are lent what this gave for its `main` target. Else that is null.
  Learned run(const View& view, const Learned* main);

  void report() const;
  void keep();

 private:
  class Fallbacks;

  // Quantiles from the distribution of a mean's past errors.
  struct Spread {
    std::vector<Output> quantiles;
    Output factors;
  };

  const LearnerPlan& learner_of(const CandidatePlan& candidate) const;
  Values gaps(const View& view);
  Spread spread(Index place, const View& view, const CalibrationRows& rows, Values mean);
  std::vector<Columns> forecasts(const View& view, const Inputs& inputs,
                                 const std::vector<SharedForecast>& shared,
                                 const Fallbacks& fallbacks);
  void put_to_sleep(Index candidate, const View& view, Values cold_start, Columns& forecasts);
  Columns spread_means(const View& view, const CalibrationRows& rows,
                       std::vector<Columns>& forecasts);

  const Target& target_;
  const LibraryPlan& library_;
  InputStage inputs_;
  SharedLearners shared_;
  IndividualLearners individual_;
  std::optional<LastValues> times_;  // of the last outcomes
  std::vector<Index> means_;         // the candidates whose means are made into quantiles
  std::vector<std::unique_ptr<Calibration>> spreads_;  // the population's, then theirs
  std::vector<RowList> slept_;
};

}  // namespace posl::step

#endif
