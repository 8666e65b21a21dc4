// The rule stage: from candidates' forecasts to each subject's weights and combined forecast.
#ifndef POSL_CORE_POOLING_POOLED_H
#define POSL_CORE_POOLING_POOLED_H

#include <cstdint>

#include "core/base/registry.h"
#include "core/base/workers.h"
#include "core/pooling/stand_ins.h"

namespace posl {

struct PooledSettings {
  Spec rule;
  Spec loss;
  Spec decay;
  // How many rows' worth of shared risk join a subject's own. With several, in falling order,
  // their weights are blended; see strength_choice.h.
  Vector strengths;
  bool shares = true;  // false if a subject never sees another's losses, not even at its start
  Index horizon = 1;
  std::string instructions;       // see core/simd/dispatch.h
  std::vector<Index> covariates;  // the order in which to compute with the input's
};

struct PooledInput {
  Columns candidates;  // missing where asleep
  Values y;
  Values weight;                   // 0 where the row is not to be learned from
  Flags subject;                   // from 1
  Span<const std::uint64_t> keys;  // hash_bytes() of each subject's key
  Values time;
  Values tick;
  Values stamp;  // the latest time seen so far, by which shared losses fade
  Values age;
  Values weights_age;  // the age at which the row's weights were set
  Flags sets_weights;  // whether weights are set at the row
  // From 1, or empty: the group that learns from the row, and the one whose risk sets its weights.
  Flags learning_group;
  Flags setting_group;
  Columns covariates;  // that the weights may depend on
  StandIns stand_ins;
};

template <typename Stored>
struct PooledStates {
  Stored population;
  std::vector<Stored> groups;
  std::vector<Stored> subjects;
};

struct PooledOutput {
  Output forecast;  // empty to learn only, which is much faster
  std::vector<Output> weights;
};

// The rule and its states, as in core/base/stage.h.
class PooledStage {
 public:
  virtual ~PooledStage() = default;
  virtual void run(const PooledInput& input, const PooledOutput& output) = 0;
  virtual PooledStates<Vector> release() = 0;
};

std::unique_ptr<PooledStage> new_pooled_stage(PooledSettings settings, Index candidates,
                                              const PooledStates<Values>& stored, Workers& workers);

}  // namespace posl

#endif
