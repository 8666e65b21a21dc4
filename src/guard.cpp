#include "core/guard/guard.h"

#include "core/guard/trim.h"
#include "parts.h"

using namespace posl;

// [[Rcpp::export(rng = false)]]
Rcpp::List core_corridors(SEXP subjects, SEXP subject, SEXP steps) {
  const Index rows = as_flags(subject).size();
  const NewColumns ends(2, rows);
  Workers workers(1, Rcpp::checkUserInterrupt);
  find_corridors(as_states(subjects), as_flags(subject), as_column(steps, rows), ends.outputs()[0],
                 ends.outputs()[1], workers);
  return ends.list();
}

// The part of `range` that was kept to by the outcomes that a fit has `seen`, and by more in `y`.
// [[Rcpp::export(rng = false)]]
std::vector<double> core_seen_range(SEXP range, SEXP seen, SEXP y) {
  Sightings sightings;
  load(sightings, as_values(seen));
  for (const double value : as_values(y)) sightings.add(value, 0);
  const Range narrow = sightings.narrow(as_range(range), kLargest);
  return {narrow.lower, narrow.upper};
}

// The states of one quantile, once its `from` candidates have become `to`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_widen_trim(int from, int to, SEXP population, SEXP subjects) {
  const StageStates wide = widen_trim(checked_count(from), checked_count(to),
                                      {as_values(population), as_states(subjects)});
  return Rcpp::List::create(Rcpp::Named("population") = in_place_of(population, wide.population),
                            Rcpp::Named("subjects") = in_place_of(subjects, wide.subjects));
}
