// What a step asks of the program that called it: a target's stored states, and the work that only
// R can do. Only the calling thread may use either.
#ifndef POSL_CORE_STEP_HOST_H
#define POSL_CORE_STEP_HOST_H

#include "core/features/design.h"
#include "core/learners/shared.h"
#include "core/step/block.h"

namespace posl::step {

// One step on the way to a state that all subjects share.
struct Key {
  Key(const char* text) : name(text) {}
  Key(Index at) : place(at) {}

  const char* name = nullptr;
  Index place = 0;
};

using Path = std::vector<Key>;

// A part of each subject's record; see target_slots() in R.
struct Slot {
  const char* part;
  Index place = 0;
};

// What it gives lasts until the step ends. It checks that a state is absent only before the first
// tick, or before its subject's first row, unless that is `optional`.
class Memory {
 public:
  virtual ~Memory() = default;

  virtual Values shared(const Path& path, bool optional) const = 0;
  virtual StoredStates subjects(Slot slot, bool optional) const = 0;
  // Where each subject has a list of states, for each of its `count` elements.
  virtual std::vector<StoredStates> listed(Slot slot, Index count) const = 0;
  virtual SharedState learner(Index place) const = 0;

  StoredStage stage(const Path& path, Slot slot) const {
    return {shared(path, false), subjects(slot, false)};
  }

  // With a number of `columns`, the state is a matrix.
  virtual void keep_shared(const Path& path, Values state, Index columns) = 0;
  virtual void keep_subjects(Slot slot, const States& states) = 0;
  virtual void keep_listed(Slot slot, const std::vector<States>& states) = 0;
  virtual void keep_learner(Index place, const SharedState& state) = 0;

  void keep(const Path& path, Slot slot, const StageStates& states) {
    keep_shared(path, states.population, 0);
    keep_subjects(slot, states.subjects);
  }
};

// An individual learner that the host runs.
struct HostedLearner {
  Index place;
  Columns start;  // its forecasts until a subject has a past
  const ModelVersions& fits;
  std::vector<Output> forecasts;
};

// What the rule of a weighting is run for.
enum class Purpose : int { kWeigh, kLearn, kHistory };

class Host : public Memory {
 public:
  // For all rows of the call: the variables that are looked back at, empty where one is an outcome,
  // and the slots of the seasonal terms.
  virtual Columns sources() const = 0;
  virtual Values slots() const = 0;

  // `raw` tells the second design from the first.
  virtual DesignPlan design(bool raw, const View& view, const Columns& sources,
                            const Columns& summaries) = 0;
  // `ticks` has, for each condition that is watched, the first at which it was met, or is missing.
  virtual DesignPlan extend(bool raw, Values ticks) = 0;
  virtual Columns alter(bool raw, const Columns& x, Sheet& sheet) = 0;
  // It lasts until the step ends.
  virtual const Wiring& wiring() = 0;

  // These keep the states of what they run. `forecasts` has an element for each shared learner.
  virtual void run_shared(const View& view, const Inputs& inputs,
                          std::vector<SharedForecast>& forecasts) = 0;
  virtual void run_individual(const View& view, const Inputs& inputs,
                              const std::vector<HostedLearner>& learners) = 0;
  // `weighting` is 0 for the fit's own, or an ensemble from 1.
  virtual void run_rule(const View& view, Index weighting, Purpose purpose, const RuleRows& rows,
                        const Weighed& out) = 0;

  // Reports trouble; see note_step() in R. `which` counts from 0.
  virtual void note(const char* what, Index which, const RowList& rows) = 0;
};

// One outcome at one horizon.
struct Target {
  const PartPlan& part;
  const OutcomePlan& plan;
  const Pass& pass;
  Horizon horizon;
  Span<const std::uint64_t> keys;
  const std::string& instructions;  // see core/simd/dispatch.h
  Host& host;
  Workers& workers;

  Index horizon_rows() const { return checked_count(horizon.rows, 1); }

  void note(const char* what, Index which, const RowList& rows) const {
    if (!rows.empty()) host.note(what, which, rows);
  }
};

}  // namespace posl::step

#endif
