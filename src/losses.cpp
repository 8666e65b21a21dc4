// Losses of whole vectors of forecasts.
#include <algorithm>
#include <cmath>

#include "convert.h"
#include "core/loss/classes.h"
#include "core/loss/pinball.h"
#include "core/loss/totals.h"

using namespace posl;

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_loss(SEXP spec, SEXP forecasts, SEXP outcomes, bool gradient) {
  const std::unique_ptr<Loss> loss = LossRegistry::make(as_spec(spec));
  const Values x = as_values(forecasts);
  const Values y = as_values(outcomes);
  require_intact(x.size() == y.size());
  Rcpp::NumericVector values(Rcpp::no_init(static_cast<R_xlen_t>(x.size())));
  std::transform(
      x.begin(), x.end(), y.begin(), values.begin(), [&](double forecast, double outcome) {
        return gradient ? loss->gradient(forecast, outcome) : loss->value(forecast, outcome);
      });
  return values;
}

// The RiskTotals of all rows, or those of each group in turn if the rows have `groups`, from 1.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_risk_totals(SEXP weights, SEXP losses, SEXP shares, SEXP groups) {
  const Values weight = as_values(weights);
  const Values loss = as_column(losses, weight.size());
  const Values share = as_column(shares, weight.size());
  const Flags group = as_flags(groups);
  require_intact(group.empty() || group.size() == weight.size());
  std::vector<RiskTotals> totals(1);
  for (Index row = 0; row < weight.size(); ++row) {
    const Index g = group.empty() ? 0 : checked_count(group[row], 1) - 1;
    if (g >= totals.size()) totals.resize(g + 1);
    totals[g].add(loss[row], weight[row], share[row]);
  }
  Vector sums;
  for (const RiskTotals& own : totals) sums.insert(sums.end(), own.sums.begin(), own.sums.end());
  return to_r(sums);
}

// A matrix of `scores` as probabilities, none of which is below `least`; see as_probabilities().
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_probabilities(const Rcpp::NumericMatrix& scores, double least) {
  Rcpp::NumericMatrix chances = Rcpp::clone(scores);
  const auto rows = static_cast<Index>(scores.nrow());
  Columns in;
  std::vector<Output> out;
  for (Index k = 0; k < static_cast<Index>(scores.ncol()); ++k) {
    in.add(as_values(scores).slice(k * rows, rows));
    out.emplace_back(REAL(chances) + k * rows, rows);
  }
  const Vector each(rows, least);
  as_probabilities(in, each, out);
  return chances;
}

// Logits within bounds, in the shape of `forecasts`. Unusable forecasts stay so.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_logit(const Rcpp::NumericVector& forecasts, double lower, double upper) {
  constexpr double kEdge = 1e-6;  // as in the log loss
  Rcpp::NumericVector logits = Rcpp::clone(forecasts);
  for (double& x : logits) {
    if (!(std::abs(x) <= kLargest)) continue;
    const double share = std::clamp((x - lower) / (upper - lower), kEdge, 1 - kEdge);
    x = std::log(share / (1 - share));
  }
  return logits;
}

// For each column of `forecasts`, its weighted sum of pinball losses over the rows that have one.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_pinball_sums(SEXP forecasts, SEXP outcomes, SEXP weights, SEXP quantiles,
                                      int threads) {
  const Values y = as_values(outcomes);
  const Values weight = as_values(weights);
  const Values tau = as_values(quantiles);
  const Values made = as_values(forecasts);
  require_intact(made.size() == y.size() * tau.size());
  require_intact(weight.empty() || weight.size() == y.size());
  Vector sums(tau.size());
  Workers(threads, Rcpp::checkUserInterrupt).run(tau.size(), made.size() / 32, [&](Index q) {
    double sum = 0;
    for (Index row = 0; row < y.size(); ++row) {
      const double loss = pinball_loss(made[q * y.size() + row], y[row], tau[q]);
      if (!std::isnan(loss)) sum += weight.empty() ? loss : weight[row] * loss;
    }
    sums[q] = sum;
  });
  return to_r(sums);
}
