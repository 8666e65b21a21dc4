// The stages of one part up to its candidates.
#ifndef POSL_CORE_STEP_FRONT_H
#define POSL_CORE_STEP_FRONT_H

#include <deque>

#include "core/step/candidates.h"
#include "core/step/outcome.h"
#include "core/step/step.h"

namespace posl::step {

class Front {
 public:
  Front(const Call& call, Part& part, bool has_units, Workers& workers)
      : call_(call),
        part_(part),
        workers_(workers),
        horizons_(part.plan.spans.size()),
        panel_(part.plan, call.pass, call.rows, part.position, part.panel, part.clocks, workers) {
    const PartPlan& plan = part.plan;
    require_intact(plan.outcomes.size() == call.rows.y.width() &&
                   part.hosts.size() == plan.outcomes.size() * horizons_);
    for (Index i = 0; i < part.hosts.size(); ++i) {
      const OutcomePlan& outcome = plan.outcomes[i / horizons_];
      require_intact(outcome.has_scale || !(outcome.trims || outcome.features.clean));
      targets_.push_back({plan, outcome, call.pass, horizon_of(plan, i % horizons_), call.rows.keys,
                          call.instructions, *part.hosts[i], workers});
      if (i % horizons_ == 0) outcomes_.emplace_back(targets_.back());
      candidates_.emplace_back(targets_.back(), has_units);
    }
  }

  const Target& target(Index i) const { return targets_[i]; }

  void start(Block& block) {
    const Rows& rows = call_.rows;
    const Index count = block.sheet.rows();
    panel_.number_ticks(block);
    block.outcomes.resize(outcomes_.size());
    workers_.run(outcomes_.size() + 1, 2 * count, [&](Index task) {
      if (task == outcomes_.size()) return panel_.find_origins(block);
      block.outcomes[task] = outcomes_[task].run(block, rows.y[task].slice(block.first, count),
                                                 rows.weight[task].slice(block.first, count));
    });
  }

  View view(Index i, const Block& block, Sheet& sheet) const {
    return {block, block.timing, block.origins[i % horizons_], block.outcomes[i / horizons_],
            sheet};
  }

  Learned run(Index i, const Block& block, Sheet& sheet, const Learned* main) {
    return candidates_[i].run(view(i, block, sheet), main);
  }

  void report() const {
    for (const OutcomeStage& outcome : outcomes_) outcome.report();
    for (const CandidateStage& candidates : candidates_) candidates.report();
  }

  void keep() {
    const Rows& rows = call_.rows;
    for (Index j = 0; j < outcomes_.size(); ++j) {
      outcomes_[j].keep({rows.subject, rows.time, rows.y[j]}, panel_.clocks());
    }
    for (CandidateStage& candidates : candidates_) candidates.keep();
    part_.panel = panel_.state();
    part_.new_clocks = panel_.clocks().release();
  }

 private:
  const Call& call_;
  Part& part_;
  Workers& workers_;
  Index horizons_;
  PanelStage panel_;
  std::deque<Target> targets_;
  std::deque<OutcomeStage> outcomes_;
  std::deque<CandidateStage> candidates_;
};

}  // namespace posl::step

#endif
