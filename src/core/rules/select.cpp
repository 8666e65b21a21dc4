// The discrete super learner: all weight on the least risk, and on the first of equals.
#include "core/rules/risk_rule.h"

namespace posl {
namespace {

class Select : public RiskRule {
 public:
  Select(const Spec& /*spec*/, const Loss& loss, Index candidates)
      : loss_(loss), candidates_(candidates) {}

  bool discrete() const override { return true; }
  Index evidence_size() const override { return candidates_; }

  void measure(Values forecasts, double outcome, Output evidence) const override {
    if (all_agree(forecasts)) {
      std::fill(evidence.begin(), evidence.end(), 0.0);
    } else {
      loss_.values(forecasts, outcome, evidence.data());
    }
  }

  void clone(Index from, Index to, Output evidence) const override {
    evidence[to] = evidence[from];
  }

  void solve(Values evidence, Span<const Index> awake, Output weights) override {
    std::fill(weights.begin(), weights.end(), 0.0);
    weights[*std::min_element(awake.begin(), awake.end(),
                              [&](Index a, Index b) { return evidence[a] < evidence[b]; })] = 1;
  }

 private:
  const Loss& loss_;
  Index candidates_;
};

const bool kRegistered = RiskRuleRegistry::add<Select>("select");

}  // namespace
}  // namespace posl
