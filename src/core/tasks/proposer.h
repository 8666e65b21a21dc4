// Runs a rule under every sharing. A proposal is one variant of the rule under one sharing.
#ifndef POSL_CORE_TASKS_PROPOSER_H
#define POSL_CORE_TASKS_PROPOSER_H

#include <cmath>

#include "core/rules/decay.h"
#include "core/tasks/past.h"

namespace posl {

// What a call's parts share. It outlives them.
struct TaskSetup {
  const TaskSettings& settings;
  Losses losses;
  std::vector<std::unique_ptr<Decay>> decays;
  Index models;  // by the end of the call
  Index horizons;
  Workers& workers;
};

struct Origin {
  double now = 0;
  Index models = 0;
  std::vector<Index> present;  // the models that forecast anything at it
  Vector places;               // of the horizons seen by then, in order of length
};

// How much of a neighbour's losses or weights count at this distance.
inline double nearness(double distance, double bandwidth) {
  if (distance == 0 || std::isinf(bandwidth)) return 1;
  const double z = distance / bandwidth;
  return std::abs(z) < 4 ? std::exp(-z * z / 2) : 0;
}

// The same between all levels, for each sharing.
inline std::vector<Vector> level_kernels(const TaskSettings& settings) {
  std::vector<Vector> kernels;
  for (const Sharing& sharing : settings.sharings) {
    Vector& kernel = kernels.emplace_back();
    for (const double from : settings.scores) {
      for (const double to : settings.scores) kernel.push_back(nearness(from - to, sharing.levels));
    }
  }
  return kernels;
}

// At each origin: learn() for each lesson, open(), then select() and weights() for each task.
class Proposer {
 public:
  virtual ~Proposer() = default;

  // A `sign` of -1 takes back a lesson that was learned before.
  virtual void learn(const Lesson& lesson, double sign, double now) = 0;
  virtual void open(const Origin& origin, Past& past) = 0;
  virtual void select(Index group, Index horizon, const Seen& seen) = 0;
  // For each variant in turn, weights of the present models. Unless the rule is linear, they are
  // not negative, and are yet to be divided by their sum over those awake.
  virtual const double* weights(Index sharing, Index level) = 0;

  // How far a variant starts behind at the open origin.
  virtual double handicap(Index /*variant*/) const { return 0; }
  // A rule's own note on the proposals' forecasts of a cell.
  virtual double follower(Values /*shares*/, Values forecasts) const { return forecasts[0]; }

  virtual void io(Archive& archive) = 0;
  virtual States saved_groups() = 0;
};

// For rule_skill(), whose sums can be shared and revised.
std::unique_ptr<Proposer> skill_proposer(const TaskSetup& setup, Notes layout,
                                         const StoredStates& groups);
// For any other rule, which shares weights, and starts again after a revision.
std::unique_ptr<Proposer> replaying_proposer(const TaskSetup& setup, const StoredStates& groups);

}  // namespace posl

#endif
