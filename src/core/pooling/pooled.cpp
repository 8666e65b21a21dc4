// Rows go through three passes, a block at a time. Only the second is costly, and it is the one in
// which subjects are independent:
//   1. in time order, note the shared risk that each row may see, then add the row to it;
//   2. subject by subject, find the weights under every pooling strength;
//   3. in time order, blend the strengths, then score them.
#include "core/pooling/pooled.h"

#include <utility>

#include "core/panel/subject_rows.h"
#include "core/pooling/pooled_state.h"

namespace posl {
namespace {

// Numbers that one block may hold between its passes.
constexpr Index kBlockNumbers = Index{1} << 20U;
constexpr Index kTasksInABlock = 32;

class PooledStage {
 public:
  PooledStage(const PooledSettings& settings, const PooledInput& input,
              const PooledStates<Values>& stored, const PooledOutput& output, Workers& workers)
      : input_(input),
        output_(output),
        workers_(workers),
        candidates_(input.candidates.width()),
        strengths_(settings.strengths.size()),
        setup_(settings, candidates_),
        workspace_(setup_, input),
        rule_(pooled_rule(setup_)),
        view_size_(rule_->view_size()),
        population_(*rule_, setup_),
        regrets_(strengths_) {
    load(population_, stored.population);
    for (const Values state : stored.groups) {
      groups_.push_back(rule_->group());
      load(*groups_.back(), state);
    }
    for (const Values state : stored.subjects) {
      subjects_.emplace_back(*rule_, setup_);
      load(subjects_.back(), state);
    }
  }

  PooledStates<Vector> run() {
    const Index rows = input_.y.size();
    const Index block = 1 + kBlockNumbers / (view_size_ + strengths_ * candidates_);
    if (forecasting())
      weights_by_strength_ = large_vector<double>(std::min(block, rows) * strengths_ * candidates_);
    for (first_ = 0; first_ < rows; first_ += block) run_block(std::min(block, rows - first_));
    PooledStates<Vector> states{save(population_), {}, {}};
    for (const auto& group : groups_) states.groups.push_back(save(*group));
    for (SubjectState& subject : subjects_) states.subjects.push_back(save(subject));
    return states;
  }

 private:
  // Where in views_ a group's view for complete rows is, and of which tick.
  struct KnownView {
    double tick = -kInfinity;
    Index at = 0;
  };

  bool forecasting() const { return !output_.forecast.empty(); }
  bool teaches(Index row, const Workspace& workspace) const {
    return input_.weight[row] > 0 && workspace.advised();
  }
  Values weights_in_view(Index at) const {
    return {&views_[at + view_size_ - candidates_], candidates_};
  }
  Output weights_under(Index row, Index strength) {
    return {&weights_by_strength_[((row - first_) * strengths_ + strength) * candidates_],
            candidates_};
  }

  void run_block(Index rows) {
    // Subjects share lots when there are more of them than rows, so a block costs only its rows.
    const Index lots = std::min(subjects_.size(), rows);
    lot_of_row_.resize(rows);
    for (Index i = 0; i < rows; ++i) {
      const auto s = static_cast<Index>(input_.subject[first_ + i]) - 1;
      require_intact(s < subjects_.size());
      lot_of_row_[i] = static_cast<int>(1 + (s < lots ? s : s % lots));
    }
    const SubjectRows panel(lot_of_row_, lots);
    views_.assign(view_size_, 0);
    view_of_row_.assign(rows, 0);
    known_views_.assign(1 + groups_.size(), {});

    for (Index i = 0; setup_.settings.shares && i < rows; ++i) share(first_ + i);
    const Index tasks = std::min(kTasksInABlock, lots);
    workers_.run(tasks, rows, [&](Index task) {
      Workspace workspace(setup_, input_);
      for (Index lot = task * lots / tasks; lot < (task + 1) * lots / tasks; ++lot) {
        for (const Index i : panel.of(lot)) {
          personalise(first_ + i, subjects_[input_.subject[first_ + i] - 1], workspace);
        }
      }
    });
    for (Index i = 0; forecasting() && i < rows; ++i) write(first_ + i);
  }

  // Group 0 is the population.
  GroupRule& group_at(Index g, Index row) {
    require_intact(g <= groups_.size());
    GroupRule& group = g == 0 ? *population_.rule : *groups_[g - 1];
    group.move_to(input_.tick[row], input_.stamp[row]);
    return group;
  }

  // Where the group's view starts in views_.
  Index view_of(Index g, Index row, bool for_row) {
    GroupRule& group = group_at(g, row);
    KnownView& known = known_views_[g];
    if (!for_row && known.tick == input_.tick[row]) return known.at;
    const Index at = views_.size();
    views_.resize(at + view_size_);
    group.view(workspace_, for_row, {&views_[at], view_size_});
    if (!for_row) known = {input_.tick[row], at};
    return at;
  }

