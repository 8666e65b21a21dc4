// Reads earlier tasks back with their outcomes.
#ifndef POSL_CORE_TASKS_PAST_H
#define POSL_CORE_TASKS_PAST_H

#include <set>
#include <tuple>

#include "core/loss/loss.h"
#include "core/tasks/crowd.h"

namespace posl {

using Losses = std::vector<std::unique_ptr<Loss>>;

// A task under one version of its outcome. Subjects, groups and horizons count from 0.
struct Lesson {
  Index subject = 0;
  Index group = 0;
  Index horizon = 0;
  double stamp = 0;
  double outcome = 0;
  Values notes;
  Values leanings;  // of its round, or empty
  Seen seen;
  Vector losses;         // shaped like `seen.x`
  double mean_loss = 0;  // of the models
  double weight = 0;     // one over the unit of its losses; 0 if it ranks no model above another
  double levels = 0;     // that do rank them
  std::vector<char> ranks;
};

class Past {
 public:
  Past(const TaskInput& input, const Crowd& crowd, const Losses& losses, Notes layout)
      : input_(input), crowd_(crowd), losses_(losses), layout_(layout) {}

  // Valid until the next call. Tasks count from 0.
  const Lesson& read(Index task, double outcome, double stamp);

  // The rest is for rules that go over past lessons again.
  void remember(Index task, double outcome, double stamp);
  double latest() const { return order_.empty() ? -kInfinity : std::get<0>(*order_.rbegin()); }

  // The latest version of each lesson from a time on. Those of one time come in an order that is
  // arbitrary but fixed, so that no subject always has the last word.
  template <typename Visit>
  void each_from(double stamp, const Visit& visit) {
    for (auto at = order_.lower_bound({stamp, -1, 0}); at != order_.end(); ++at) {
      const Index task = std::get<2>(*at);
      Workers::checkpoint_here();
      visit(read(task, outcomes_[task], stamps_[task]));
    }
  }

  void io(Archive& archive);

 private:
  using Place = std::tuple<double, double, Index>;

  const TaskBlock& block_of(Index task) const;
  Place place_of(Index task) const;

  const TaskInput& input_;
  const Crowd& crowd_;
  const Losses& losses_;
  Notes layout_;
  Lesson lesson_;
  Vector outcomes_;
  Vector stamps_;
  std::set<Place> order_;
};

}  // namespace posl

#endif
