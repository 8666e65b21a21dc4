// Convex weights under losses that have no running sums, so rows are kept. The weights are exact
// unless the spec bounds the `rows`, and more than that many have had to be kept.
#include <cmath>

#include "core/rules/fading_rows.h"
#include "core/rules/online_rule.h"
#include "core/rules/round.h"
#include "core/solvers/pinball_lp.h"
#include "core/solvers/smooth_simplex.h"

namespace posl {
namespace {

// Whatever the bound, there is room for this many rows for each expert.
constexpr Index kRowsForAnExpert = 8;

// How much the slope rises where the forecast passes the outcome.
double kink(const Loss& loss, double outcome) {
  return loss.gradient(kInfinity, outcome) - loss.gradient(-kInfinity, outcome);
}

// The pinball, absolute and percentage losses differ only in the quantile and in the rows' weights.
class Kinked : public PinballLp {
 public:
  Kinked(Index experts, const Spec& /*spec*/, const RuleContext& context)
      : PinballLp(experts, -context.loss.gradient(-kInfinity, 1) / kink(context.loss, 1),
                  !fades_by_row(context.decay)),
        loss_(context.loss),
        errors_(experts) {}

  // Returns whether the row is kept.
  bool take(Values forecasts, double outcome, double weight, double boost) {
    for (Index k = 0; k < errors_.size(); ++k) errors_[k] = forecasts[k] - outcome;
    return add(errors_, weight * boost * kink(loss_, outcome));
  }

 private:
  const Loss& loss_;
  Vector errors_;
};

class Smooth : public SmoothSimplex {
 public:
  Smooth(Index experts, const Spec& spec, const RuleContext& context)
      : SmoothSimplex(experts, context.loss, spec.flag("rough")) {}

  bool take(Values forecasts, double outcome, double weight, double boost) {
    add(forecasts, outcome, weight * boost, boost);
    return true;
  }
};

// Rows that fade one by one cannot be merged, and their decay bounds them.
Index most_rows(const Spec& spec, const RuleContext& context) {
  if (!spec.flag("rows") || fades_by_row(context.decay)) return kMostCounted;
  return std::max(spec.count("rows"), kRowsForAnExpert * context.experts());
}

template <typename Solver>
class RowLeader : public OnlineRule {
 public:
  RowLeader(const Spec& spec, const RuleContext& context)
      : most_rows_(most_rows(spec, context)),
        row_(context.experts()),
        solver_(1 + context.experts(), spec, context),
        fading_(context.decay, solver_),
        solution_(1 + context.experts()) {}

  double forecast(const Advice& advice, double* weights) override {
    fading_.fade_to(advice.time);
    if (!solver_.empty()) solver_.solve(row_.awake(advice), solution_);
    const Output out(weights, solution_.size() - 1);
    std::copy_n(&solution_[1], out.size(), weights);
    if (!advice.complete || solver_.empty()) renormalise(advice, 1, out);
    return combine(advice, out);
  }

  void learn(const Advice& advice, double /*made*/, double outcome, double weight) override {
    const Round& round = row_.read(advice);
    if (all_agree(round.forecasts())) return;
    const double boost = fading_.boost(advice.time);
    if (!solver_.take(round.forecasts(), outcome, weight, boost)) return;
    fading_.note(advice.time, solver_.weight(solver_.size() - 1));
    if (solver_.size() <= most_rows_) return;
    solver_.solve(round.awake(), solution_);
    solver_.thin(most_rows_ - most_rows_ / 4, kept_);
    fading_.keep(kept_);
  }

  void take_in(const Advice& advice, double outcome, double weight, double* /*scratch*/) override {
    learn(advice, kMissing, outcome, weight);
  }

  void io(Archive& archive) override {
    solver_.io(archive);
    fading_.io(archive);
  }

  // The rows fade instead.
  void sums(Archive& /*archive*/) override {}

 private:
  Index most_rows_;
  RoundWithSleeper row_;
  Solver solver_;
  FadingRows<Solver> fading_;
  Vector solution_;
  std::vector<Index> kept_;
};

const bool kRegistered = OnlineRuleRegistry::add<RowLeader<Kinked>>("convex_kinked") &&
                         OnlineRuleRegistry::add<RowLeader<Smooth>>("convex_smooth");

}  // namespace
}  // namespace posl
