// Losses of whole vectors of forecasts.
#include <algorithm>
#include <cmath>

#include "convert.h"
#include "core/loss/pinball.h"
#include "core/loss/relative.h"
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

// For each of `forecasts` and its `shares`, the sums that risk_totals() in R describes.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_risk_totals(SEXP spec, SEXP outcomes, SEXP row_weights, SEXP forecasts, SEXP shares,
                            int threads) {
  const std::unique_ptr<Loss> loss = LossRegistry::make(as_spec(spec));
  const Values y = as_values(outcomes);
  const Values weight = as_values(row_weights);
  const Columns x = as_columns(forecasts, y.size());
  const Columns share = as_columns(shares, y.size());
  require_intact(weight.size() == y.size() && share.width() == x.width());
  States totals(x.width());
  Workers(threads, Rcpp::checkUserInterrupt)
      .run(x.width(), x.width() * y.size() / 16,
           [&](Index k) { totals[k] = risk_totals(*loss, x[k], y, weight, share[k]); });
  return to_r(totals);
}

// Each row's last value, and the subjects' `states`. A subject may have a past and yet no state.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_last_values(SEXP rows, SEXP states) {
  const Batch batch(rows);
  const StoredStates stored = as_states(states);
  const Values age = batch.values("age");
  const Values known = batch.values("known");
  const Values y = batch.values("y");
  const Values weight = batch.values("weight");
  std::vector<LastValue> subjects(stored.size());
  for (Index s = 0; s < stored.size(); ++s) load(subjects[s], stored[s]);
  const NewColumns out(1, batch.rows());
  for (Index row = 0; row < batch.rows(); ++row) {
    LastValue& own = subjects[checked_count(batch.subject()[row], 1, subjects.size()) - 1];
    out.outputs()[0][row] = own.step(age[row], known[row], y[row], weight[row]);
  }
  States next;
  for (LastValue& subject : subjects) next.push_back(save(subject));
  return Rcpp::List::create(Rcpp::Named("states") = to_r(next),
                            Rcpp::Named("values") = out.list()[0]);
}

// The subjects' `sums` after more rows; see core/loss/relative.h.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_relative_sums(SEXP rows, SEXP spec, SEXP forecasts, SEXP sums) {
  const Batch batch(rows);
  States next;
  for (const Values own : as_states(sums)) next.emplace_back(own.begin(), own.end());
  add_relative_sums(*LossRegistry::make(as_spec(spec)), as_columns(forecasts, batch.rows()),
                    batch.values("y"), batch.values("score_weight"), batch.subject(), next);
  return to_r(next);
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
