// Exact convex and non-negative weights under squared loss.
//
// The evidence is the cross-product of the candidates' errors, not of their forecasts, so no digits
// are lost to the level of the series.
#include "core/base/unrolled.h"
#include "core/rules/risk_rule.h"
#include "core/solvers/simplex_qp.h"

namespace posl {
namespace {

void clone_variable(Index from, Index to, Output triangle) {
  for (Index j = 0; j < to; ++j) triangle[triangle_at(to, j)] = triangle[triangle_at(from, j)];
  triangle[triangle_at(to, to)] = triangle[triangle_at(from, from)];
}

class Convex : public RiskRule {
 public:
  Convex(const Spec& /*spec*/, const Loss& /*loss*/, Index candidates)
      : ones_(candidates, 1), risks_(candidates) {}

  Index evidence_size() const override { return triangle_size(ones_.size()); }

  void measure(Values forecasts, double outcome, Output evidence) const override {
    const double y = all_agree(forecasts) ? forecasts[0] : outcome;
    double* next = evidence.data();
    for (Index i = 0; i < forecasts.size(); next += ++i) {
      const double error = forecasts[i] - y;
      fill_unrolled(next, i + 1, [=, x = forecasts.data()](Index j) { return error * (x[j] - y); });
    }
  }

  void clone(Index from, Index to, Output evidence) const override {
    clone_variable(from, to, evidence);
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

  // The outcome's square; then for each candidate its error times the outcome, and times the errors
  // up to its own.
  Index evidence_size() const override { return triangle_size(candidates_ + 1); }

  void measure(Values forecasts, double outcome, Output evidence) const override {
    const double y = all_agree(forecasts) && forecasts[0] == 0 ? 0 : outcome;
    double* next = evidence.data();
    *next++ = y * y;
    for (Index i = 0; i < candidates_; ++i) {
      *next++ = (forecasts[i] - y) * y;
      for (Index j = 0; j <= i; ++j) *next++ = (forecasts[i] - y) * (forecasts[j] - y);
    }
  }

  void clone(Index from, Index to, Output evidence) const override {
    clone_variable(from + 1, to + 1, evidence);
  }

  void solve(Values evidence, Span<const Index> awake, Output weights) override {
    const double outcomes = evidence[0];
    for (const Index i : awake) {
      const double* products = &evidence[triangle_size(i + 1)];
      const double along = outcomes > 0 ? products[0] / outcomes : 0;
      m_[i] = 1 + along;
      risks_[i] = products[i + 1];
      for (Index j = 0; j <= i; ++j) {
        u_[triangle_size(i) + j] = products[j + 1] - along * evidence[triangle_size(j + 1)];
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
