// Accounts of any other rule: each runs a copy of it.
#include "core/base/hash.h"
#include "core/pooling/account.h"
#include "core/rules/ledger.h"

namespace posl {
namespace {

// The rule depends on the order of its rows, so those of a tick wait for its end, and then go in an
// order that is arbitrary but fixed by their content.
class Group : public GroupAccount {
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
      const std::string_view bytes(reinterpret_cast<const char*>(&open_[at]),
                                   width() * sizeof(double));
      order_.push_back({open_.size() > width() ? hash_text(bytes) : 0, bytes, at});
    }
    std::sort(order_.begin(), order_.end(), [this](const Entry& a, const Entry& b) {
      if (a.hash != b.hash) return a.hash < b.hash;
      return a.bytes != b.bytes ? a.bytes < b.bytes : precedes(covariates_of(a), covariates_of(b));
    });
    for (const Entry& entry : order_) {
      const Values stored(&open_[entry.at], width());
      Advice advice = row_.restore(stored);
      advice.covariates = covariates_of(entry);
      rule_->take_in(advice, stored[AdviceRow::kOutcome], stored[AdviceRow::kWeight],
                     weights_.data());
      ++rows_;
    }
    open_.clear();
    open_covariates_.clear();
    tick_ = tick;
    stamp_ = stamp;
  }

  void add(Desk& desk, double outcome, double weight) override {
    open_.resize(open_.size() + width());
    AdviceRow::store(stamped(desk.advice), weights_.size(), outcome, weight,
                     &open_[open_.size() - width()]);
    std::copy_n(desk.advice.covariates, covariates_.size(), std::back_inserter(open_covariates_));
  }

  void view(Desk& desk, bool for_row, Output out) override {
    rule_->forecast(stamped(for_row ? desk.advice : desk.nobody_asleep()), weights_.data());
    out[0] = rows_;
    std::copy(weights_.begin(), weights_.end(), &out[1]);
  }

  void io(Archive& archive) override {
    for (double* number : {&tick_, &stamp_, &rows_}) archive.number(*number);
    archive.vector(open_);
    require_intact(open_.size() % width() == 0);
    rule_->io(archive);
    if (covariates_.empty()) return;
    Index stored_width = covariates_.size();
    archive.count(stored_width, covariates_.size());
    archive.vector(open_covariates_);
    widen_rows(open_covariates_, stored_width, covariates_.size());
    require_intact(open_covariates_.size() / covariates_.size() == open_.size() / width());
  }

 private:
  struct Entry {
    std::uint32_t hash;
    std::string_view bytes;
    Index at;
  };

  const double* covariates_of(const Entry& entry) const {
    if (covariates_.empty()) return nullptr;
    return &open_covariates_[entry.at / width() * covariates_.size()];
  }
  bool precedes(const double* a, const double* b) const {
    const auto key = [](double x) { return std::isnan(x) ? kInfinity : x; };
    for (const Index j : covariates_) {
      if (key(a[j]) != key(b[j])) return key(a[j]) < key(b[j]);
    }
    return false;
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
  std::vector<Entry> order_;
  Span<const Index> covariates_;
  AdviceRow row_;
  Padded weights_;
};

class Subject : public SubjectAccount {
 public:
  explicit Subject(const PooledSetup& setup)
      : setup_(setup),
        rule_(make_fading_rule(setup.settings.rule, setup.context)),
        rows_(*setup.decay, 1) {}

  void add(Desk& desk, double outcome, double weight) override {
    rule_->take_in(desk.advice, outcome, weight, desk.weights.data());
    const double one = 1;
    rows_.add(desk.advice.time, {&one, 1});
  }

  // Own and shared weights blend as the subject's rows to the strength.
  void weigh(Desk& desk, Values view, Output arms) override {
    rule_->forecast(desk.advice, desk.weights.data());
    double rows = 0;
    rows_.read(desk.advice.time, {&rows, 1});
    double* weights = arms.data();
    for (const double strength : setup_.settings.strengths) {
      double own = rows > 0 ? rows / (rows + strength) : 0;
      if (!setup_.settings.shares || (view[0] == 0 && rows > 0)) own = 1;
      for (Index k = 0; k < setup_.candidates(); ++k) {
        *weights++ = own * desk.weights[k] + (1 - own) * view[1 + k];
      }
    }
  }

  void io(Archive& archive) override {
    rows_.io(archive);
    rule_->io(archive);
  }

 private:
  const PooledSetup& setup_;
  std::unique_ptr<OnlineRule> rule_;
  Ledger rows_;
};

class OnlineAccounts : public Accounts {
 public:
  explicit OnlineAccounts(const PooledSetup& setup) : setup_(setup) {}

  std::unique_ptr<GroupAccount> group() const override { return std::make_unique<Group>(setup_); }
  std::unique_ptr<SubjectAccount> subject() const override {
    return std::make_unique<Subject>(setup_);
  }
  Index view_size() const override { return 1 + setup_.candidates(); }

 private:
  const PooledSetup& setup_;
};

}  // namespace

std::unique_ptr<Accounts> online_accounts(const PooledSetup& setup) {
  return std::make_unique<OnlineAccounts>(setup);
}

}  // namespace posl
