#include "convert.h"
#include "core/smoothing/follow.h"

using namespace posl;

// [[Rcpp::export(rng = false)]]
Rcpp::List core_follow_series(SEXP rows, SEXP states, SEXP spec, bool moves_on) {
  Batch batch(rows);
  const NewColumns forecast(1, batch.rows());
  const std::unique_ptr<SeriesLearners> learners =
      new_series_learners(as_spec(spec), batch.states(states), moves_on, batch.workers());
  learners->run(
      batch.lots(),
      {batch.values("slot"), batch.values("y"), batch.values("weight"), batch.values("trained")},
      forecast.outputs()[0]);
  return Rcpp::List::create(Rcpp::Named("states") = to_r(learners->release().subjects),
                            Rcpp::Named("forecast") = forecast.list());
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_series_growth(SEXP spec, SEXP states, SEXP subject, SEXP steps) {
  const StoredStates stored = as_states(states);
  const SubjectRows panel(as_flags(subject), stored.size());
  const NewColumns growth(1, panel.rows());
  Workers workers(1, Rcpp::checkUserInterrupt);
  series_growth(as_spec(spec), panel, stored, as_column(steps, panel.rows()), growth.outputs()[0],
                workers);
  return growth.list();
}
