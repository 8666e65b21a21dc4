// Rows go through three passes, a block at a time. Only the second is costly, and it is the one in
// which subjects are independent:
//   1. in time order, note the shared risk that each row may see, then add the row to it;
//   2. subject by subject, find the weights under every pooling strength;
//   3. in time order, blend the strengths, then score them.
// The passes change different parts of the state. So while the threads share the second pass of one
// block, one of them takes the first pass of the next block, and one the third of the block before.
#include "core/pooling/pooled.h"

#include <array>
#include <utility>

#include "core/panel/subject_rows.h"
#include "core/panel/subject_states.h"
#include "core/pooling/pooled_state.h"

namespace posl {
namespace {

// Numbers that one block may hold between its passes.
constexpr Index kBlockNumbers = Index{1} << 19U;
constexpr Index kTasksInABlock = 32;
constexpr Index kPasses = 3;
// A row here costs as much as many of the cheapest stage.
constexpr Index kRowCost = 8;
// Blocks lie this many bytes apart, so that a pass's writes do not slow another's reads.
constexpr Index kCacheLine = 128;

// What the passes hand on about the rows from `first`.
struct alignas(kCacheLine) Block {
  Index first = 0;
  Index rows = 0;
  Vector views;  // starts with an empty view
  std::vector<Index> view_of_row;
  Vector weights;  // for each row, under each strength
};

// What lasts from one run to the next.
struct Learned {
  Learned(PooledSettings given, Index candidates, const PooledStates<Values>& stored,
          Workers& workers)
      : settings(std::move(given)),
        setup(settings, candidates),
        rule(pooled_rule(setup)),
        population(*rule, setup),
        subjects(stored.subjects, workers, [this] { return SubjectState(*rule, setup); }) {
    load(population, stored.population);
    for (const Values state : stored.groups) load(*groups.emplace_back(rule->group()), state);
  }

  PooledSettings settings;
  PooledSetup setup;
  std::unique_ptr<PooledRule> rule;
  PopulationState population;
  std::vector<std::unique_ptr<GroupRule>> groups;
  SubjectStates<SubjectState> subjects;
};

class Passes {
 public:
  Passes(Learned& learned, const PooledInput& input, const PooledOutput& output, Workers& workers)
      : input_(input),
        output_(output),
        workers_(workers),
        candidates_(learned.setup.candidates()),
        strengths_(learned.setup.strengths()),
        setup_(learned.setup),
        view_size_(learned.rule->view_size()),
        population_(learned.population),
        groups_(learned.groups),
        subjects_(learned.subjects),
        regrets_(strengths_) {
    require_intact(input.candidates.width() == candidates_);
    for (const int subject : input.subject) subjects_.numbered(subject);
  }

  void run(std::array<Block, kPasses>& blocks) {
    const Index rows = input_.y.size();
    const Index size = 1 + kBlockNumbers / (view_size_ + strengths_ * candidates_);
    for (Block& block : blocks) block.rows = 0;
    for (Index first = 0; first < rows || blocks[0].rows + blocks[1].rows > 0;) {
      std::rotate(blocks.rbegin(), blocks.rbegin() + 1, blocks.rend());
      const Index end = end_of_block(std::min(first + size, rows));
      blocks[0].first = first;
      blocks[0].rows = end - std::exchange(first, end);
      run_passes(blocks[0], blocks[1], blocks[2]);
    }
  }

 private:
  // Where in a block's views a group's view for complete rows is, and of which tick.
  struct KnownView {
    double tick = -kInfinity;
    Index at = 0;
  };

  bool forecasting() const { return !output_.forecast.empty(); }
  bool teaches(Index row, const Workspace& workspace) const {
    return input_.weight[row] > 0 && workspace.advised();
  }
  SubjectState& subject_of(Index row) { return subjects_[input_.subject[row] - 1]; }
  Values weights_in_view(const Block& block, Index at) const {
    return {&block.views[at + view_size_ - candidates_], candidates_};
  }
  Output weights_of(Block& block, Index row) const {
    const Index size = strengths_ * candidates_;
    return {&block.weights[(row - block.first) * size], size};
  }
  Output under(Output weights, Index strength) const {
    return weights.slice(strength * candidates_, candidates_);
  }

  // A subject may have several first rows, which follow each other. They go into one block.
  Index end_of_block(Index end) const {
    while (end < input_.y.size() && input_.age[end] == 0 &&
           input_.subject[end] == input_.subject[end - 1]) {
      ++end;
    }
    return end;
  }