  void share(Index row) {
    workers_.checkpoint(row);
    workspace_.read(row);
    const bool grouped = !input_.setting_group.empty();
    if (forecasting()) {
      const Index everyone = view_of(0, row, false);
      if (setup_.settings.horizon > 1) look_before_entry(row, weights_in_view(everyone));
      Index group = grouped ? input_.setting_group[row] : 0;
      if (views_[view_of(group, row, false)] == 0) group = 0;
      view_of_row_[row - first_] = view_of(group, row, workspace_.peculiar());
    }
    if (!teaches(row, workspace_)) return;
    group_at(0, row).add(workspace_, input_.y[row], input_.weight[row]);
    if (grouped) {
      group_at(input_.learning_group[row], row).add(workspace_, input_.y[row], input_.weight[row]);
    }
  }

  void look_before_entry(Index row, Values weights) {
    Anchored& recent = population_.recent;
    if (recent.empty() || recent.last_anchor() != input_.tick[row]) {
      repeat(weights, recent.push_tick(input_.tick[row], setup_.settings.horizon));
    }
    if (input_.age[row] == 0) recent.hand_to_newcomer(subjects_[input_.subject[row] - 1].weights);
  }

  void personalise(Index row, SubjectState& subject, Workspace& workspace) {
    workers_.checkpoint(row);
    workspace.read(row);
    if (forecasting() && (input_.sets_weights[row] != 0 || subject.weights.empty())) {
      const Index view = view_of_row_[row - first_];
      const Output by_strength = subject.weights.push(input_.age[row], input_.weights_age[row]);
      if (subject.rule) {
        subject.rule->weigh(workspace, {&views_[view], view_size_}, by_strength);
      } else {
        repeat(weights_in_view(view), by_strength);
      }
    }
    if (forecasting()) {
      const Values fixed = subject.weights.use(input_.weights_age[row]);
      for (Index strength = 0; strength < strengths_; ++strength) {
        workspace.apply(fixed.slice(strength * candidates_, candidates_),
                        weights_under(row, strength));
      }
    }
    if (subject.rule && teaches(row, workspace)) {
      subject.rule->add(workspace, input_.y[row], input_.weight[row]);
    }
  }

  // Leaves the blend in the first strength's place.
  void blend_strengths(Index row) {
    Anchored& choice = subjects_[input_.subject[row] - 1].shares;
    population_.strengths.move_to(input_.tick[row], input_.stamp[row]);
    if (input_.sets_weights[row] != 0 || choice.empty()) {
      if (std::exchange(shares_at_, input_.tick[row]) != input_.tick[row]) {
        population_.strengths.share(workspace_.rule && workspace_.rule->discrete(), shares_);
      }
      std::copy(shares_.begin(), shares_.end(),
                choice.push(input_.age[row], input_.weights_age[row]).begin());
    }
    const Values shares = choice.use(input_.weights_age[row]);
    const auto loss = [&](Index strength) {
      return setup_.loss->value(workspace_.forecast(weights_under(row, strength)), input_.y[row]);
    };
    const bool scoring = teaches(row, workspace_);
    for (Index strength = 0; scoring && strength < strengths_; ++strength)
      regrets_[strength] = loss(strength);
    // Counting from the least of the strengths' weights keeps the blend exact where they agree, and
    // not negative where none is.
    for (Index k = 0; k < candidates_; ++k) {
      double least = kInfinity;
      for (Index strength = 0; strength < strengths_; ++strength)
        least = std::min(least, weights_under(row, strength)[k]);
      double more = 0;
      for (Index strength = 0; strength < strengths_; ++strength) {
        more += shares[strength] * (weights_under(row, strength)[k] - least);
      }
      weights_under(row, 0)[k] = least + more;
    }
    if (!scoring) return;
    const double made = loss(0);
    for (double& regret : regrets_) regret = input_.weight[row] * (regret - made);
    population_.strengths.score(regrets_);
  }

  void write(Index row) {
    workspace_.read(row);
    if (strengths_ > 1) blend_strengths(row);
    const Output weights = weights_under(row, 0);
    input_.stand_ins.hand_over(row, weights);
    output_.forecast[row] = workspace_.forecast(weights);
    for (Index k = 0; k < candidates_; ++k) output_.weights[k][row] = weights[k];
  }

  const PooledInput& input_;
  const PooledOutput& output_;
  Workers& workers_;
  Index candidates_;
  Index strengths_;
  PooledSetup setup_;
  Workspace workspace_;
  std::unique_ptr<PooledRule> rule_;
  Index view_size_;

  PopulationState population_;
  std::vector<std::unique_ptr<GroupRule>> groups_;
  std::vector<SubjectState> subjects_;

  Index first_ = 0;  // row of the block
  Vector views_;     // starts with an empty view
  std::vector<int> lot_of_row_;
  std::vector<Index> view_of_row_;
  std::vector<KnownView> known_views_;
  Vector weights_by_strength_;
  Vector regrets_;
  Vector shares_ = Vector(strengths_);  // of the strengths, in the tick shares_at_
  double shares_at_ = -kInfinity;
};

}  // namespace

PooledStates<Vector> run_pooled(const PooledSettings& settings, const PooledInput& input,
                                const PooledStates<Values>& stored, const PooledOutput& output,
                                Workers& workers) {
  require_intact(!settings.strengths.empty() && input.candidates.width() > 0);
  require_intact(settings.shares || settings.strengths == Vector{0});
  return PooledStage(settings, input, stored, output, workers).run();
}

}  // namespace posl
