// A rule behind its trim: the fit's own, or that of one of its ensembles.
#ifndef POSL_CORE_STEP_WEIGHTING_H
#define POSL_CORE_STEP_WEIGHTING_H

#include "core/loss/loss.h"
#include "core/step/host.h"

namespace posl::step {

class Weighting {
 public:
  // `ensemble` counts from 1, and is 0 for the fit's own. A rule whose purpose is `history` has no
  // stored state and no trim.
  Weighting(const Target& target, const WeightingPlan& plan, Index ensemble, Index candidates,
            Purpose purpose);

  // Gives the rows their weights for the rule, and their stand-ins.
  void trim(const View& view, const Loss& loss, RuleRows& rows);

  Weighed weigh(const View& view, const RuleRows& rows);

  // The states go to each of `memories`.
  void keep(const std::vector<Memory*>& memories);

 private:
  Path path(bool of_trim, Index q) const;
  Slot slot(bool of_trim, Index q) const;
  void run_rule(Index q, const View& view, const RuleRows& rows, const PooledOutput& output);

  const Target& target_;
  const WeightingPlan& plan_;
  Index ensemble_;
  Purpose purpose_;
  // For each quantile.
  std::vector<std::unique_ptr<Trim>> trims_;
  std::vector<std::unique_ptr<PooledStage>> rules_;
};

}  // namespace posl::step

#endif
