// Accounts of a risk rule: faded sums of its evidence, led by the number of rows.
#include "core/pooling/account.h"

namespace posl {
namespace {

Values measure(Desk& desk, double outcome, double weight) {
  Vector& evidence = desk.evidence;
  desk.rule->measure(desk.round.forecasts(), outcome, {&evidence[1], evidence.size() - 1});
  if (weight != 1) {
    for (double& value : evidence) value *= weight;
  }
  evidence[0] = 1;
  return evidence;
}

void solve(Desk& desk, Values sums, Span<const Index> awake, Output weights) {
  desk.rule->solve(sums.slice(1, sums.size() - 1), awake, weights);
}

// Its view holds the sums.
class Group : public GroupAccount {
 public:
  Group(const PooledSetup& setup, Index size)
      : ledger_(*setup.decay, size), weights_(setup.candidates()) {}

  void move_to(double tick, double stamp) override { ledger_.move_to(tick, stamp); }
  void add(Desk& desk, double outcome, double weight) override {
    ledger_.add(measure(desk, outcome, weight));
  }

  void view(Desk& desk, bool for_row, Output out) override {
    const Output sums = out.slice(0, out.size() - weights_.size());
    ledger_.read(sums);
    if (solved_at_ != ledger_.tick()) solve(desk, sums, desk.round.everyone(), weights_);
    solved_at_ = ledger_.tick();
    std::copy(weights_.begin(), weights_.end(), sums.end());
    if (for_row) solve(desk, sums, desk.round.awake(), {sums.end(), weights_.size()});
  }

  void io(Archive& archive) override {
    ledger_.io(archive);
    archive.number(solved_at_);
    archive.fixed(weights_);
  }

  SharedLedger* open_ledger() override {
    solved_at_ = -kInfinity;
    return &ledger_;
  }

 private:
  SharedLedger ledger_;
  double solved_at_ = -kInfinity;  // the tick that weights_ are of
  Vector weights_;
};

class Subject : public SubjectAccount {
 public:
  Subject(const PooledSetup& setup, Index size) : setup_(setup), ledger_(*setup.decay, size) {}

  void add(Desk& desk, double outcome, double weight) override {
    ledger_.add(desk.advice.time, measure(desk, outcome, weight));
  }

  void weigh(Desk& desk, Values view, Output arms) override {
    Vector& own = desk.own;
    if (!setup_.settings.shares) {
      ledger_.read_or_last(desk.advice.time, own);
      return solve(desk, own, desk.round.awake(), arms);
    }
    ledger_.read(desk.advice.time, own);
    const Values shared = view.slice(0, own.size());
    // A lone series is its own population, and then all arms are the same.
    const bool only_shared = own[0] == 0 || std::equal(own.begin(), own.end(), shared.begin());
    double* weights = arms.data();
    for (const double strength : setup_.settings.strengths) {
      if (only_shared || (std::isinf(strength) && shared[0] > 0)) {
        std::copy(shared.end(), view.end(), weights);
      } else {
        const double share = shared[0] > 0 ? strength / shared[0] : 0;
        for (Index i = 0; i < own.size(); ++i) desk.evidence[i] = own[i] + share * shared[i];
        solve(desk, desk.evidence, desk.round.awake(), {weights, setup_.candidates()});
      }
      weights += setup_.candidates();
    }
  }

  void io(Archive& archive) override { ledger_.io(archive); }

 private:
  const PooledSetup& setup_;
  Ledger ledger_;
};

class RiskAccounts : public Accounts {
 public:
  explicit RiskAccounts(const PooledSetup& setup)
      : setup_(setup), size_(1 + setup.risk_rule()->evidence_size()) {}

  std::unique_ptr<GroupAccount> group() const override {
    return std::make_unique<Group>(setup_, size_);
  }
  std::unique_ptr<SubjectAccount> subject() const override {
    return std::make_unique<Subject>(setup_, size_);
  }
  Index view_size() const override { return size_ + setup_.candidates(); }

 private:
  const PooledSetup& setup_;
  Index size_;
};

}  // namespace

std::unique_ptr<Accounts> risk_accounts(const PooledSetup& setup) {
  return std::make_unique<RiskAccounts>(setup);
}

}  // namespace posl
