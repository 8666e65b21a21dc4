#include "core/intervals/sort_rows.h"
#include "parts.h"

using namespace posl;

// The `bounds` of the rows' `forecasts`. `state` and `subjects` have an element for each level, and
// come back too.
// [[Rcpp::export(rng = false)]]
SEXP core_intervals(SEXP rows, SEXP plan, SEXP state, SEXP subjects,
                    const std::string& instructions) {
  Batch batch(rows);
  const bool alone = Rf_isNull(field(rows, "tick")) != 0;
  const IntervalPlan parsed = as_interval_plan(plan);
  std::vector<StoredStage> stored;
  for (Index j = 0; j < parsed.levels.size(); ++j) {
    stored.push_back({batch.shared_state(state == R_NilValue ? state : element(state, j)),
                      batch.states(element(subjects, j))});
  }
  Intervals intervals(parsed, as_index(field(rows, "horizon")), false, instructions, stored,
                      batch.workers());
  ColumnPool pool(batch.rows());
  Sheet sheet(pool, batch.rows());
  const IntervalColumns made = intervals.run(
      {batch.subject(), batch.values("score_weight"), batch.values("tick", true),
       batch.values("age"), batch.values("anchor", alone), batch.values("origin", alone),
       batch.values("weights_age"), batch.flags("sets_weights"), Values(), Values()},
      as_columns(field(rows, "forecasts"), batch.rows()), batch.values("y"), sheet);
  States populations;
  const Rcpp::List each(parsed.levels.size());
  for (R_xlen_t j = 0; j < each.size(); ++j) {
    StageStates states = intervals.release(j);
    populations.push_back(std::move(states.population));
    SET_VECTOR_ELT(each, j, to_r(states.subjects));
  }
  NamedList result;
  result.add("state", to_r(populations)).add("subjects", each);
  return result.add("bounds", copy_to_r(made.bounds)).list();
}

// `bounds` has the lower and the upper one of each level in turn; see nest_bounds().
// [[Rcpp::export(rng = false)]]
Rcpp::List core_nested_bounds(SEXP bounds) {
  const Index rows = as_values(element(bounds, 0)).size();
  const Columns given = as_columns(bounds, rows);
  require_intact(given.width() % 2 == 0);
  const NewColumns nested(given.width(), rows);
  for (Index j = 0; j < given.width(); ++j) {
    std::copy(given[j].begin(), given[j].end(), nested.outputs()[j].begin());
  }
  nest_bounds(nested.outputs());
  return nested.list();
}

// Sorts each row of a matrix into the columns `order`, from 1. Missing values stay where they are.
// [[Rcpp::export(rng = false)]]
SEXP core_sort_rows(const Rcpp::NumericMatrix& forecasts, SEXP order, int threads) {
  const Values all = as_values(forecasts);
  const Rcpp::RObject sorted(new_numbers(all.size()));
  SHALLOW_DUPLICATE_ATTRIB(sorted, forecasts);
  const auto rows = static_cast<Index>(forecasts.nrow());
  Columns in;
  std::vector<Output> out;
  for (const Index column : as_places(order)) {
    require_intact(column < static_cast<Index>(forecasts.ncol()));
    in.add(all.slice(column * rows, rows));
    out.emplace_back(REAL(sorted) + column * rows, rows);
  }
  require_intact(!out.empty() && out.size() * rows == all.size());
  Workers workers(threads, Rcpp::checkUserInterrupt);
  sort_rows(in, out, workers);
  return sorted;
}
