// The running sums behind risk(), and those that tell how far a forecast is to lean.
#ifndef POSL_CORE_STEP_SCORES_H
#define POSL_CORE_STEP_SCORES_H

#include <optional>

#include "core/loss/relative.h"
#include "core/loss/totals.h"
#include "core/smoothing/follow.h"
#include "core/step/host.h"

namespace posl::step {

// Where a replayed row has outputs that were `made` before, those stand and count.
void restore_outputs(const View& view, Values y, const Outputs<Values>& made,
                     const CombinationPlan& plan, Outputs<Values>& outputs);

// For passes whose outcomes are observed.
class ScoreStage {
 public:
  explicit ScoreStage(const Target& target);

  // Gives the outputs each row's `last` value and any `baseline`.
  void add_naive(const View& view, Values y, Outputs<Values>& outputs);

  // Each subject's losses of the ensemble and of the candidate that it may lean toward.
  void score_lean(const View& view, const Outputs<Values>& outputs);

  void score(const View& view, Values y, const Outputs<Values>& outputs);

  // The states go to each of `memories`.
  void keep(const std::vector<Memory*>& memories);

 private:
  // Of one quantile. The forecasters are the ensemble, the candidates and the baseline.
  struct Sums {
    std::unique_ptr<Loss> loss;
    Vector totals;  // a column for each of RiskTotals, and a row for each forecaster
    RelativeSums relative;
  };

  void score_quantile(Index q, const View& view, Values y, const Outputs<Values>& outputs);

  const Target& target_;
  const CombinationPlan& plan_;
  LastValues last_;
  std::unique_ptr<SeriesLearners> baseline_;
  std::vector<Sums> sums_;
  std::optional<RelativeSums> lean_;
};

}  // namespace posl::step

#endif
