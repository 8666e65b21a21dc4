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
  const Index most = 2 * checked_count(count, 1);
  require_intact(stored.size() == panel.subjects());
  States next(stored.size());
  for (Index s = 0; s < stored.size(); ++s) {
    require_intact(stored[s].size() % 2 == 0);
    Vector& own = next[s];
    own.assign(stored[s].begin(), stored[s].end());
    const Span<const Index> at = panel.of(s);
    for (Index i = at.size() - std::min(at.size(), most / 2); i < at.size(); ++i) {
      own.insert(own.end(), {time[at[i]], y[at[i]]});
    }
    own.erase(own.begin(), own.end() - static_cast<std::ptrdiff_t>(std::min(own.size(), most)));
  }
  return to_r(next);
}
