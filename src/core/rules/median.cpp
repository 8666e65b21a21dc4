#include "core/rules/median.h"

#include <cmath>

#include "core/rules/online_rule.h"

namespace posl {
namespace {

// Sums of equal weights miss one half by rounding.
constexpr double kEven = 1e-12;

// The median under the weights of another rule, which learns as it would alone.
class Median : public OnlineRule {
 public:
  Median(const Spec& spec, const RuleContext& context)
      : rule_(make_rule(spec.member(0), context)), experts_(context.experts()) {
    order_.reserve(experts_);
  }

  double forecast(const Advice& advice, double* weights) override {
    made_ = rule_->forecast(advice, weights);
    const Output out(weights, experts_);
    keep_median(advice.x, out, order_);
    return combine(advice, out);
  }

  void learn(const Advice& advice, double /*made*/, double outcome, double weight) override {
    rule_->learn(advice, made_, outcome, weight);
  }

  void take_in(const Advice& advice, double outcome, double weight, double* scratch) override {
    rule_->take_in(advice, outcome, weight, scratch);
  }

  void io(Archive& archive) override { rule_->io(archive); }
  void sums(Archive& archive) override { rule_->sums(archive); }
  void rates(Vector& out) const override { rule_->rates(out); }
  void grid(Vector& out) const override { rule_->grid(out); }

 private:
  std::unique_ptr<OnlineRule> rule_;
  Index experts_;
  double made_ = 0;
  std::vector<Index> order_;
};

const bool kRegistered = OnlineRuleRegistry::add<Median>("median");

}  // namespace

void keep_median(const double* x, Output weights, std::vector<Index>& order) {
  order.clear();
  double total = 0;
  for (Index k = 0; k < weights.size(); ++k) {
    if (!(weights[k] > 0) || std::isnan(x[k])) continue;
    order.push_back(k);
    total += weights[k];
  }
  if (order.empty()) return;
  std::sort(order.begin(), order.end(), [x](Index a, Index b) { return x[a] < x[b]; });
  const auto reaching = [&](double share) {
    double sum = 0;
    for (const Index k : order) {
      sum += weights[k];
      if (sum >= share * total) return x[k];
    }
    return x[order.back()];
  };
  const double lower = reaching(0.5 - kEven);
  const double upper = reaching(0.5 + kEven);
  double at_lower = 0;
  double at_upper = 0;
  for (const Index k : order) {
    at_lower += x[k] == lower ? weights[k] : 0;
    at_upper += x[k] == upper ? weights[k] : 0;
  }
  for (const Index k : order) {
    weights[k] = (x[k] == lower ? weights[k] / at_lower / 2 : 0) +
                 (x[k] == upper ? weights[k] / at_upper / 2 : 0);
  }
}

}  // namespace posl
