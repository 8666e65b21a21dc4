#include "convert.h"
#include "core/intervals/calibration.h"
#include "core/intervals/sort_rows.h"

using namespace posl;

// Each job is a list of its `spec`, `score`, `error`, `centre`, `population` and `subjects`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_calibrate(SEXP rows, const Rcpp::List& jobs, const std::string& instructions) {
  Batch batch(rows);
  const bool alone = Rf_isNull(field(rows, "tick")) != 0;
  const CalibrationRows shared{batch.subject(),
                               batch.values("score_weight"),
                               batch.values("tick", true),
                               batch.values("age"),
                               batch.values("anchor", alone),
                               batch.values("origin", alone),
                               batch.values("weights_age"),
                               batch.flags("sets_weights"),
                               batch.values("unit", true),
                               batch.values("gap", true),
                               as_index(field(rows, "horizon")),
                               instructions};
  std::vector<CalibrationJob> parsed;
  std::vector<NewColumns> thresholds;
  const NewColumns factors(jobs.size(), batch.rows());
  for (SEXP job : jobs) {
    const Spec spec = as_spec(field(job, "spec"));
    thresholds.emplace_back(spec.vector("chances").size(), batch.rows());
    parsed.push_back({spec, as_values(field(job, "score")), as_values(field(job, "error")),
                      as_values(field(job, "centre")), batch.shared_state(field(job, "population")),
                      batch.states(field(job, "subjects")), thresholds.back().outputs(),
                      factors.outputs()[parsed.size()]});
    require_intact(parsed.back().score.size() == batch.rows() &&
                   parsed.back().error.size() == batch.rows() &&
                   (parsed.back().centre.empty() || parsed.back().centre.size() == batch.rows()));
  }
  std::vector<CalibrationStates> states(parsed.size());
  batch.workers().run(parsed.size(), parsed.size() * batch.rows(), [&](Index j) {
    states[j] = run_calibration(shared, parsed[j], batch.workers());
  });
  Rcpp::List results(parsed.size());
  for (Index j = 0; j < parsed.size(); ++j) {
    results[j] = Rcpp::List::create(Rcpp::Named("population") = to_r(states[j].population),
                                    Rcpp::Named("subjects") = to_r(states[j].subjects),
                                    Rcpp::Named("thresholds") = thresholds[j].list(),
                                    Rcpp::Named("factors") = element(factors.list(), j));
  }
  return results;
}

// Sorts each row of a matrix into the columns `order`, from 1. Missing values stay where they are.
// [[Rcpp::export(rng = false)]]
SEXP core_sort_rows(const Rcpp::NumericMatrix& forecasts, SEXP order, int threads) {
  const Values all = as_values(forecasts);
  const Rcpp::RObject sorted(new_numbers(all.size()));
  SHALLOW_DUPLICATE_ATTRIB(sorted, forecasts);
  const auto rows = static_cast<Index>(forecasts.nrow());
  std::vector<Index> starts;
  for (const int column : as_flags(order)) {
    require_intact(column >= 1 && column <= forecasts.ncol());
    starts.push_back((column - 1) * rows);
  }
  require_intact(starts.size() * rows == all.size());
  Workers workers(threads, Rcpp::checkUserInterrupt);
  sort_rows(all, starts, {REAL(sorted), all.size()}, workers);
  return sorted;
}
