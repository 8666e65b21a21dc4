// Exact convex and non-negative weights under squared loss.
//
// The evidence is the cross-product of the candidates' errors, not of their forecasts, so no digits
// are lost to the level of the series.
#include "core/rules/risk_rule.h"
#include "core/solvers/simplex_qp.h"

namespace posl {
namespace {

void multiply_errors(Values forecasts, double outcome, double* triangle) {
  for (Index i = 0; i < forecasts.size(); ++i) {
    const double error = forecasts[i] - outcome;
    for (Index j = 0; j <= i; ++j) *triangle++ = error * (forecasts[j] - outcome);
  }
}

class Convex : public RiskRule {
 public:
  Convex(const Spec& /*spec*/, const Loss& /*loss*/, Index candidates)
      : ones_(candidates, 1), risks_(candidates) {}

  Index evidence_size() const override { return triangle_size(ones_.size()); }

  void measure(Values forecasts, double outcome, Output evidence) const override {
    multiply_errors(forecasts, all_agree(forecasts) ? forecasts[0] : outcome, evidence.data());
  }

  void solve(Values evidence, Span<const Index> awake, Output weights) override {
    for (const Index k : awake) risks_[k] = evidence[triangle_at(k, k)];
    solver_.solve({evidence, ones_, risks_, awake}, weights);
  }

 private:
  Vector ones_;
  Vector risks_;
  SimplexQp solver_;
};

// Write each forecast as m y + u, with u orthogonal to the outcomes y. The squared error of weights
// w is then y'y (1 - m'w)^2 + w'Uw: the direction of w solves a simplex problem in U, and its
// length has a closed form.
class NonNegative : public RiskRule {
 public:
  NonNegative(const Spec& /*spec*/, const Loss& /*loss*/, Index candidates)
      : candidates_(candidates),
        u_(triangle_size(candidates)),
        m_(candidates),
        risks_(candidates) {}

  // The errors, then the outcome as one more variable.
  Index evidence_size() const override { return triangle_size(candidates_ + 1); }

  void measure(Values forecasts, double outcome, Output evidence) const override {
    const double y = all_agree(forecasts) && forecasts[0] == 0 ? 0 : outcome;
    multiply_errors(forecasts, y, evidence.data());
    double* with_outcome = evidence.data() + triangle_size(candidates_);
    for (Index k = 0; k < candidates_; ++k) with_outcome[k] = (forecasts[k] - y) * y;
    with_outcome[candidates_] = y * y;
  }

  void solve(Values evidence, Span<const Index> awake, Output weights) override {
    const double* with_outcome = evidence.data() + triangle_size(candidates_);
    const double outcomes = with_outcome[candidates_];
    for (const Index i : awake) {
      const double along = outcomes > 0 ? with_outcome[i] / outcomes : 0;
      m_[i] = 1 + along;
      risks_[i] = evidence[triangle_at(i, i)];
      for (Index j = 0; j <= i; ++j) {
        u_[triangle_size(i) + j] = evidence[triangle_size(i) + j] - along * with_outcome[j];
      }
    }
    solver_.solve({u_, m_, risks_, awake}, weights);
    double spread = 0;
    for (const Index i : awake) {
      for (const Index j : awake) spread += weights[i] * weights[j] * u_[triangle_at(i, j)];
    }
    if (spread <= 0) return;
    for (double& weight : weights) weight *= outcomes / (outcomes + spread);
  }

 private:
  Index candidates_;
  Vector u_;
  Vector m_;
  Vector risks_;
  SimplexQp solver_;
};

const bool kRegistered =
    RiskRuleRegistry::add<Convex>("convex") && RiskRuleRegistry::add<NonNegative>("nnls");

}  // namespace
}  // namespace posl
