#include "convert.h"
#include "core/simulate/arima.h"
#include "core/simulate/regimes.h"
#include "core/simulate/target_search.h"

using namespace posl;

namespace {

Index index_field(SEXP list, const char* name) { return as_index(field(list, name)); }

std::uint64_t seed_of(SEXP settings) {
  return static_cast<std::uint64_t>(as_number(field(settings, "seed")));
}

std::vector<Index> as_indices(SEXP x) { return {as_flags(x).begin(), as_flags(x).end()}; }

// Column `j` of `count` equal ones.
template <typename T>
Span<T> column_of(Span<T> all, Index j, Index count) {
  return all.slice(j * (all.size() / count), all.size() / count);
}

Output output_of(const Rcpp::RObject& x) { return {REAL(x), static_cast<Index>(Rf_xlength(x))}; }

MarShape shape_of(SEXP settings) {
  return {index_field(settings, "components"), index_field(settings, "order"),
          index_field(settings, "seasonal_order")};
}

FeatureSettings features_of(SEXP settings) {
  return {as_indices(field(settings, "periods")), as_number(field(settings, "scale")) != 0,
          as_indices(field(settings, "wanted"))};
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP core_normals(double size, double sd, double seed) {
  const Rcpp::RObject out = new_numbers(static_cast<Index>(size));
  Random random(static_cast<std::uint64_t>(seed), 0);
  for (double& value : output_of(out)) value = sd * random.normal();
  return out;
}

// Each of the model's coefficients is a matrix with a column for each series. The innovations of
// one series follow those of the one before.
// [[Rcpp::export(rng = false)]]
SEXP core_sim_arima(SEXP model, SEXP innovations, SEXP burn_in, int n) {
  const Values burn = as_values(burn_in);
  const Values shocks = as_values(innovations);
  const Index period = index_field(model, "period");
  const Rcpp::RObject out = new_numbers(burn.size() * n);
  Workers workers(1, Rcpp::checkUserInterrupt);
  for (Index s = 0, used = 0; s < burn.size(); ++s) {
    workers.checkpoint();
    const auto own = [&](const char* name) {
      return column_of(as_values(field(model, name)), s, burn.size());
    };
    Arima arima;
    arima.ar.times(own("ar"), -1, 1).times(own("sar"), -1, period);
    arima.ma.times(own("ma"), 1, 1).times(own("sma"), 1, period);
    arima.differences.differenced(as_number(field(model, "d")), 1)
        .differenced(as_number(field(model, "seasonal_d")), period);
    const Index length = static_cast<Index>(burn[s]) + n;
    require_intact(used + length <= shocks.size());
    simulate_arima(arima, shocks.slice(used, length), column_of(output_of(out), s, burn.size()));
    used += length;
  }
  return out;
}

// `tables` has the table of each series in turn; see core/simulate/mar.h.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_sim_mar(SEXP settings, SEXP tables, int series, bool with_means) {
  const Index size = index_field(settings, "n") * series;
  const Rcpp::RObject values = new_numbers(size);
  const Rcpp::RObject means = new_numbers(with_means ? size : 0);
  Vector largest(series);
  Workers workers(1, Rcpp::checkUserInterrupt);
  for (int s = 0; s < series; ++s) {
    workers.checkpoint();
    Random random(seed_of(settings), s);
    const Output own = column_of(output_of(values), s, series);
    Mar(shape_of(settings), column_of(as_values(tables), s, series))
        .simulate(random, index_field(settings, "burn_in"), own,
                  column_of(output_of(means), s, series));
    for (const double value : own) largest[s] = std::max(largest[s], std::abs(value));
  }
  return Rcpp::List::create(Rcpp::Named("values") = values, Rcpp::Named("means") = means,
                            Rcpp::Named("largest") = to_r(largest));
}

// The steps of one subject follow those of the one before.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_sim_regimes(SEXP settings, SEXP lengths, SEXP regime, SEXP seen) {
  const StoredStates coefficients = as_states(field(settings, "coefficients"));
  const Regimes regimes(coefficients, index_field(settings, "order"),
                        as_values(field(settings, "sd")), index_field(settings, "burn_in"));
  const Index steps = as_flags(regime).size();
  require_intact(as_flags(seen).size() == steps);
  const NewColumns out(2, steps);
  Workers workers(1, Rcpp::checkUserInterrupt);
  Index first = 0;
  for (const Index length : as_indices(lengths)) {
    workers.checkpoint();
    require_intact(length > 0 && first + length <= steps);
    Random random(seed_of(settings), first);
    regimes.simulate(random, as_flags(regime).slice(first, length),
                     as_flags(seen).slice(first, length), out.outputs()[0].slice(first, length),
                     out.outputs()[1].slice(first, length));
    first += length;
  }
  return out.list();
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_series_features(SEXP series, SEXP settings) {
  const StoredStates each = as_states(series);
  const FeatureSettings parsed = features_of(settings);
  States features(each.size());
  Workers(1, Rcpp::checkUserInterrupt).run(each.size(), 0, [&](Index s) {
    features[s] = series_features(each[s], parsed);
  });
  return to_r(features);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_search_target(SEXP settings) {
  const Target target{features_of(settings),
                      as_values(field(settings, "values")),
                      index_field(settings, "n"),
                      index_field(settings, "burn_in"),
                      shape_of(settings),
                      as_number(field(settings, "tolerance")),
                      index_field(settings, "budget")};
  require_intact(target.values.size() == target.features.wanted.size());
  Workers workers(1, Rcpp::checkUserInterrupt);
  return to_r(search_target(target, seed_of(settings), workers));
}
