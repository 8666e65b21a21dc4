#include "convert.h"
#include "core/learners/individual.h"
#include "core/learners/irls.h"
#include "core/learners/pooled_quantile.h"
#include "core/learners/schedule.h"

using namespace posl;

namespace {

// A `design` is made by learner_design() in R.
Examples examples_of(const Batch& batch, SEXP design) {
  return {as_columns(field(design, "x"), batch.rows()), batch.values("y"), batch.values("weight")};
}

ColumnOrder order_of(SEXP design, Index width) {
  ColumnOrder order;
  for (const int column : as_flags(field(design, "order"))) {
    require_intact(column >= 1 && static_cast<Index>(column) <= width);
    order.push_back(column - 1);
  }
  require_intact(order.size() == width);
  return order;
}

LeastSquaresSettings settings_of(const Spec& spec, SEXP design) {
  return {spec["ridge"], spec["forgetting"], as_index(field(design, "measured")),
          as_index(field(design, "last")), spec["toward_last"] != 0};
}

template <typename Learner>
Rcpp::List stream_pooled(Learner learner, Batch& batch, const Examples& examples, SEXP state,
                         Flags cuts) {
  load(learner, as_values(state));
  const Flags opens = batch.flags("opens");
  States models;
  Vector example(examples.row_size());
  for (Index row = 0; row < batch.rows(); ++row) {
    batch.workers().checkpoint(row);
    if (opens[row] != 0) learner.close_tick();
    if (models.size() < cuts.size() && static_cast<Index>(cuts[models.size()]) == row + 1) {
      PooledModel model = learner.fit();
      models.push_back(save(model));
    }
    if (examples.weight[row] == 0) continue;
    examples.copy_row(row, example.data());
    learner.observe(example.data());
  }
  return Rcpp::List::create(Rcpp::Named("state") = to_r(save(learner)),
                            Rcpp::Named("models") = to_r(models));
}

}  // namespace

// The rows, from 1, before which a historical learner is fitted again.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_schedule(SEXP rows, SEXP schedule, SEXP progress) {
  const Batch batch(rows);
  const Values settings = as_values(schedule);
  const Values before = as_values(progress);
  require_intact(settings.size() == 3 && before.size() == 2);
  const Schedule refits{settings[0], settings[1], settings[2]};
  const Flags opens = batch.flags("opens");
  const Values weight = batch.values("weight");
  double seen = before[0];
  double fitted = before[1];
  std::vector<int> cuts;
  for (Index row = 0; row < batch.rows(); ++row) {
    if (opens[row] != 0 && refits.due(seen, fitted)) {
      cuts.push_back(static_cast<int>(row + 1));
      fitted = seen;
    }
    if (weight[row] > 0) ++seen;
  }
  return Rcpp::List::create(Rcpp::Named("cuts") = cuts,
                            Rcpp::Named("progress") = to_r(Vector{seen, fitted}));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_pooled_learn(SEXP rows, SEXP state, SEXP spec, SEXP design, SEXP cuts) {
  Batch batch(rows);
  const Examples examples = examples_of(batch, design);
  const Spec parsed = as_spec(spec);
  const LeastSquaresSettings settings = settings_of(parsed, design);
  const ColumnOrder order = order_of(design, examples.x.width());
  if (parsed.name == "quantile") {
    return stream_pooled(PooledQuantile(parsed, settings, order), batch, examples, state,
                         as_flags(cuts));
  }
  return stream_pooled(PooledRegression(settings, order), batch, examples, state, as_flags(cuts));
}

// The models are those without each fold, then the one of all rows.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_pooled_cross_fit(SEXP rows, SEXP spec, SEXP design, int folds) {
  Batch batch(rows);
  const Examples examples = examples_of(batch, design);
  PooledRegression learner(settings_of(as_spec(spec), design),
                           order_of(design, examples.x.width()));
  std::vector<PooledModel> fits =
      learner.cross_fit(examples, batch.flags("fold"), folds, batch.workers());
  States models;
  for (PooledModel& model : fits) models.push_back(save(model));
  return Rcpp::List::create(Rcpp::Named("state") = to_r(save(learner)),
                            Rcpp::Named("models") = to_r(models));
}

// `examples` has a column for each row of data: its outcome, weight and features.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_fit_glm(const Rcpp::NumericMatrix& examples, SEXP spec, SEXP design) {
  const Spec settings = as_spec(spec);
  require_intact(examples.nrow() >= static_cast<int>(kFeatures) && examples.ncol() > 0);
  PooledModel model;
  model.main = fit_glm(as_values(examples), order_of(design, examples.nrow() - kFeatures),
                       family_from_code(settings["family"]), settings["ridge"]);
  return to_r(save(model));
}

// `fits` holds the `models` and each row's `version`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_linear_forecast(SEXP fits, SEXP x) {
  const Flags version = as_flags(field(fits, "version"));
  const Columns columns = as_columns(x, version.size());
  const ModelVersions models(as_states(field(fits, "models")), version, columns.width());
  Rcpp::NumericVector forecasts(Rcpp::no_init(static_cast<R_xlen_t>(version.size())));
  double* out = forecasts.begin();
  Vector features(columns.width());
  for (Index row = 0; row < version.size(); ++row) {
    columns.copy_row(row, features.data());
    out[row] = models.of(row).forecast(features.data());
  }
  return forecasts;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_individual(SEXP rows, SEXP states, SEXP spec, SEXP design, SEXP start) {
  Batch batch(rows);
  const Examples examples = examples_of(batch, design);
  const IndividualInput input{examples, order_of(design, examples.x.width()),
                              batch.values("trained"), as_values(field(start, "forecast"))};
  const Flags version = as_flags(field(start, "version"));
  require_intact(input.fallback.size() == batch.rows());
  require_intact(version.empty() || version.size() == batch.rows());
  const ModelVersions population(as_states(field(start, "models")), version,
                                 input.examples.x.width());
  const NewColumns out(1, batch.rows());
  const States next = run_individual(as_spec(spec), batch.panel(), batch.states(states), input,
                                     population, out.outputs()[0], batch.workers());
  return Rcpp::List::create(Rcpp::Named("states") = to_r(next),
                            Rcpp::Named("forecast") = out.list()[0]);
}
