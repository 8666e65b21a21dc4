#include "core/rules/online_rule.h"

#include "core/rules/decayed_sums.h"
#include "core/rules/risk_rule.h"

namespace posl {
namespace {

// Keeps what each row added to the rule's sums, and gives the rule their decayed total instead.
class Fading : public OnlineRule {
 public:
  Fading(std::unique_ptr<OnlineRule> rule, const Decay& decay)
      : rule_(std::move(rule)), before_(write_sums()), sums_(decay, before_.size()) {}

  double forecast(const Advice& advice, double* weights) override {
    fade_to(advice.time);
    return rule_->forecast(advice, weights);
  }

  void learn(const Advice& advice, double made, double outcome, double weight) override {
    before_ = write_sums();
    rule_->learn(advice, made, outcome, weight);
    write_sums();
    for (Index i = 1; i < after_.size(); ++i) after_[i] -= before_[i];
    sums_.add(advice.time, after_);
    time_ = advice.time;
  }

  // When experts have joined, the old entries no longer fit, and become one as of the last row.
  void io(Archive& archive) override {
    if (archive.writing()) fade_to(time_);
    rule_->io(archive);
    archive.number(time_);
    Index size = before_.size();
    archive.count(size, before_.size());
    if (size == before_.size()) return sums_.io(archive);
    Vector outdated;
    archive.vector(outdated);
    sums_.add(time_, write_sums());
  }

  void sums(Archive& /*archive*/) override {}
  void rates(Vector& out) const override { rule_->rates(out); }
  void grid(Vector& out) const override { rule_->grid(out); }

 private:
  // A count of 1, as DecayedSums wants, then the sums.
  const Vector& write_sums() {
    after_.assign(1, 1);
    Archive archive(&after_);
    rule_->sums(archive);
    return after_;
  }

  void fade_to(double time) {
    sums_.read_or_last(time, before_);
    Archive archive(Values(before_).slice(1, before_.size() - 1));
    rule_->sums(archive);
  }

  std::unique_ptr<OnlineRule> rule_;
  Vector after_;
  Vector before_;
  DecayedSums sums_;
  double time_ = 0;
};

}  // namespace

std::unique_ptr<OnlineRule> make_rule(const Spec& spec, const RuleContext& context) {
  if (RiskRuleRegistry::has(spec.name)) {
    return OnlineRuleRegistry::make({"leader", {}, {}, {spec}}, context);
  }
  Spec wide = spec;
  wide.name += context.instructions;
  return OnlineRuleRegistry::make(OnlineRuleRegistry::has(wide.name) ? wide : spec, context);
}

std::unique_ptr<OnlineRule> make_fading_rule(const Spec& spec, const RuleContext& context) {
  std::unique_ptr<OnlineRule> rule = make_rule(spec, context);
  if (!context.decay.fades()) return rule;
  return std::make_unique<Fading>(std::move(rule), context.decay);
}

}  // namespace posl
