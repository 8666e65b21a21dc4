// What all horizons of an outcome share: its guard, its range so far, and its subjects' last rows.
#ifndef POSL_CORE_STEP_OUTCOME_H
#define POSL_CORE_STEP_OUTCOME_H

#include "core/panel/recent.h"
#include "core/step/host.h"

namespace posl::step {

class OutcomeStage {
 public:
  // The outcome's first target keeps the states.
  explicit OutcomeStage(const Target& target) : target_(target), seen_(target.plan.event) {
    load(seen_, target.host.shared({"seen"}, true));
    if (!target.plan.has_scale) return;
    // A forecast that stands for an outcome is never wild.
    guard_ = outcome_guard(target.host.stage({"scale"}, {"scale"}),
                           target.plan.guarded && !target.pass.recursive, wild_, target.workers);
  }

  OutcomeRows run(Block& block, Values y, Values weight) {
    Sheet& sheet = block.sheet;
    const Values tick = block.timing.tick;
    Scaling scaling;
    Values clean = y;
    if (guard_) {
      const std::vector<Output> out = sheet.columns(9);
      scaling = {{out[0], out[1], out[2], out[3], out[4], out[5], out[6], out[7], out[8]}, {}};
      guard_->run({block.timing.subject, tick, block.first}, y, weight, scaling);
      clean = scaling.clean;
      scaling.reading = sheet.replaced(
          clean, [&](Index row) { return weight[row] == 0; },
          [](Index /*row*/) { return kMissing; });
    }
    // History is known in full before the stream starts.
    for (Index row = 0; target_.pass.observed && row < y.size(); ++row) {
      seen_.add(clean[row], target_.pass.history ? -kInfinity : tick[row]);
    }
    return {y, weight, scaling, seen_};
  }

  void report() const { target_.note("wild outcome", 0, wild_); }

  void keep(const CallRows& rows, Clocks& clocks) {
    Memory& memory = target_.host;
    if (guard_) memory.keep({"scale"}, {"scale"}, guard_->release());
    const Vector seen = save(seen_);
    memory.keep_shared({"seen"}, seen, 0);
    if (!target_.pass.observed) return;
    memory.keep_subjects({"recent"}, keep_recent(rows, clocks, memory.subjects({"recent"}, true),
                                                 target_.part.recent));
    memory.keep_subjects({"observed"},
                         keep_observed(rows, clocks, memory.subjects({"observed"}, true)));
  }

 private:
  const Target& target_;
  Sightings seen_;
  RowList wild_;
  std::unique_ptr<OutcomeGuard> guard_;
};

}  // namespace posl::step

#endif
