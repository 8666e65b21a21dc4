// Rows go through three passes, a block at a time. Only the second is costly, and it is the one in
// which subjects are independent:
//   1. in time order, note the shared risk that each row may see, then add the row to it;
//   2. subject by subject, solve for the weights of every arm;
//   3. in time order, blend the arms, then score them.
#include "core/rules/pooled.h"

#include "core/panel/subject_rows.h"
#include "core/rules/pooled_state.h"
#include "core/rules/round.h"

namespace posl {
namespace {

// Numbers that one block may hold between its passes.
constexpr Index kBlockNumbers = Index{1} << 20U;
constexpr Index kTasksInABlock = 32;

// The scratch memory of one thread.
struct Desk {
  Desk(const PooledSettings& settings, const Loss& loss, const Columns& candidates)
      : rule(RiskRuleRegistry::make(settings.rule, loss, candidates.width())),
        round(candidates),
        evidence(1 + rule->evidence_size()),
        own(evidence.size()) {}

  Values measure(double outcome, double weight) {
    rule->measure(round.forecasts(), outcome, Output(evidence).slice(1, evidence.size() - 1));
    if (weight != 1) {
      for (double& value : evidence) value *= weight;
    }
    evidence[0] = 1;
    return evidence;
  }

  void solve(Values sums, Span<const Index> awake, Output weights) const {
    rule->solve(sums.slice(1, sums.size() - 1), awake, weights);
  }

  std::unique_ptr<RiskRule> rule;
  Round round;
  Vector evidence;
  Vector own;
};

class PooledStage {
 public:
  PooledStage(const PooledSettings& settings, const PooledInput& input,
              const PooledStates<Values>& stored, const PooledOutput& output, Workers& workers)
      : settings_(settings),
        input_(input),
        output_(output),
        workers_(workers),
        loss_(LossRegistry::make(settings.loss)),
        decay_(DecayRegistry::make(settings.decay)),
        no_decay_(DecayRegistry::make({"none", {}})),
        desk_(settings, *loss_, input.candidates),
        sizes_{input.candidates.width(), desk_.evidence.size(), settings.strengths.size()},
        personal_(std::any_of(settings.strengths.begin(), settings.strengths.end(),
                              [](double strength) { return std::isfinite(strength); })),
        population_(*decay_, *no_decay_, sizes_),
        groups_(stored.groups.size(), GroupState(*decay_, sizes_)),
        subjects_(stored.subjects.size(), SubjectState(*decay_, sizes_)),
        regrets_(sizes_.arms) {
    load(population_, stored.population);
    for (Index g = 0; g < groups_.size(); ++g) load(groups_[g], stored.groups[g]);
    for (Index s = 0; s < subjects_.size(); ++s) load(subjects_[s], stored.subjects[s]);
  }

  PooledStates<Vector> run() {
    const Index rows = input_.y.size();
    const Index block = 1 + kBlockNumbers / (view_size() + sizes_.arms * sizes_.candidates);
    for (first_ = 0; first_ < rows; first_ += block) run_block(std::min(block, rows - first_));
    PooledStates<Vector> states{save(population_), {}, {}};
    for (GroupState& group : groups_) states.groups.push_back(save(group));
    for (SubjectState& subject : subjects_) states.subjects.push_back(save(subject));
    return states;
  }

 private:
  bool forecasting() const { return !output_.forecast.empty(); }
  bool teaches(Index row, const Round& round) const {
    return input_.weight[row] > 0 && !round.awake().empty();
  }
  // A view is what a row sees of a group: its sums, then its weights.
  Index view_size() const { return sizes_.evidence + sizes_.candidates; }
  Output arm_weights(Index row, Index arm) {
    return {&arm_weights_[((row - first_) * sizes_.arms + arm) * sizes_.candidates],
            sizes_.candidates};
  }

