#include <utility>

#include "core/panel/clock.h"
#include "core/panel/number_values.h"
#include "parts.h"
#include "store.h"

using namespace posl;

// Numbers the distinct values of a vector from 1 as they come, and gives the `first` row of each.
// Values are the same if their bits are.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_number_values(SEXP x) {
  const Rcpp::IntegerVector number(Rcpp::no_init(Rf_xlength(x)));
  const Span<int> out(INTEGER(number), number.size());
  prefer_huge_pages(out.data(), out.size());
  std::vector<int> first;
  if (TYPEOF(x) == STRSXP) {
    first = number_values(STRING_PTR_RO(x), out);
  } else if (TYPEOF(x) == REALSXP) {
    first = number_values(as_values(x).data(), out);
  } else {
    first = number_values(as_flags(x).data(), out);
  }
  return Rcpp::List::create(Rcpp::Named("number") = number, Rcpp::Named("first") = first);
}

// Whether each row is later than its subject's last, which may be missing at first.
// [[Rcpp::export(rng = false)]]
bool core_times_increase(SEXP times, SEXP subjects, SEXP last_times) {
  const Values time = as_values(times);
  const Flags subject = as_flags(subjects);
  const Values before = as_values(last_times);
  require_intact(time.size() == subject.size());
  Vector last(before.begin(), before.end());
  for (Index row = 0; row < time.size(); ++row) {
    const auto s = static_cast<Index>(subject[row]) - 1;
    require_intact(s < last.size());
    if (time[row] <= std::exchange(last[s], time[row])) return false;
  }
  return true;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_read_clocks(SEXP states) {
  const StoredStates stored = as_states(states);
  const NewColumns columns(4, stored.size());
  const std::vector<Output>& out = columns.outputs();
  for (Index s = 0; s < stored.size(); ++s) {
    SubjectClock clock;
    load(clock, stored[s]);
    out[0][s] = clock.rows;
    out[1][s] = clock.first_time;
    out[2][s] = clock.last_time;
    out[3][s] = clock.typical_gap();
  }
  Rcpp::List result = columns.list();
  result.names() = Rcpp::CharacterVector::create("rows", "first", "last", "gap");
  return result;
}

// For each key, the `time` and the `age` of its subject's last row with an outcome, or missing. The
// `slots` of a record, from 1, hold those of each outcome; see keep_observed().
// [[Rcpp::export(rng = false)]]
SEXP core_last_observed(SEXP store, SEXP keys, int width, SEXP slots) {
  Vector time;
  Vector age;
  for (SEXP record : find_records(store, keys, width)) {
    time.push_back(kMissing);
    age.push_back(kMissing);
    for (const Index slot : as_places(record == nullptr ? R_NilValue : slots)) {
      if (element(record, slot) == R_NilValue) continue;
      const Values last = as_column(element(record, slot), 2);
      time.back() = std::fmax(time.back(), last[0]);
      age.back() = std::fmax(age.back(), last[1]);
    }
  }
  return NamedList().add("time", to_r(time)).add("age", to_r(age)).list();
}

// The origins that the subjects' next forecasts could refer to. The stream began after `start`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_held_origins(SEXP states, SEXP cv, double start) {
  Vector origins;
  for (const Values state : as_states(states)) {
    SubjectClock clock;
    load(clock, state);
    clock.list_origins(origins);
  }
  const Scheme scheme = as_scheme(cv);
  for (double& origin : origins) origin = scheme.shared_origin(origin, start);
  return to_r(origins);
}
