#include "convert.h"
#include "core/loss/loss.h"
#include "core/pooling/pooled.h"
#include "core/simd/dispatch.h"

using namespace posl;

// [[Rcpp::export(rng = false)]]
Rcpp::List core_pooled_rule(SEXP rows, SEXP states, SEXP spec, SEXP candidates, bool forecasting) {
  Batch batch(rows);
  const Values strengths = as_values(field(spec, "strengths"));
  const PooledSettings settings{
      as_spec(field(spec, "rule")),          as_spec(field(spec, "loss")),
      as_spec(field(spec, "decay")),         Vector(strengths.begin(), strengths.end()),
      as_number(field(spec, "shares")) != 0, as_index(field(rows, "horizon")),
      as_string(field(spec, "instructions"))};
  const PooledInput input{as_columns(candidates, batch.rows()),
                          batch.values("y"),
                          batch.values("score_weight"),
                          batch.subject(),
                          batch.values("time"),
                          batch.values("tick"),
                          batch.values("stamp"),
                          batch.values("age"),
                          batch.values("anchor"),
                          batch.flags("sets_weights"),
                          batch.flags("learning_group", true),
                          batch.flags("setting_group", true)};
  const PooledStates<Values> stored{as_values(field(states, "population")),
                                    as_states(field(states, "groups")),
                                    batch.states(field(states, "subjects"))};
  const Index written = forecasting ? batch.rows() : 0;
  const NewColumns forecast(1, written);
  const NewColumns weights(input.candidates.width(), written);
  const PooledStates<Vector> next = run_pooled(
      settings, input, stored, {forecast.outputs()[0], weights.outputs()}, batch.workers());
  return Rcpp::List::create(
      Rcpp::Named("population") = to_r(next.population), Rcpp::Named("groups") = to_r(next.groups),
      Rcpp::Named("subjects") = to_r(next.subjects), Rcpp::Named("forecast") = forecast.list()[0],
      Rcpp::Named("weights") = weights.list());
}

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

// [[Rcpp::export(rng = false)]]
std::vector<std::string> core_instructions() { return available_instructions(); }

// Whether every number is finite, and small enough to compute with.
// [[Rcpp::export(rng = false)]]
bool core_all_usable(SEXP numbers) {
  const Values x = as_values(numbers);
  return std::all_of(x.begin(), x.end(), [](double value) { return std::abs(value) <= kLargest; });
}
