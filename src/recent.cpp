#include <cmath>

#include "convert.h"

using namespace posl;

// Each subject's state has the time and the outcome of its latest rows in turn, at most `count`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_keep_recent(SEXP rows, SEXP states, int count) {
  const Batch batch(rows);
  const Values time = batch.values("time");
  const Values y = batch.values("y");
  const StoredStates stored = as_states(states);
  const SubjectRows panel = batch.panel();
  const Index most = checked_count(count, 1);
  require_intact(stored.size() == panel.subjects());
  const Rcpp::List next(stored.size());
  for (Index s = 0; s < stored.size(); ++s) {
    require_intact(stored[s].size() % 2 == 0);
    const Span<const Index> at = panel.of(s);
    const Index fresh = std::min(at.size(), most);
    const Index old = std::min(stored[s].size() / 2, most - fresh);
    double* out =
        REAL(SET_VECTOR_ELT(next, static_cast<R_xlen_t>(s), new_numbers(2 * (old + fresh))));
    out = std::copy(stored[s].end() - 2 * old, stored[s].end(), out);
    for (const Index row : at.slice(at.size() - fresh, fresh)) {
      *out++ = time[row];
      *out++ = y[row];
    }
  }
  return next;
}

// Each subject's state has the time and the age of its last row with an outcome, or is NULL.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_keep_observed(SEXP rows, const Rcpp::List& states) {
  const Batch batch(rows);
  const Values time = batch.values("time");
  const Values age = batch.values("age");
  const Values y = batch.values("y");
  const Rcpp::List next(Rf_shallow_duplicate(states));
  std::vector<bool> done(states.size());
  for (Index row = batch.rows(); row-- > 0;) {
    const Index s = checked_count(batch.subject()[row], 1, done.size()) - 1;
    if (done[s] || std::isnan(y[row])) continue;
    done[s] = true;
    double* out = REAL(SET_VECTOR_ELT(next, static_cast<R_xlen_t>(s), new_numbers(2)));
    out[0] = time[row];
    out[1] = age[row];
  }
  return next;
}
