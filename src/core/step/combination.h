// From candidates to one forecast: the ensembles, the rule with its hedge, and the intervals.
#ifndef POSL_CORE_STEP_COMBINATION_H
#define POSL_CORE_STEP_COMBINATION_H

#include <optional>

#include "core/guard/hedge.h"
#include "core/step/weighting.h"

namespace posl::step {

// The weight with which each row counts in a risk, if it is `scored`.
Values score_weights(const View& view, Values y, Values scored, const CombinationPlan& plan);

class CombinationStage {
 public:
  explicit CombinationStage(const Target& target);

  // `joined` has, for each quantile, the candidates of the learners that joined the fit. The
  // outputs have no quantiles for the rows of `history`.
  Outputs<Values> run(const View& view, const Learned& learned, const std::vector<Columns>& joined,
                      Values y);

  void report() const;

  // The states of the rule go to each of `memories`.
  void keep(const std::vector<Memory*>& memories);

 private:
  void add_ensembles(const View& view, RuleRows& rows);
  void hedge(Index q, const View& view, const RuleRows& rows, const Weighed& weighed);
  void note_idle(const View& view, const Weighed& weighed);
  Columns final_forecasts(const View& view, const Learned& learned, const Weighed& weighed);

  const Target& target_;
  const CombinationPlan& plan_;
  std::vector<std::unique_ptr<Loss>> losses_;  // for each quantile
  std::vector<Weighting> ensembles_;
  Weighting weighting_;
  std::optional<Weighting> of_history_;
  std::vector<std::unique_ptr<Hedge>> hedges_;
  std::optional<Intervals> intervals_;
  RowList alone_;              // where every learner slept
  std::vector<RowList> idle_;  // where a quantile had no weights
  int last_row_ = 0;
};

}  // namespace posl::step

#endif
