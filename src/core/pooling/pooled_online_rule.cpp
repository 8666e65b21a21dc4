// Pools a rule that has no sums to add up: each group and each subject runs a copy of it.
#include <tuple>

#include "core/pooling/pooled_rule.h"
#include "core/rules/decayed_sums.h"

namespace posl {
namespace {

// Every online rule can read the state of fewer experts.
std::unique_ptr<OnlineRule> widened(OnlineRule& rule, const Spec& spec, const PooledSetup& wider) {
  std::unique_ptr<OnlineRule> wide = make_fading_rule(spec, wider.context);
  const Vector state = save(rule);
  load(*wide, state);
  return wide;
}

// The rule depends on the order of its rows, so those of a tick wait for its end, and then go in an
// order that is arbitrary but fixed by their subjects and the tick. No forecast has a say in it,
// since its last digit differs between compilers.
class Group : public GroupRule {
 public:
  explicit Group(const PooledSetup& setup)
      : rule_(make_fading_rule(setup.settings.rule, setup.context)),
        covariates_(setup.settings.covariates),
        row_(setup.candidates()),
        weights_(setup.candidates()) {}

  void move_to(double tick, double stamp) override {
    if (tick == tick_) return;
    order_.clear();
    for (Index at = 0; at < open_.size(); at += width()) {
      order_.emplace_back(open_[at + kRank], open_[at + AdviceRow::kOutcome], at);
    }
    std::sort(order_.begin(), order_.end());
    for (const auto& [rank, outcome, at] : order_) {
      const Values stored(&open_[at], width());
      Advice advice = stamped(row_.restore(stored));
      advice.covariates = covariates_of(at);
      rule_->take_in(advice, outcome, stored[AdviceRow::kWeight], weights_.data());
      ++rows_;
    }
    open_.clear();
    open_covariates_.clear();
    tick_ = tick;
    stamp_ = stamp;
  }

  void add(Workspace& workspace, double outcome, double weight) override {
    open_.resize(open_.size() + width());
    double* stored = &open_[open_.size() - width()];
    AdviceRow::store(workspace.advice, weights_.size(), outcome, weight, stored);
    stored[kRank] = workspace.rank();
    std::copy_n(workspace.advice.covariates, covariates_.size(),
                std::back_inserter(open_covariates_));
  }

  void view(Workspace& workspace, bool for_row, Output out) override {
    rule_->forecast(stamped(for_row ? workspace.advice : workspace.nobody_asleep()),
                    weights_.data());
    out[0] = rows_;
    std::copy(weights_.begin(), weights_.end(), &out[1]);
  }

  void io(Archive& archive) override {
    for (double* number : {&tick_, &stamp_, &rows_}) archive.number(*number);
    archive.vector(open_);
    require_intact(open_.size() % width() == 0);
    for (Index at = 0; at < open_.size(); at += width()) {
      require_intact(!std::isnan(open_[at + kRank]) &&
                     !std::isnan(open_[at + AdviceRow::kOutcome]));
    }
    rule_->io(archive);
    if (covariates_.empty()) return;
    Index stored_width = covariates_.size();
    archive.count(stored_width, covariates_.size());
    archive.vector(open_covariates_);
    widen_rows(open_covariates_, stored_width, covariates_.size());
    require_intact(open_covariates_.size() / covariates_.size() == open_.size() / width());
  }

  void widen(const PooledSetup& wider) override {
    rule_ = widened(*rule_, wider.settings.rule, wider);
    widen_rows(open_, width(), AdviceRow::stored_size(wider.candidates()));
    row_ = AdviceRow(wider.candidates());
    weights_ = Padded(wider.candidates());
  }

 private:
  // The open rows all have the time stamp_, so their field for it is free to hold the rank. Those
  // of formats 1 to 3 have the time there, and tie.
  static constexpr Index kRank = AdviceRow::kTime;
  // A row's rank, its outcome to break a tie, and where it starts in open_.
  using Place = std::tuple<double, double, Index>;

  const double* covariates_of(Index at) const {
    if (covariates_.empty()) return nullptr;
    return &open_covariates_[at / width() * covariates_.size()];
  }

  Index width() const { return AdviceRow::stored_size(weights_.size()); }
  Advice stamped(Advice advice) const {
    advice.time = stamp_;
    return advice;
  }

  std::unique_ptr<OnlineRule> rule_;
  double tick_ = -kInfinity;
  double stamp_ = 0;
  double rows_ = 0;
  Vector open_;
  Vector open_covariates_;
  std::vector<Place> order_;
  Span<const Index> covariates_;
  AdviceRow row_;
  Padded weights_;
};

class Subject : public SubjectRule {
 public:
  explicit Subject(const PooledSetup& setup)
      : setup_(&setup),
        rule_(make_fading_rule(setup.own_rule, setup.context)),
        rows_(*setup.decay, 1) {}

  void add(Workspace& workspace, double outcome, double weight) override {
    rule_->take_in(workspace.advice, outcome, weight, workspace.weights.data());
    const double one = 1;
    rows_.add(workspace.advice.time, {&one, 1});
  }

  // Own and shared weights blend as the subject's rows to the strength.
  void weigh(Workspace& workspace, Values view, Output by_strength) override {
    rule_->forecast(workspace.advice, workspace.weights.data());
    double rows = 0;
    rows_.read(workspace.advice.time, {&rows, 1});
    double* weights = by_strength.data();
    for (const double strength : setup_->settings.strengths) {
      double own = rows > 0 ? rows / (rows + strength) : 0;
      if (!setup_->settings.shares || (view[0] == 0 && rows > 0)) own = 1;
      for (Index k = 0; k < setup_->candidates(); ++k) {
        *weights++ = own * workspace.weights[k] + (1 - own) * view[1 + k];
      }
    }
  }

  void io(Archive& archive) override {
    rows_.io(archive);
    rule_->io(archive);
  }

  void widen(const PooledSetup& wider) override {
    rule_ = widened(*rule_, wider.own_rule, wider);
    setup_ = &wider;
  }

 private:
  const PooledSetup* setup_;
  std::unique_ptr<OnlineRule> rule_;
  DecayedSums rows_;
};

class PooledOnlineRule : public PooledRule {
 public:
  explicit PooledOnlineRule(const PooledSetup& setup) : setup_(setup) {}

  std::unique_ptr<GroupRule> group() const override { return std::make_unique<Group>(setup_); }
  std::unique_ptr<SubjectRule> subject() const override {
    return std::make_unique<Subject>(setup_);
  }
  Index view_size() const override { return 1 + setup_.candidates(); }

 private:
  const PooledSetup& setup_;
};

}  // namespace

std::unique_ptr<PooledRule> pooled_online_rule(const PooledSetup& setup) {
  return std::make_unique<PooledOnlineRule>(setup);
}

}  // namespace posl
