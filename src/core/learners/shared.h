// A native historical learner: one model for all subjects, or one for each quantile.
#ifndef POSL_CORE_LEARNERS_SHARED_H
#define POSL_CORE_LEARNERS_SHARED_H

#include "core/base/registry.h"
#include "core/learners/linear_model.h"
#include "core/learners/schedule.h"
#include "core/learners/timeline.h"

namespace posl {

struct SharedSettings {
  Span<const Spec> specs;  // for each quantile, or one for the mean; they outlive the learner
  ColumnOrder order;
  // An online learner goes row by row; see pooled_stream.h. Any other keeps sums, and is fitted on
  // its schedule or, to the rows of `history`, once without each fold.
  bool online;
  Schedule schedule;
  bool cross_fits;
  bool kept;  // whether its state is wanted afterwards
};

// `own` and each of the models have an element for each spec. All is empty at the start.
struct SharedState {
  States own;
  Timeline<States> timeline;
  Vector progress;  // see Schedule; an online learner has none
};

struct SharedRows {
  const Timing& timing;
  Values origin;
  bool prompt;                     // see Horizon
  Span<const std::uint64_t> keys;  // hash_bytes() of each subject's key
};

struct SharedForecast {
  std::vector<Output> columns;     // for each spec
  std::vector<States> traces;      // empty, or for each spec a place for each row
  std::vector<int> unfitted = {};  // whether a row had no fit to go by
  ModelVersions fits = {};         // those of the first spec, if the learner keeps sums
};

// As in core/base/stage.h, but the rows of `history` come as one block.
class SharedLearner {
 public:
  virtual ~SharedLearner() = default;
  virtual void run(const SharedRows& rows, const Examples& examples, SharedForecast& out) = 0;
  virtual SharedState release() = 0;
};

std::unique_ptr<SharedLearner> new_scheduled_learner(SharedSettings settings, SharedState state,
                                                     Workers& workers);
std::unique_ptr<SharedLearner> new_online_learner(SharedSettings settings, SharedState state,
                                                  Workers& workers);

inline std::unique_ptr<SharedLearner> new_shared_learner(SharedSettings settings, SharedState state,
                                                         Workers& workers) {
  const Index count = settings.specs.size();
  require_intact(count > 0 && (state.own.empty() || state.own.size() == count));
  for (const States& model : state.timeline.models) require_intact(model.size() == count);
  const auto make = settings.online ? new_online_learner : new_scheduled_learner;
  return make(std::move(settings), std::move(state), workers);
}

// The models of one spec.
inline StoredStates models_of(const Timeline<States>& timeline, Index spec) {
  StoredStates models;
  for (const States& each : timeline.models) models.emplace_back(each[spec]);
  return models;
}

}  // namespace posl

#endif
