// Exact convex weights under losses that have no running sums, so the rows are kept.
#include <cmath>

#include "core/rules/online_rule.h"
#include "core/rules/risk_rule.h"
#include "core/rules/round.h"
#include "core/solvers/pinball_lp.h"
#include "core/solvers/smooth_simplex.h"

namespace posl {
namespace {

// A row that has faded this far beside the newest cannot move the objective's twelfth digit.
constexpr double kNegligible = 1e-15;

// How much the slope rises where the forecast passes the outcome.
double kink(const Loss& loss, double outcome) {
  return loss.gradient(kInfinity, outcome) - loss.gradient(-kInfinity, outcome);
}

// The pinball, absolute and percentage losses differ only in the quantile and in the rows' weights.
class Kinked : public PinballLp {
 public:
  Kinked(Index experts, const Loss& loss)
      : PinballLp(experts, -loss.gradient(-kInfinity, 1) / kink(loss, 1)),
        loss_(loss),
        errors_(experts) {}

  // Returns the weight that the solver knows the row by.
  double take(Values forecasts, double outcome, double weight) {
    weight *= kink(loss_, outcome);
    for (Index k = 0; k < errors_.size(); ++k) errors_[k] = forecasts[k] - outcome;
    add(errors_, weight);
    return weight;
  }

 private:
  const Loss& loss_;
  Vector errors_;
};

class Smooth : public SmoothSimplex {
 public:
  using SmoothSimplex::SmoothSimplex;

  double take(Values forecasts, double outcome, double weight) {
    add(forecasts, outcome, weight);
    return weight;
  }
};

template <typename Solver>
class RowLeader : public OnlineRule {
 public:
  RowLeader(const Spec& /*spec*/, const RuleContext& context)
      : decay_(context.decay),
        row_(context.experts()),
        solver_(1 + context.experts(), context.loss),
        solution_(1 + context.experts()) {}

  double forecast(const Advice& advice, double* weights) override {
    const Round& round = row_.read(advice);
    if (decay_.fades()) fade_to(advice.time);
    if (solver_.size() > 0) solver_.solve(round.awake(), solution_);
    const Output out(weights, solution_.size() - 1);
    std::copy_n(&solution_[1], out.size(), weights);
    if (!advice.complete || solver_.size() == 0) renormalise(advice, 1, out);
    return combine(advice, out);
  }

  void learn(const Advice& advice, double /*made*/, double outcome, double weight) override {
    take(row_.round(), advice.time, outcome, weight);
  }

  void take_in(const Advice& advice, double outcome, double weight, double* /*scratch*/) override {
    take(row_.read(advice), advice.time, outcome, weight);
  }

  void io(Archive& archive) override {
    solver_.io(archive);
    archive.vector(times_);
    weights_.resize(times_.size());
    archive.fixed(weights_);
    require_intact(times_.size() == (decay_.fades() ? solver_.size() : 0));
  }

  // The rows fade one by one instead.
  void sums(Archive& /*archive*/) override {}

 private:
  void take(const Round& round, double time, double outcome, double weight) {
    if (all_agree(round.forecasts())) return;
    weight = solver_.take(round.forecasts(), outcome, weight);
    if (!decay_.fades()) return;
    times_.push_back(time);
    weights_.push_back(weight);
  }

  // If everything has faded away, the rows count as they did when the last one came.
  void fade_to(double now) {
    if (times_.empty()) return;
    const double newest = times_.back();
    if (now < newest || decay_.weight(now - newest) < 1e-100) now = newest;
    faded_.resize(times_.size());
    for (Index i = 0; i < times_.size(); ++i) {
      const bool expired = decay_.weight(newest - times_[i]) < kNegligible;
      faded_[i] = expired ? -1 : weights_[i] * decay_.weight(now - times_[i]);
    }
    solver_.reweigh(faded_, kept_);
    for (Vector* values : {&times_, &weights_}) {
      for (Index i = 0; i < kept_.size(); ++i) (*values)[i] = (*values)[kept_[i]];
      values->resize(kept_.size());
    }
  }

  const Decay& decay_;
  RoundWithSleeper row_;
  Solver solver_;
  Vector solution_;
  Vector times_;  // of each row, and its weight before fading; only if rows fade
  Vector weights_;
  Vector faded_;
  std::vector<Index> kept_;
};

const bool kRegistered = OnlineRuleRegistry::add<RowLeader<Kinked>>("convex_kinked") &&
                         OnlineRuleRegistry::add<RowLeader<Smooth>>("convex_smooth");

}  // namespace
}  // namespace posl
