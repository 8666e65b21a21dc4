// Runs several rules and follows the one with the least loss so far, or the first of equals.
#include <cmath>

#include "core/rules/online_rule.h"

namespace posl {
namespace {

class BestOf : public OnlineRule {
 public:
  BestOf(const Spec& spec, const RuleContext& context)
      : loss_(context.loss),
        losses_(spec.members.size()),
        made_(losses_.size()),
        unused_(context.experts()) {
    require_intact(!spec.members.empty());
    for (const Spec& member : spec.members) rules_.push_back(make_rule(member, context));
  }

  double forecast(const Advice& advice, double* weights) override {
    const Index best = leader();
    for (Index i = 0; i < rules_.size(); ++i) {
      made_[i] = rules_[i]->forecast(advice, i == best ? weights : unused_.data());
    }
    return made_[best];
  }

  void learn(const Advice& advice, double /*made*/, double outcome, double weight) override {
    for (Index i = 0; i < rules_.size(); ++i) {
      rules_[i]->learn(advice, made_[i], outcome, weight);
      losses_[i] += weight * loss_.value(made_[i], outcome);
    }
  }

  void io(Archive& archive) override {
    archive.fixed(losses_);
    for (const auto& rule : rules_) rule->io(archive);
  }

  void sums(Archive& archive) override {
    archive.fixed(losses_);
    for (const auto& rule : rules_) rule->sums(archive);
  }

  void rates(Vector& out) const override { out.push_back(static_cast<double>(leader() + 1)); }

 private:
  // Rules that made the same forecasts tie, however they rounded them.
  Index leader() const {
    const double least = *std::min_element(losses_.begin(), losses_.end());
    Index best = 0;
    while (losses_[best] > least + 1e-10 * std::abs(least)) ++best;
    return best;
  }

  const Loss& loss_;
  std::vector<std::unique_ptr<OnlineRule>> rules_;
  Vector losses_;
  Vector made_;
  Padded unused_;
};

const bool kRegistered = OnlineRuleRegistry::add<BestOf>("best_of");

}  // namespace
}  // namespace posl