  void run_passes(Block& shared, Block& personal, Block& written) {
    const Index tasks = std::min({kTasksInABlock, subjects_.size(), personal.rows});
    const SubjectRows lots = rows_of_tasks(personal, tasks);
    if (forecasting()) personal.weights.resize(personal.rows * strengths_ * candidates_);
    workers_.run(2 + tasks, kRowCost * personal.rows, [&](Index task) {
      if ((task == 0 ? shared : task == 1 ? written : personal).rows == 0) return;
      Workspace workspace(setup_, input_);
      if (task == 0) return share_block(shared, workspace);
      if (task == 1) return write_block(written, workspace);
      for (const Index i : lots.of(task - 2)) personalise(personal, personal.first + i, workspace);
    });
  }

  // Each task has a range of the block's subjects, whose states lie together in memory.
  SubjectRows rows_of_tasks(const Block& block, Index tasks) const {
    if (block.rows == 0) return {{}, 0};
    const Flags subject = input_.subject.slice(block.first, block.rows);
    const auto [least, most] = std::minmax_element(subject.begin(), subject.end());
    const int each = (*most - *least) / static_cast<int>(tasks) + 1;
    std::vector<int> task(block.rows);
    for (Index i = 0; i < block.rows; ++i) task[i] = 1 + (subject[i] - *least) / each;
    return {task, tasks};
  }

  // Group 0 is the population.
  GroupRule& group_at(Index g, Index row) {
    require_intact(g <= groups_.size());
    GroupRule& group = g == 0 ? *population_.rule : *groups_[g - 1];
    group.move_to(input_.tick[row], input_.stamp[row]);
    return group;
  }

  // Where the group's view starts in the block's.
  Index view_of(Block& block, Index g, Index row, bool for_row, Workspace& workspace) {
    GroupRule& group = group_at(g, row);
    KnownView& known = known_views_[g];
    if (!for_row && known.tick == input_.tick[row]) return known.at;
    const Index at = block.views.size();
    block.views.resize(at + view_size_);
    group.view(workspace, for_row, {&block.views[at], view_size_});
    if (!for_row) known = {input_.tick[row], at};
    return at;
  }

  void share_block(Block& block, Workspace& workspace) {
    block.views.assign(view_size_, 0);
    block.view_of_row.assign(block.rows, 0);
    known_views_.assign(1 + groups_.size(), {});
    for (Index i = 0; setup_.settings.shares && i < block.rows; ++i)
      share(block, block.first + i, workspace);
  }

  void share(Block& block, Index row, Workspace& workspace) {
    workers_.checkpoint(row);
    workspace.read(row);
    const bool grouped = !input_.setting_group.empty();
    if (forecasting()) {
      const Index everyone = view_of(block, 0, row, false, workspace);
      if (setup_.settings.horizon > 1) look_before_entry(row, weights_in_view(block, everyone));
      Index group = grouped ? input_.setting_group[row] : 0;
      const Index usual = view_of(block, group, row, false, workspace);
      if (block.views[usual] == 0) group = 0;
      block.view_of_row[row - block.first] =
          view_of(block, group, row, workspace.peculiar(), workspace);
    }
    if (!teaches(row, workspace)) return;
    group_at(0, row).add(workspace, input_.y[row], input_.weight[row]);
    if (grouped) {
      group_at(input_.learning_group[row], row).add(workspace, input_.y[row], input_.weight[row]);
    }
  }

  // A newcomer has no row in an earlier block, so no other pass is using its state.
  void look_before_entry(Index row, Values weights) {
    Anchored& recent = population_.recent;
    if (recent.empty() || recent.last_anchor() != input_.tick[row]) {
      repeat(weights, recent.push_tick(input_.tick[row], setup_.settings.horizon));
    }
    if (input_.age[row] == 0) recent.hand_to_newcomer(subject_of(row).weights);
  }

  void personalise(Block& block, Index row, Workspace& workspace) {
    workers_.checkpoint(row);
    workspace.read(row);
    SubjectState& subject = subject_of(row);
    if (forecasting() && (input_.sets_weights[row] != 0 || subject.weights.empty())) {
      const Index view = block.view_of_row[row - block.first];
      const Output by_strength = subject.weights.push(input_.age[row], input_.weights_age[row]);
      if (subject.rule) {
        subject.rule->weigh(workspace, {&block.views[view], view_size_}, by_strength);
      } else {
        repeat(weights_in_view(block, view), by_strength);
      }
    }
    if (forecasting()) {
      const Values fixed = subject.weights.use(input_.weights_age[row]);
      for (Index strength = 0; strength < strengths_; ++strength) {
        workspace.apply(fixed.slice(strength * candidates_, candidates_),
                        under(weights_of(block, row), strength));
      }
    }
    if (subject.rule && teaches(row, workspace)) {
      subject.rule->add(workspace, input_.y[row], input_.weight[row]);
    }
  }

