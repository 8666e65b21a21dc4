#include "convert.h"
#include "core/smoothing/follow.h"

using namespace posl;

// [[Rcpp::export(rng = false)]]
Rcpp::List core_follow_series(SEXP rows, SEXP states, SEXP spec, bool moves_on) {
  Batch batch(rows);
  const SeriesInput input{batch.values("slot"), batch.values("y"), batch.values("weight"),
                          batch.values("trained"), moves_on};
  const NewColumns forecast(1, batch.rows());
  const States next = follow_series(as_spec(spec), batch.panel(), batch.states(states), input,
                                    forecast.outputs()[0], batch.workers());
  Rcpp::List changed = to_r(next);
  for (Index s = 0; s < next.size(); ++s) {
    if (next[s].empty()) SET_VECTOR_ELT(changed, static_cast<R_xlen_t>(s), element(states, s));
  }
  return Rcpp::List::create(Rcpp::Named("states") = changed,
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
