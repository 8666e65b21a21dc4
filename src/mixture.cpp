#include "convert.h"
#include "core/series/series.h"
#include "core/series/shifting.h"

using namespace posl;

namespace {

// The list is made by series_settings() in R. It has a rule and a loss for each quantile.
SeriesSettings as_settings(SEXP settings, Index quantile) {
  return {as_spec(element(field(settings, "rules"), quantile)),
          as_spec(element(field(settings, "losses"), quantile)),
          as_spec(field(settings, "decay")),
          as_values(field(settings, "prior")),
          as_string(field(settings, "instructions")),
          as_number(field(settings, "keeps_rows")) != 0,
          as_index(field(settings, "block")),
          as_index(field(settings, "delay")),
          as_number(field(settings, "online")) != 0};
}

// For each quantile, `slots` has a list of states and a list of past rows, with an element for each
// series.
std::vector<StoredSeries> as_series(SEXP slots, Index quantile) {
  std::vector<StoredSeries> series;
  for (const Values state : as_states(element(slots, 2 * quantile))) {
    series.push_back({state, as_states(element(element(slots, 2 * quantile + 1), series.size()))});
  }
  return series;
}

// The array is rows x quantiles x experts, or rows x experts if the quantiles share them. `place`
// gives each expert's index in it, from 1, or 0.
std::vector<Values> pick_columns(SEXP array, Flags place, Index rows, Index quantile) {
  const Values all = as_values(array);
  const Flags dims = as_flags(Rf_getAttrib(array, R_DimSymbol));
  const Index quantiles = dims.size() == 3 ? checked_count(dims[1], 1) : 1;
  std::vector<Values> columns;
  for (const int column : all.empty() ? Flags() : place) {
    require_intact(column >= 0 && column * quantiles * rows <= all.size());
    const Index first = ((column - 1) * quantiles + quantile % quantiles) * rows;
    columns.push_back(column == 0 ? Values() : all.slice(first, rows));
  }
  return columns;
}

// Rows x quantiles x columns for the core to fill, as a matrix; NULL without columns.
class NewArray {
 public:
  NewArray(Index rows, Index quantiles, Index count)
      : rows_(rows), quantiles_(quantiles), count_(count) {
    if (count == 0) return;
    array_ = new_numbers(rows * quantiles * count);
    array_.attr("dim") = Rcpp::Dimension(rows, quantiles * count);
  }

  std::vector<Output> columns(Index quantile) const {
    std::vector<Output> columns;
    for (Index j = 0; j < count_; ++j)
      columns.emplace_back(REAL(array_) + (j * quantiles_ + quantile) * rows_, rows_);
    return columns;
  }

  // Setting these in R would copy the array.
  SEXP shaped(SEXP like) {
    if (count_ == 0 || like == R_NilValue) return array_;
    array_.attr("dim") = field(like, "dim");
    array_.attr("dimnames") = field(like, "dimnames");
    return array_;
  }

 private:
  Index rows_;
  Index quantiles_;
  Index count_;
  Rcpp::RObject array_;
};

struct Copy {
  Values from;
  double* to;
};

// Leaves the numbers to `copies`. Pieces are joined until each is at least twice the next, so that
// there are few of them and a row is seldom copied.
SEXP extend_past(SEXP old, const StoredStates& pieces, const Vector& fresh,
                 std::vector<Copy>& copies) {
  if (fresh.empty()) return old;
  Index kept = pieces.size();
  Index size = fresh.size();
  while (kept > 0 && pieces[kept - 1].size() < 2 * size) size += pieces[--kept].size();
  const Rcpp::List past(kept + 1);
  for (Index i = 0; i < kept; ++i) SET_VECTOR_ELT(past, i, VECTOR_ELT(old, i));
  double* joined = REAL(SET_VECTOR_ELT(past, kept, new_numbers(size)));
  for (Index i = kept; i < pieces.size(); ++i) {
    copies.push_back({pieces[i], joined});
    joined += pieces[i].size();
  }
  copies.push_back({fresh, joined});
  return past;
}

}  // namespace