  // Leaves the blend in the first strength's place.
  void blend_strengths(Index row, Output weights, const Workspace& workspace) {
    Anchored& choice = subject_of(row).shares;
    population_.strengths.move_to(input_.tick[row], input_.stamp[row]);
    if (input_.sets_weights[row] != 0 || choice.empty()) {
      if (shares_at_ != input_.tick[row]) {
        shares_at_ = input_.tick[row];
        population_.strengths.share(workspace.rule && workspace.rule->discrete(), shares_);
      }
      std::copy(shares_.begin(), shares_.end(),
                choice.push(input_.age[row], input_.weights_age[row]).begin());
    }
    const Values shares = choice.use(input_.weights_age[row]);
    const auto loss = [&](Index strength) {
      return setup_.loss->value(workspace.forecast(under(weights, strength)), input_.y[row]);
    };
    const bool scoring = teaches(row, workspace);
    for (Index strength = 0; scoring && strength < strengths_; ++strength)
      regrets_[strength] = loss(strength);
    // Counting from the least of the strengths' weights keeps the blend exact where they agree, and
    // not negative where none is.
    for (Index k = 0; k < candidates_; ++k) {
      double least = kInfinity;
      for (Index at = k; at < weights.size(); at += candidates_)
        least = std::min(least, weights[at]);
      double more = 0;
      for (Index strength = 0; strength < strengths_; ++strength) {
        more += shares[strength] * (weights[strength * candidates_ + k] - least);
      }
      weights[k] = least + more;
    }
    if (!scoring) return;
    const double made = loss(0);
    for (double& regret : regrets_) regret = input_.weight[row] * (regret - made);
    population_.strengths.score(regrets_);
  }

  void write_block(Block& block, Workspace& workspace) {
    for (Index row = block.first; forecasting() && row < block.first + block.rows; ++row) {
      workspace.read(row);
      if (strengths_ > 1) blend_strengths(row, weights_of(block, row), workspace);
      const Output weights = under(weights_of(block, row), 0);
      input_.stand_ins.hand_over(row, weights);
      output_.forecast[row] = workspace.forecast(weights);
      for (Index k = 0; k < candidates_; ++k) output_.weights[k][row] = weights[k];
    }
  }

  const PooledInput& input_;
  const PooledOutput& output_;
  Workers& workers_;
  Index candidates_;
  Index strengths_;
  const PooledSetup& setup_;
  Index view_size_;

  PopulationState& population_;
  std::vector<std::unique_ptr<GroupRule>>& groups_;
  SubjectStates<SubjectState>& subjects_;

  std::vector<KnownView> known_views_;
  Vector regrets_;
  Vector shares_ = Vector(strengths_);  // of the strengths, in the tick shares_at_
  double shares_at_ = -kInfinity;
};

class Pooling : public PooledStage {
 public:
  Pooling(PooledSettings settings, Index candidates, const PooledStates<Values>& stored,
          Workers& workers)
      : workers_(workers), learned_(std::move(settings), candidates, stored, workers) {}

  void run(const PooledInput& input, const PooledOutput& output) override {
    Passes(learned_, input, output, workers_).run(blocks_);
  }

  PooledStates<Vector> release() override {
    PooledStates<Vector> states{save(learned_.population), {}, learned_.subjects.release()};
    for (const auto& group : learned_.groups) states.groups.push_back(save(*group));
    return states;
  }

 private:
  std::array<Block, kPasses> blocks_;
  Workers& workers_;
  Learned learned_;
};

}  // namespace

std::unique_ptr<PooledStage> new_pooled_stage(PooledSettings settings, Index candidates,
                                              const PooledStates<Values>& stored,
                                              Workers& workers) {
  require_intact(!settings.strengths.empty() && candidates > 0);
  require_intact(settings.shares || settings.strengths == Vector{0});
  return std::make_unique<Pooling>(std::move(settings), candidates, stored, workers);
}

}  // namespace posl
