#include "convert.h"
#include "core/loss/loss.h"
#include "core/pooling/pooled.h"
#include "core/simd/dispatch.h"

using namespace posl;

namespace {

struct PooledJob {
  PooledSettings settings;
  PooledInput input;
  PooledStates<Values> stored;
  NewColumns forecast;
  NewColumns weights;
};

PooledJob as_job(const Batch& batch, SEXP spec, Index lane, SEXP job, Index written) {
  const Values strengths = as_values(field(spec, "strengths"));
  const Columns candidates = as_columns(field(job, "candidates"), batch.rows());
  return {{as_spec(element(field(spec, "rules"), lane)),
           as_spec(element(field(spec, "losses"), lane)), as_spec(field(spec, "decay")),
           Vector(strengths.begin(), strengths.end()), as_number(field(spec, "shares")) != 0,
           as_index(field(spec, "horizon")), as_string(field(spec, "instructions"))},
          {candidates, batch.values("y"), batch.values("score_weight"), batch.subject(),
           batch.values("time"), batch.values("tick"), batch.values("stamp"), batch.values("age"),
           batch.values("anchor"), batch.flags("sets_weights"), batch.flags("learning_group", true),
           batch.flags("setting_group", true)},
          {as_values(field(job, "population")), as_states(field(job, "groups")),
           batch.states(field(job, "subjects"))},
          {1, written},
          {candidates.width(), written}};
}

}  // namespace

// There is a job for each quantile, with its `candidates` and its states.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_pooled_rule(SEXP rows, const Rcpp::List& jobs, SEXP spec, bool forecasting) {
  Batch batch(rows);
  std::vector<PooledJob> parsed;
  for (SEXP job : jobs) {
    parsed.push_back(as_job(batch, spec, parsed.size(), job, forecasting ? batch.rows() : 0));
  }
  std::vector<PooledStates<Vector>> next(parsed.size());
  batch.workers().run(parsed.size(), parsed.size() * batch.rows(), [&](Index j) {
    const PooledJob& job = parsed[j];
    next[j] = run_pooled(job.settings, job.input, job.stored,
                         {job.forecast.outputs()[0], job.weights.outputs()}, batch.workers());
  });
  Rcpp::List results(parsed.size());
  for (Index j = 0; j < parsed.size(); ++j) {
    results[j] = Rcpp::List::create(Rcpp::Named("population") = to_r(next[j].population),
                                    Rcpp::Named("groups") = to_r(next[j].groups),
                                    Rcpp::Named("subjects") = to_r(next[j].subjects),
                                    Rcpp::Named("forecast") = parsed[j].forecast.list()[0],
                                    Rcpp::Named("weights") = parsed[j].weights.list());
  }
  return results;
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