  void run_block(Index rows) {
    const SubjectRows panel(input_.subject.slice(first_, rows), subjects_.size());
    views_.assign(view_size(), 0);
    spread_evenly(desk_.round.everyone(), Output(views_).slice(sizes_.evidence, sizes_.candidates));
    view_of_row_.assign(rows, 0);
    view_of_group_.assign(1 + groups_.size(), 0);
    arm_weights_.resize(forecasting() ? rows * sizes_.arms * sizes_.candidates : 0);

    for (Index i = 0; settings_.shares && i < rows; ++i) share(first_ + i);
    const Index tasks = std::min({kTasksInABlock, subjects_.size(), rows});
    workers_.run(tasks, rows, [&](Index task) {
      Desk desk(settings_, *loss_, input_.candidates);
      for (Index s = task; s < subjects_.size(); s += tasks) {
        for (const Index i : panel.of(s)) personalise(first_ + i, subjects_[s], desk);
      }
    });
    for (Index i = 0; forecasting() && i < rows; ++i) write(first_ + i);
  }

  // Group 0 is the population.
  GroupState& group_at(Index g, Index row) {
    require_intact(g <= groups_.size());
    GroupState& group = g == 0 ? population_.group : groups_[g - 1];
    group.ledger.move_to(input_.tick[row], input_.stamp[row]);
    return group;
  }

  // Where the group's view for the row's tick starts in views_; 0 if it has no losses yet.
  Index view_of(Index g, Index row) {
    GroupState& group = group_at(g, row);
    const bool solved = group.solved_at == input_.tick[row];
    if (!solved || view_of_group_[g] == 0) {
      const Index at = view_of_group_[g] = views_.size();
      views_.resize(at + view_size());
      const Output sums = Output(views_).slice(at, sizes_.evidence);
      group.ledger.read(sums);
      if (!solved) desk_.solve(sums, desk_.round.everyone(), group.weights);
      group.solved_at = input_.tick[row];
      std::copy(group.weights.begin(), group.weights.end(), sums.end());
    }
    return g == 0 || views_[view_of_group_[g]] > 0 ? view_of_group_[g] : 0;
  }

  void share(Index row) {
    workers_.checkpoint(row);
    const bool grouped = !input_.setting_group.empty();
    if (forecasting()) {
      const bool new_tick = population_.group.solved_at != input_.tick[row];
      const Index everyone = view_of(0, row);
      const Index group = grouped ? view_of(input_.setting_group[row], row) : 0;
      view_of_row_[row - first_] = group > 0 ? group : everyone;
      if (new_tick) remember_population(input_.tick[row]);
      if (input_.age[row] == 0) enter(subjects_[input_.subject[row] - 1]);
    }
    desk_.round.read(row);
    if (!teaches(row, desk_.round)) return;
    const Values evidence = desk_.measure(input_.y[row], input_.weight[row]);
    group_at(0, row).ledger.add(evidence);
    if (grouped) group_at(input_.learning_group[row], row).ledger.add(evidence);
  }

  void remember_population(double tick) {
    if (settings_.horizon == 1) return;
    const Vector& weights = population_.group.weights;
    std::copy(weights.begin(), weights.end(), population_.recent.push(tick).begin());
    population_.recent.use(tick - static_cast<double>(settings_.horizon - 1));
  }

  // A new subject's first far forecasts have their origins in the ticks before it came.
  void enter(SubjectState& subject) const {
    const Index ticks = population_.recent.count();
    for (Index i = 0; i + 1 < ticks; ++i) {
      const Output arms = subject.weights.push(-static_cast<double>(ticks - 1 - i));
      const Values weights = population_.recent.entry(i);
      for (Index at = 0; at < arms.size(); at += weights.size()) {
        std::copy(weights.begin(), weights.end(), &arms[at]);
      }
    }
  }

  void personalise(Index row, SubjectState& subject, Desk& desk) {
    workers_.checkpoint(row);
    desk.round.read(row);
    if (forecasting()) {
      if (input_.sets_weights[row] != 0 || subject.weights.empty()) set_weights(row, subject, desk);
      const Values fixed = subject.weights.use(input_.anchor[row]);
      for (Index arm = 0; arm < sizes_.arms; ++arm) {
        desk.round.apply(fixed.slice(arm * sizes_.candidates, sizes_.candidates),
                         arm_weights(row, arm));
      }
    }
    if (personal_ && teaches(row, desk.round)) {
      subject.ledger.add(input_.time[row], desk.measure(input_.y[row], input_.weight[row]));
    }
  }

