// Online gradient descent, with steps of t^-alpha over the largest gradient so far.
#include <cmath>

#include "core/rules/online_rule.h"
#include "core/solvers/simplex_projection.h"

namespace posl {
namespace {

class GradientDescent : public OnlineRule {
 public:
  GradientDescent(const Spec& spec, const RuleContext& context)
      : loss_(context.loss),
        prior_(context.prior),
        alpha_(spec["alpha"]),
        simplex_(spec["simplex"] != 0),
        weights_(prior_.begin(), prior_.end()),
        x_(prior_.size()) {}

  double forecast(const Advice& advice, double* weights) override {
    return combine_spread(advice, weights_, weights);
  }

  void learn(const Advice& advice, double made, double outcome, double weight) override {
    if (!advice.complete) fill_with_mean(advice, x_);
    const Values x(advice.complete ? advice.x : x_.data(), x_.size());
    const double gradient = weight * loss_.gradient(made, outcome);
    double squares = 0;
    for (const double value : x) squares += value * value;
    largest_ = std::max(largest_, std::abs(gradient) * std::sqrt(squares));
    ++steps_;
    if (largest_ == 0) return;
    const double rate = alpha_ == 0.5 ? 1 / std::sqrt(steps_) : std::pow(steps_, -alpha_);
    const double step = rate * gradient / largest_;
    for (Index k = 0; k < x.size(); ++k) weights_[k] -= step * x[k];
    if (simplex_) project_on_simplex(weights_);
  }

  // An expert who joins starts without weight.
  void io(Archive& archive) override {
    archive.number(steps_);
    archive.number(largest_);
    const Index stored = archive.growing(weights_);
    for (Index k = stored; k < weights_.size(); ++k) weights_[k] = 0;
  }

  void sums(Archive& archive) override {
    archive.number(steps_);
    for (Index k = 0; k < x_.size(); ++k) x_[k] = weights_[k] - prior_[k];
    archive.fixed(x_);
    if (archive.writing()) return;
    for (Index k = 0; k < x_.size(); ++k) weights_[k] = prior_[k] + x_[k];
    if (simplex_) project_on_simplex(weights_);
  }

 private:
  const Loss& loss_;
  Values prior_;
  double alpha_;
  bool simplex_;
  Vector weights_;
  Vector x_;
  double steps_ = 0;
  double largest_ = 0;
};

const bool kRegistered = OnlineRuleRegistry::add<GradientDescent>("ogd");

}  // namespace
}  // namespace posl
