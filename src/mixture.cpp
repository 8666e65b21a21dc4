#include "convert.h"
#include "core/series/series.h"
#include "core/series/shifting.h"

using namespace posl;

namespace {

// The list is made by core_settings() in R.
SeriesSettings as_settings(SEXP settings) {
  return {as_spec(field(settings, "rule")),           as_spec(field(settings, "loss")),
          as_spec(field(settings, "decay")),          as_values(field(settings, "prior")),
          as_string(field(settings, "instructions")), as_number(field(settings, "keeps_rows")) != 0,
          as_index(field(settings, "block")),         as_index(field(settings, "delay")),
          as_number(field(settings, "online")) != 0};
}

// `slots` has a list of states and a list of tapes, with an element for each series.
std::vector<StoredSeries> as_series(const Rcpp::List& slots) {
  const StoredStates states = as_states(slots[0]);
  const Rcpp::List tapes = slots[1];
  std::vector<StoredSeries> series;
  for (SEXP tape : tapes) series.push_back({states.at(series.size()), as_states(tape)});
  return series;
}

// `place` gives each expert's column of the matrix, from 1, or 0.
std::vector<Values> pick_columns(SEXP matrix, Flags place, Index rows) {
  const Values all = as_values(matrix);
  std::vector<Values> columns;
  for (const int column : all.empty() ? Flags() : place) {
    require_intact(column >= 0 && column * rows <= all.size());
    columns.push_back(column == 0 ? Values() : all.slice((column - 1) * rows, rows));
  }
  return columns;
}

// NULL if there are no columns. The core gets them through `columns`.
Rcpp::RObject new_matrix(Index rows, Index count, SEXP names, std::vector<Output>& columns) {
  if (count == 0) return R_NilValue;
  Rcpp::RObject matrix(new_numbers(rows * count));
  matrix.attr("dim") = Rcpp::Dimension(rows, count);
  if (names != R_NilValue) matrix.attr("dimnames") = Rcpp::List::create(R_NilValue, names);
  for (Index j = 0; j < count; ++j) columns.emplace_back(REAL(matrix) + j * rows, rows);
  return matrix;
}

// Pieces are joined until each is at least twice the next, so that there are few of them and a row
// is seldom copied.
SEXP extend_tape(SEXP old, const StoredStates& pieces, const Vector& fresh) {
  if (fresh.empty()) return old;
  Index kept = pieces.size();
  Index size = fresh.size();
  while (kept > 0 && pieces[kept - 1].size() < 2 * size) size += pieces[--kept].size();
  const Rcpp::List tape(kept + 1);
  for (Index i = 0; i < kept; ++i) SET_VECTOR_ELT(tape, i, VECTOR_ELT(old, i));
  double* joined = REAL(SET_VECTOR_ELT(tape, kept, new_numbers(size)));
  for (Index i = kept; i < pieces.size(); ++i) {
    joined = std::copy(pieces[i].begin(), pieces[i].end(), joined);
  }
  std::copy(fresh.begin(), fresh.end(), joined);
  return tape;
}

}  // namespace

// `wanted` has the `names` of the weights, or NULL for none, and how many `rates` to trace.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_mix(SEXP settings, SEXP batch, const Rcpp::List& slots, SEXP wanted) {
  const Index rows = as_index(field(batch, "rows"));
  const Flags place = as_flags(field(batch, "place"));
  const Flags subject = as_flags(field(batch, "subject"));
  const std::vector<StoredSeries> stored = as_series(slots);
  const SubjectRows series(subject, stored.size());
  const SeriesInput input{rows, pick_columns(field(batch, "experts"), place, rows),
                          pick_columns(field(batch, "awake"), place, rows),
                          as_values(field(batch, "learned")), subject.empty() ? nullptr : &series};
  require_intact((input.y.empty() || input.y.size() == rows) &&
                 (subject.empty() || subject.size() == rows));

  SeriesOutput output;
  std::vector<Output> forecast_column;
  SEXP names = field(wanted, "names");
  const Rcpp::RObject forecast = new_matrix(rows, 1, R_NilValue, forecast_column);
  const Rcpp::RObject weights =
      new_matrix(rows, names == R_NilValue ? 0 : place.size(), names, output.weights);
  const Rcpp::RObject rates =
      new_matrix(rows, as_index(field(wanted, "rates")), R_NilValue, output.rates);
  output.forecast = forecast_column[0];
  Workers workers(as_index(field(settings, "threads")), Rcpp::checkUserInterrupt);
  const std::vector<SeriesResult> results =
      run_series({{as_settings(settings), input, stored, output}}, workers);

  const Rcpp::List states(results.size());
  const Rcpp::List tapes(results.size());
  Vector totals(3);
  for (Index s = 0; s < results.size(); ++s) {
    SET_VECTOR_ELT(states, s, to_r(results[s].state));
    SET_VECTOR_ELT(tapes, s, extend_tape(VECTOR_ELT(slots[1], s), stored[s].tape, results[s].tape));
    totals[0] += results[s].loss;
    totals[1] += results[s].scored;
    totals[2] += results[s].troubled ? 1 : 0;
  }
  return Rcpp::List::create(Rcpp::Named("slots") = Rcpp::List::create(states, tapes),
                            Rcpp::Named("forecast") = forecast, Rcpp::Named("weights") = weights,
                            Rcpp::Named("rates") = rates, Rcpp::Named("totals") = to_r(totals));
}

// For each series, its next weights, learning rates and grid.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_look_ahead(SEXP settings, const Rcpp::List& slots, SEXP awake) {
  const SeriesSettings parsed = as_settings(settings);
  States weights;
  States rates;
  States grids;
  for (const StoredSeries& series : as_series(slots)) {
    SeriesOutlook outlook = look_ahead(parsed, series, as_values(awake));
    weights.push_back(std::move(outlook.weights));
    rates.push_back(std::move(outlook.rates));
    grids.push_back(std::move(outlook.grid));
  }
  return Rcpp::List::create(Rcpp::Named("weights") = to_r(weights),
                            Rcpp::Named("rates") = to_r(rates), Rcpp::Named("grid") = to_r(grids));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_shifting(SEXP losses, int rows) {
  Workers workers(1, Rcpp::checkUserInterrupt);
  return to_r(least_shifting_losses(as_columns(losses, rows), rows, workers));
}
