// Pools a risk rule: each group and each subject keeps decayed sums of its evidence, led by the
// number of rows.
#include "core/base/unrolled.h"
#include "core/pooling/pooled_rule.h"

namespace posl {
namespace {

Values measure(Workspace& workspace, double outcome, double weight) {
  Vector& evidence = workspace.evidence;
  workspace.rule->measure(workspace.round.forecasts(), outcome,
                          {&evidence[1], evidence.size() - 1});
  if (weight != 1) {
    fill_unrolled(evidence.data(), evidence.size(),
                  [=, x = evidence.data()](Index i) { return x[i] * weight; });
  }
  evidence[0] = 1;
  return evidence;
}

void solve(Workspace& workspace, Values sums, Span<const Index> awake, Output weights) {
  workspace.rule->solve(sums.slice(1, sums.size() - 1), awake, weights);
}

// Gives the candidates who join a past. In one series they take the record of a candidate who
// always slept, which pooled sums do not keep. Here they take that of the candidate with the most
// weight, so that the rows since they joined decide between the two, however long the past was.
class Newcomers {
 public:
  // `sums` are of the `known` candidates.
  Newcomers(const PooledSetup& wider, Index known, Vector sums)
      : rule_(wider.risk_rule()), known_(known), candidates_(wider.candidates()) {
    sums.resize(size());
    std::vector<Index> awake(known);
    std::iota(awake.begin(), awake.end(), Index{0});
    Vector weights(candidates_);
    rule_->solve(Values(sums).slice(1, size() - 1), awake, weights);
    leader_ = std::max_element(weights.data(), weights.data() + known) - weights.data();
  }

  Index size() const { return 1 + rule_->evidence_size(); }

  void operator()(Output sums) const {
    for (Index k = known_; k < candidates_; ++k)
      rule_->clone(leader_, k, sums.slice(1, size() - 1));
  }

 private:
  std::unique_ptr<RiskRule> rule_;
  Index known_;
  Index candidates_;
  Index leader_;
};

// Its view holds the sums.
class Group : public GroupRule {
 public:
  Group(const PooledSetup& setup, Index size)
      : sums_(*setup.decay, size), weights_(setup.candidates()) {}

  void move_to(double tick, double stamp) override { sums_.move_to(tick, stamp); }
  void add(Workspace& workspace, double outcome, double weight) override {
    sums_.add(measure(workspace, outcome, weight));
  }

  void view(Workspace& workspace, bool for_row, Output out) override {
    const Output sums = out.slice(0, out.size() - weights_.size());
    sums_.read(sums);
    if (solved_at_ != sums_.tick()) solve(workspace, sums, workspace.round.everyone(), weights_);
    solved_at_ = sums_.tick();
    std::copy(weights_.begin(), weights_.end(), sums.end());
    if (for_row) solve(workspace, sums, workspace.round.awake(), {sums.end(), weights_.size()});
  }

  void io(Archive& archive) override {
    sums_.io(archive);
    archive.number(solved_at_);
    archive.fixed(weights_);
  }

  void widen(const PooledSetup& wider) override {
    SharedSums with_open_tick = sums_;
    with_open_tick.close();
    Vector sums(sums_.size());
    with_open_tick.read(sums);
    const Newcomers newcomers(wider, weights_.size(), std::move(sums));
    sums_.grow(newcomers.size(), newcomers);
    weights_.resize(wider.candidates());
  }

  SharedSums* open_sums() override {
    solved_at_ = -kInfinity;
    return &sums_;
  }

 private:
  SharedSums sums_;
  double solved_at_ = -kInfinity;  // the tick that weights_ are of
  Vector weights_;
};

class Subject : public SubjectRule {
 public:
  Subject(const PooledSetup& setup, Index size) : setup_(&setup), sums_(*setup.decay, size) {}

  void add(Workspace& workspace, double outcome, double weight) override {
    sums_.add(workspace.advice.time, measure(workspace, outcome, weight));
  }

  void weigh(Workspace& workspace, Values view, Output by_strength) override {
    Vector& own = workspace.own;
    if (!setup_->settings.shares) {
      sums_.read_or_last(workspace.advice.time, own);
      return solve(workspace, own, workspace.round.awake(), by_strength);
    }
    sums_.read(workspace.advice.time, own);
    const Values shared = view.slice(0, own.size());
    // A lone series is its own population, and then all strengths agree.
    const bool only_shared = own[0] == 0 || std::equal(own.begin(), own.end(), shared.begin());
    double* weights = by_strength.data();
    for (const double strength : setup_->settings.strengths) {
      if (only_shared || (std::isinf(strength) && shared[0] > 0)) {
        std::copy(shared.end(), view.end(), weights);
      } else {
        const double share = shared[0] > 0 ? strength / shared[0] : 0;
        fill_unrolled(
            workspace.evidence.data(), own.size(),
            [=, x = own.data(), y = shared.data()](Index i) { return x[i] + share * y[i]; });
        solve(workspace, workspace.evidence, workspace.round.awake(),
              {weights, setup_->candidates()});
      }
      weights += setup_->candidates();
    }
  }

  void io(Archive& archive) override { sums_.io(archive); }

  void widen(const PooledSetup& wider) override {
    Vector sums(sums_.size());
    sums_.read_last(sums);
    const Newcomers newcomers(wider, setup_->candidates(), std::move(sums));
    sums_.grow(newcomers.size(), newcomers);
    setup_ = &wider;
  }

 private:
  const PooledSetup* setup_;
  DecayedSums sums_;
};

class PooledRiskRule : public PooledRule {
 public:
  explicit PooledRiskRule(const PooledSetup& setup)
      : setup_(setup), size_(1 + setup.risk_rule()->evidence_size()) {}

  std::unique_ptr<GroupRule> group() const override {
    return std::make_unique<Group>(setup_, size_);
  }
  std::unique_ptr<SubjectRule> subject() const override {
    return std::make_unique<Subject>(setup_, size_);
  }
  Index view_size() const override { return size_ + setup_.candidates(); }

 private:
  const PooledSetup& setup_;
  Index size_;
};

}  // namespace

std::unique_ptr<PooledRule> pooled_risk_rule(const PooledSetup& setup) {
  return std::make_unique<PooledRiskRule>(setup);
}

}  // namespace posl
