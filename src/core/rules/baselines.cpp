// The simple rules that Liu and Hauskrecht compare with.
#include <cmath>

#include "core/rules/online_rule.h"
#include "core/rules/risk_rule.h"

namespace posl {
namespace {

// Keeps the prior.
class Average : public OnlineRule {
 public:
  Average(const Spec& /*spec*/, const RuleContext& context) : prior_(context.prior) {}

  double forecast(const Advice& advice, double* weights) override {
    const Output out(weights, prior_.size());
    std::copy(prior_.begin(), prior_.end(), weights);
    renormalise(advice, 1, out);
    return combine(advice, out);
  }
  void learn(const Advice& /*advice*/, double /*made*/, double /*outcome*/,
             double /*weight*/) override {}
  void io(Archive& /*archive*/) override {}
  void sums(Archive& /*archive*/) override {}

 private:
  Values prior_;
};

// Candidates without any loss share all the weight.
class InverseError : public RiskRule {
 public:
  InverseError(const Spec& /*spec*/, const Loss& loss, Index candidates)
      : loss_(loss), candidates_(candidates) {}

  Index evidence_size() const override { return candidates_; }
  void measure(Values forecasts, double outcome, Output evidence) const override {
    loss_.values(forecasts, outcome, evidence.data());
  }
  void clone(Index from, Index to, Output evidence) const override {
    evidence[to] = evidence[from];
  }

  void solve(Values evidence, Span<const Index> awake, Output weights) override {
    double least = kInfinity;
    for (const Index k : awake) least = std::min(least, evidence[k]);
    std::fill(weights.begin(), weights.end(), 0.0);
    double total = 0;
    for (const Index k : awake) {
      total += weights[k] = evidence[k] == least ? 1 : least > 0 ? least / evidence[k] : 0;
    }
    for (const Index k : awake) weights[k] /= total;
  }

 private:
  const Loss& loss_;
  Index candidates_;
};

// Each weight is multiplied by 1 - eta times the loss, as a share of the largest. A sleeper's is
// multiplied as for the forecast that was made.
class Multiplicative : public OnlineRule {
 public:
  Multiplicative(const Spec& spec, const RuleContext& context)
      : loss_(context.loss),
        prior_(context.prior),
        eta_(spec["eta"]),
        given_(spec["largest"]),
        gains_(prior_.size()),
        losses_(prior_.size()) {}

  double forecast(const Advice& advice, double* weights) override {
    const Output out(weights, prior_.size());
    double highest = -kInfinity;
    for (Index k = 0; k < out.size(); ++k) {
      if (advice.awake[k] * prior_[k] > 0) highest = std::max(highest, gains_[k]);
    }
    for (Index k = 0; k < out.size(); ++k) {
      out[k] = prior_[k] * std::exp(std::min(0.0, gains_[k] - highest));
    }
    renormalise(advice, 1, out);
    return combine(advice, out);
  }

  void learn(const Advice& advice, double made, double outcome, double weight) override {
    loss_.values({advice.x, losses_.size()}, outcome, losses_.data());
    for (const double loss : losses_) largest_ = std::max(largest_, std::abs(loss));
    const double scale = std::isnan(given_) ? largest_ : given_;
    if (scale == 0) return;
    const auto gain = [&](double loss) { return std::log1p(-eta_ * std::min(loss / scale, 1.0)); };
    const double own = gain(loss_.value(made, outcome));
    for (Index k = 0; k < gains_.size(); ++k) {
      gains_[k] += weight * advice.awake[k] * (gain(losses_[k]) - own);
    }
  }

  void io(Archive& archive) override {
    archive.number(largest_);
    archive.growing(gains_);
  }
  void sums(Archive& archive) override { archive.fixed(gains_); }

 private:
  const Loss& loss_;
  Values prior_;
  double eta_;
  double given_;  // missing to follow the data
  double largest_ = 0;
  Vector gains_;
  Vector losses_;
};

const bool kRegistered = OnlineRuleRegistry::add<Average>("average") &&
                         RiskRuleRegistry::add<InverseError>("inverse_error") &&
                         OnlineRuleRegistry::add<Multiplicative>("multiplicative");

}  // namespace
}  // namespace posl
