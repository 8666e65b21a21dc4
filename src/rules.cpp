#include "core/pooling/pooled_sums.h"
#include "core/pooling/running_mean.h"
#include "core/pooling/widen.h"
#include "core/rules/risk_rule.h"
#include "core/simd/dispatch.h"
#include "parts.h"

using namespace posl;

namespace {

struct PooledJob {
  PooledSettings settings;
  PooledInput input;
  PooledStates<Values> stored;
  NewColumns forecast;
  NewColumns weights;
};

PooledJob as_job(const Batch& batch, Span<const std::uint64_t> keys, SEXP spec, Index quantile,
                 SEXP job, Index written) {
  const Columns candidates = as_columns(field(job, "candidates"), batch.rows());
  SEXP design = field(spec, "design");
  const Columns covariates = as_columns(field(design, "x"), batch.rows());
  SEXP table = field(job, "stand_ins");
  const StandIns stand_ins(as_flags(field(table, "row")), as_flags(field(table, "absurd")),
                           as_flags(field(table, "stand_in")), as_values(field(table, "seen_as")),
                           batch.rows(), candidates.width());
  return {as_pooled_settings(spec, quantile, order_of(design, covariates.width())),
          {candidates, batch.values("y"), as_column(field(job, "weight"), batch.rows()),
           batch.subject(), keys, batch.values("time"), batch.values("tick"), batch.values("stamp"),
           batch.values("age"), batch.values("weights_age"), batch.flags("sets_weights"),
           batch.flags("learning_group", true), batch.flags("setting_group", true), covariates,
           stand_ins},
          {batch.shared_state(field(job, "population")), as_states(field(job, "groups")),
           batch.states(field(job, "subjects"))},
          {1, written},
          {candidates.width(), written}};
}

}  // namespace

// There is a job for each quantile, with its `candidates` and its states.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_pooled_rule(SEXP rows, const Rcpp::List& jobs, SEXP spec, bool forecasting) {
  Batch batch(rows);
  const std::vector<std::uint64_t> keys = as_hashes(field(rows, "keys"));
  std::vector<PooledJob> parsed;
  for (SEXP job : jobs) {
    parsed.push_back(as_job(batch, keys, spec, parsed.size(), job, forecasting ? batch.rows() : 0));
  }
  std::vector<PooledStates<Vector>> next(parsed.size());
  batch.workers().run(parsed.size(), parsed.size() * batch.rows(), [&](Index j) {
    const PooledJob& job = parsed[j];
    const std::unique_ptr<PooledStage> stage =
        new_pooled_stage(job.settings, job.input.candidates.width(), job.stored, batch.workers());
    stage->run(job.input, {job.forecast.outputs()[0], job.weights.outputs()});
    next[j] = stage->release();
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
Rcpp::List core_pooled_sums(SEXP spec, int quantile, int candidates, SEXP states, SEXP sums) {
  const PooledSums result = exchange_sums(as_pooled_settings(spec, quantile, {}), candidates,
                                          as_states(states), as_states(sums));
  return Rcpp::List::create(Rcpp::Named("states") = to_r(result.states),
                            Rcpp::Named("sums") = to_r(result.sums));
}

// The states of one quantile, from 0, once its `from` candidates have become `to`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_widen_rule(SEXP spec, int quantile, int from, int to, SEXP population, SEXP groups,
                           SEXP subjects) {
  SEXP design = field(spec, "design");
  std::vector<Index> covariates;
  if (design != R_NilValue) covariates = order_of(design, as_flags(field(design, "order")).size());
  const PooledStates<Vector> wide = widen_pooled(
      as_pooled_settings(spec, quantile, std::move(covariates)), checked_count(from),
      checked_count(to), {as_values(population), as_states(groups), as_states(subjects)});
  return Rcpp::List::create(Rcpp::Named("population") = in_place_of(population, wide.population),
                            Rcpp::Named("groups") = in_place_of(groups, wide.groups),
                            Rcpp::Named("subjects") = in_place_of(subjects, wide.subjects));
}

// [[Rcpp::export(rng = false)]]
bool core_is_risk_rule(SEXP name) { return RiskRuleRegistry::has(as_string(name)); }

// [[Rcpp::export(rng = false)]]
std::vector<std::string> core_instructions() { return available_instructions(); }

// RunningMean::add() of each row. The subjects start from their `count` and `last` mean, which come
// back too.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_running_means(SEXP values, SEXP subjects, SEXP count, SEXP last) {
  const Values x = as_values(values);
  const Flags subject = as_flags(subjects);
  require_intact(subject.size() == x.size() && as_values(count).size() == as_values(last).size());
  std::vector<RunningMean> means;
  for (Index s = 0; s < as_values(count).size(); ++s)
    means.push_back({as_values(count)[s], as_values(last)[s]});
  const NewColumns rows(1, x.size());
  for (Index i = 0; i < x.size(); ++i) {
    rows.outputs()[0][i] = means[checked_count(subject[i], 1, means.size()) - 1].add(x[i]);
  }
  const NewColumns next(2, means.size());
  for (Index s = 0; s < means.size(); ++s) {
    next.outputs()[0][s] = means[s].count;
    next.outputs()[1][s] = means[s].mean;
  }
  return Rcpp::List::create(Rcpp::Named("mean") = rows.list()[0],
                            Rcpp::Named("count") = next.list()[0],
                            Rcpp::Named("last") = next.list()[1]);
}