  void set_weights(Index row, SubjectState& subject, Desk& desk) const {
    const Values view = Values(views_).slice(view_of_row_[row - first_], view_size());
    const Values shared = view.slice(0, sizes_.evidence);
    const Span<const Index> awake =
        desk.round.awake().empty() ? desk.round.everyone() : desk.round.awake();
    if (settings_.shares) {
      subject.ledger.read(input_.time[row], desk.own);
    } else {
      subject.ledger.read_or_last(input_.time[row], desk.own);
    }
    // A lone series is its own population, and then all arms are the same.
    const bool only_shared =
        desk.own[0] == 0 || std::equal(shared.begin(), shared.end(), desk.own.begin());
    const Output arms = subject.weights.push(input_.age[row]);
    for (Index arm = 0; arm < sizes_.arms; ++arm) {
      const Output weights = arms.slice(arm * sizes_.candidates, sizes_.candidates);
      const double strength = settings_.strengths[arm];
      if (!only_shared && (std::isfinite(strength) || shared[0] == 0)) {
        const double share = shared[0] > 0 ? strength / shared[0] : 0;
        for (Index i = 0; i < shared.size(); ++i)
          desk.evidence[i] = desk.own[i] + share * shared[i];
        desk.solve(desk.evidence, awake, weights);
      } else if (settings_.shares && awake.size() == sizes_.candidates) {
        std::copy(shared.end(), view.end(), weights.begin());
      } else {
        desk.solve(shared, awake, weights);
      }
    }
  }

  // Leaves the blend in the first arm's place. Adding differences keeps it exact where arms agree.
  void blend_arms(Index row) {
    Anchored& choice = subjects_[input_.subject[row] - 1].shares;
    population_.arms.move_to(input_.tick[row], input_.stamp[row]);
    if (input_.sets_weights[row] != 0 || choice.empty()) {
      population_.arms.share(desk_.rule->discrete(), choice.push(input_.age[row]));
    }
    const Values shares = choice.use(input_.anchor[row]);
    const auto loss = [&](Index arm) {
      return loss_->value(desk_.round.combine(arm_weights(row, arm)), input_.y[row]);
    };
    const bool scoring = teaches(row, desk_.round);
    for (Index arm = 0; scoring && arm < sizes_.arms; ++arm) regrets_[arm] = loss(arm);
    for (Index k = 0; k < sizes_.candidates; ++k) {
      double& weight = arm_weights(row, 0)[k];
      double change = 0;
      for (Index arm = 1; arm < sizes_.arms; ++arm) {
        change += shares[arm] * (arm_weights(row, arm)[k] - weight);
      }
      weight = std::max(0.0, weight + change);
    }
    if (!scoring) return;
    const double made = loss(0);
    for (double& regret : regrets_) regret = input_.weight[row] * (regret - made);
    population_.arms.score(regrets_);
  }

  void write(Index row) {
    desk_.round.read(row);
    if (sizes_.arms > 1) blend_arms(row);
    const Values weights = arm_weights(row, 0);
    output_.forecast[row] = desk_.round.combine(weights);
    for (Index k = 0; k < sizes_.candidates; ++k) output_.weights[k][row] = weights[k];
  }

  const PooledSettings& settings_;
  const PooledInput& input_;
  const PooledOutput& output_;
  Workers& workers_;
  std::unique_ptr<Loss> loss_;
  std::unique_ptr<Decay> decay_;
  std::unique_ptr<Decay> no_decay_;
  Desk desk_;
  PooledSizes sizes_;
  bool personal_;  // whether any arm uses a subject's own losses

  PopulationState population_;
  std::vector<GroupState> groups_;
  std::vector<SubjectState> subjects_;

  Index first_ = 0;  // row of the block
  Vector views_;     // starts with an empty view
  std::vector<Index> view_of_row_;
  std::vector<Index> view_of_group_;
  Vector arm_weights_;
  Vector regrets_;
};

}  // namespace

PooledStates<Vector> run_pooled(const PooledSettings& settings, const PooledInput& input,
                                const PooledStates<Values>& stored, const PooledOutput& output,
                                Workers& workers) {
  require_intact(!settings.strengths.empty() && input.candidates.width() > 0);
  return PooledStage(settings, input, stored, output, workers).run();
}

}  // namespace posl
