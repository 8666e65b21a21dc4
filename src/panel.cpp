#include <utility>

#include "convert.h"
#include "core/panel/clock.h"
#include "core/panel/number_values.h"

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

// Whether each row `opens` a tick, its `tick`, and its `stamp`: the latest time so far, up to
// `latest`. `state` has the `time`, `tick` and `stamp` of the row before.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_number_ticks(SEXP times, SEXP state, double latest) {
  const Values time = as_values(times);
  const Rcpp::LogicalVector opens(Rcpp::no_init(Rf_xlength(times)));
  const NewColumns columns(2, time.size());
  double before = as_number(field(state, "time"));
  double tick = as_number(field(state, "tick"));
  double stamp = as_number(field(state, "stamp"));
  int* opening = LOGICAL(opens);
  for (Index row = 0; row < time.size(); ++row) {
    opening[row] = static_cast<int>(time[row] != std::exchange(before, time[row]));
    columns.outputs()[0][row] = tick += opening[row];
    stamp = std::max(stamp, time[row]);
    columns.outputs()[1][row] = std::min(stamp, latest);
  }
  return Rcpp::List::create(opens, columns.list()[0], columns.list()[1]);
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

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_held_origins(SEXP states) {
  Vector origins;
  for (const Values state : as_states(states)) {
    SubjectClock clock;
    load(clock, state);
    clock.list_origins(origins);
  }
  return to_r(origins);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_advance_clocks(SEXP rows, SEXP states, SEXP horizons, bool timed) {
  const Batch batch(rows);
  const ClockInput input{batch.values("time"), batch.values("tick"), batch.values("position", true),
                         as_values(horizons), timed};
  const Index count = input.horizons.size();
  require_intact(count > 0 && (timed ? input.horizons[0] > 0 : input.horizons[0] >= 1));
  const NewColumns age(1, batch.rows());
  const NewColumns known(count, batch.rows());
  const NewColumns anchor(count, batch.rows());
  const NewColumns tick(count, batch.rows());
  std::vector<Origins> origins;
  for (Index h = 0; h < count; ++h) {
    origins.push_back({known.outputs()[h], anchor.outputs()[h], tick.outputs()[h]});
  }
  const ClockResult result =
      advance_clocks(batch.panel(), batch.states(states), input, age.outputs()[0], origins);
  return Rcpp::List::create(
      Rcpp::Named("states") = to_r(result.states), Rcpp::Named("age") = age.list()[0],
      Rcpp::Named("known") = known.list(), Rcpp::Named("anchor") = anchor.list(),
      Rcpp::Named("origin") = tick.list(), Rcpp::Named("released") = to_r(result.released),
      Rcpp::Named("held") = to_r(result.held));
}