// `wanted` has the `dim` and `dimnames` of the `weights`, or NULL for none, and how many `rates` to
// trace.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_mix(SEXP settings, SEXP batch, const Rcpp::List& slots, SEXP wanted) {
  const Index rows = as_index(field(batch, "rows"));
  const Index quantiles = slots.size() / 2;
  const Flags place = as_flags(field(batch, "place"));
  const Flags subject = as_flags(field(batch, "subject"));
  const Values y = as_values(field(batch, "learned"));
  const Values weight = as_values(field(batch, "weight"));
  for (const Index size : {subject.size(), y.size(), weight.size()})
    require_intact(size == 0 || size == rows);
  const SubjectRows series(subject, Rf_xlength(element(slots, 0)));

  SEXP shape = field(wanted, "weights");
  NewArray forecast(rows, quantiles, 1);
  NewArray weights(rows, quantiles, shape == R_NilValue ? 0 : place.size());
  NewArray rates(rows, quantiles, as_index(field(wanted, "rates")));
  std::vector<SeriesJob> jobs;
  for (Index quantile = 0; quantile < quantiles; ++quantile) {
    jobs.push_back(
        {as_settings(settings, quantile),
         {rows, pick_columns(field(batch, "experts"), place, rows, quantile),
          pick_columns(field(batch, "awake"), place, rows, quantile), y, weight,
          subject.empty() ? nullptr : &series},
         as_series(slots, quantile),
         {forecast.columns(quantile)[0], weights.columns(quantile), rates.columns(quantile)}});
  }
  Workers workers(as_index(field(settings, "threads")), Rcpp::checkUserInterrupt);
  const std::vector<SeriesResult> results = run_series(jobs, workers);

  const Rcpp::List next(slots.size());
  Vector totals(3 * quantiles);
  std::vector<Copy> copies;
  bool troubled = false;
  const SeriesResult* result = results.data();
  for (Index quantile = 0; quantile < quantiles; ++quantile) {
    SEXP states = SET_VECTOR_ELT(next, 2 * quantile, Rf_allocVector(VECSXP, series.subjects()));
    SEXP pasts = SET_VECTOR_ELT(next, 2 * quantile + 1, Rf_allocVector(VECSXP, series.subjects()));
    for (Index s = 0; s < series.subjects(); ++s, ++result) {
      SET_VECTOR_ELT(states, s, to_r(result->state));
      SEXP old = element(element(slots, 2 * quantile + 1), s);
      SET_VECTOR_ELT(pasts, s,
                     extend_past(old, jobs[quantile].stored[s].past, result->past, copies));
      totals[quantile] += result->scored;
      totals[quantiles + quantile] += result->mass;
      totals[2 * quantiles + quantile] += result->loss;
      troubled = troubled || result->troubled;
    }
  }
  workers.run(copies.size(), quantiles * rows / 16, [&](Index i) {
    std::copy(copies[i].from.begin(), copies[i].from.end(), copies[i].to);
  });
  return Rcpp::List::create(
      Rcpp::Named("slots") = next, Rcpp::Named("forecast") = forecast.shaped(R_NilValue),
      Rcpp::Named("weights") = weights.shaped(shape),
      Rcpp::Named("rates") = rates.shaped(R_NilValue), Rcpp::Named("totals") = to_r(totals),
      Rcpp::Named("troubled") = troubled);
}

// For each series, its next weights, learning rates and grid.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_look_ahead(SEXP settings, const Rcpp::List& slots, SEXP awake) {
  const SeriesSettings parsed = as_settings(settings, 0);
  States weights;
  States rates;
  States grids;
  for (const StoredSeries& series : as_series(slots, 0)) {
    SeriesOutlook outlook = look_ahead(parsed, series, as_values(awake));
    weights.push_back(std::move(outlook.weights));
    rates.push_back(std::move(outlook.rates));
    grids.push_back(std::move(outlook.grid));
  }
  return Rcpp::List::create(Rcpp::Named("weights") = to_r(weights),
                            Rcpp::Named("rates") = to_r(rates), Rcpp::Named("grid") = to_r(grids));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_shifting(SEXP losses, int rows, int most) {
  Workers workers(1, Rcpp::checkUserInterrupt);
  return to_r(least_shifting_losses(as_columns(losses, rows), rows, most, workers));
}
