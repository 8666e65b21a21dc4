#include "core/learners/individual.h"
#include "core/learners/irls.h"
#include "core/learners/pooled_regression.h"
#include "core/learners/pooled_stream.h"
#include "core/rules/growing_share.h"
#include "parts.h"

using namespace posl;

namespace {

// A `design` is made by learner_design() in R.
Examples examples_of(const Batch& batch, SEXP design) {
  return {as_columns(field(design, "x"), batch.rows()), batch.values("y"), batch.values("weight")};
}

std::vector<int> as_copy(Flags flags) { return {flags.begin(), flags.end()}; }

// The parts of it that a historical learner reads.
Timing timing_of(const Batch& batch, SEXP holds) {
  Timing timing;
  timing.subject = batch.subject();
  timing.tick = batch.values("tick");
  timing.opens = as_copy(batch.flags("opens"));
  timing.may_refit = as_copy(batch.flags("may_refit"));
  if (holds == R_NilValue) return timing;
  timing.holds = {{as_vector(field(holds, "released")), as_vector(field(holds, "held"))},
                  as_vector(field(holds, "recent")),
                  as_number(field(holds, "from"))};
  return timing;
}

}  // namespace

// The rows, from 1, before which a historical learner is fitted again.
// [[Rcpp::export(rng = false)]]
SEXP core_schedule(SEXP rows, SEXP schedule, SEXP progress) {
  const Batch batch(rows);
  Vector counts = as_vector(progress);
  require_intact(counts.size() == 2);
  std::vector<int> cuts;
  for (const Index row :
       as_schedule(schedule).cuts(batch.flags("may_refit"), batch.values("weight"), counts)) {
    cuts.push_back(static_cast<int>(row + 1));
  }
  return NamedList().add("cuts", copy_to_r(cuts, INTSXP)).add("progress", to_r(counts)).list();
}

// [[Rcpp::export(rng = false)]]
std::vector<int> core_history_folds(SEXP subject, int subjects) {
  return history_folds(as_flags(subject), checked_count(subjects));
}

// shared_step() in R, for a learner that the core runs. The result also has the `traces`.
// [[Rcpp::export(rng = false)]]
SEXP core_shared_step(SEXP rows, SEXP state, SEXP learner, SEXP design) {
  Batch batch(rows);
  const auto flag = [learner](const char* name) { return as_flag(field(learner, name)); };
  const Examples examples = examples_of(batch, design);
  const std::vector<Spec> specs = as_each(field(learner, "specs"), as_spec);
  SharedSettings settings{specs,
                          order_of(design, examples.x.width()),
                          flag("online"),
                          as_schedule(field(learner, "schedule")),
                          flag("cross_fits"),
                          true};
  const NewColumns forecast(settings.specs.size(), batch.rows());
  SharedForecast out{forecast.outputs(),
                     std::vector<States>(flag("traced") ? settings.specs.size() : 0)};
  const std::unique_ptr<SharedLearner> stage = new_shared_learner(
      std::move(settings), as_shared_state(state, flag("listed")), batch.workers());
  const std::vector<std::uint64_t> keys = as_hashes(field(rows, "keys"));
  stage->run({timing_of(batch, field(rows, "holds")), batch.values("origin"),
              as_flag(field(rows, "prompt")), keys},
             examples, out);
  const Rcpp::List traces(out.traces.size());
  for (R_xlen_t q = 0; q < traces.size(); ++q) SET_VECTOR_ELT(traces, q, to_r(out.traces[q]));
  NamedList result;
  result.add("state", copy_to_r(stage->release(), flag("listed"))).add("forecast", forecast.list());
  return result.add("unfitted", copy_to_r(out.unfitted, LGLSXP)).add("traces", traces).list();
}

// A regression of all rows at once.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_fit_least_squares(SEXP rows, SEXP spec, SEXP design) {
  Batch batch(rows);
  const Examples examples = examples_of(batch, design);
  PooledRegression learner(least_squares_settings(as_spec(spec)),
                           order_of(design, examples.x.width()));
  const std::vector<int> fold(batch.rows(), 1);
  return to_r(save(learner.cross_fit(examples, fold, 1, batch.workers()).back()));
}

// `examples` has a column for each row of data: its outcome, weight and features.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_fit_glm(const Rcpp::NumericMatrix& examples, SEXP spec, SEXP design) {
  const Spec settings = as_spec(spec);
  require_intact(examples.nrow() >= static_cast<int>(kFeatures) && examples.ncol() > 0);
  const Workers workers(1, Rcpp::checkUserInterrupt);
  PooledModel model;
  model.main = fit_glm(as_values(examples), order_of(design, examples.nrow() - kFeatures),
                       family_from_code(settings["family"]), settings["ridge"]);
  return to_r(save(model));
}

// `fits` holds the `models` and each row's `version`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_linear_forecast(SEXP fits, SEXP x, int threads) {
  const Flags version = as_flags(field(fits, "version"));
  const Columns columns = as_columns(x, version.size());
  const NewColumns out(1, version.size());
  Workers workers(threads, Rcpp::checkUserInterrupt);
  ModelVersions(as_states(field(fits, "models")), version, columns.width())
      .forecast(columns, out.outputs()[0], workers);
  return out.list()[0];
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_individual(SEXP rows, SEXP states, SEXP spec, SEXP design, SEXP start) {
  Batch batch(rows);
  const Examples examples = examples_of(batch, design);
  const Flags version = as_flags(field(start, "version"));
  require_intact(version.empty() || version.size() == batch.rows());
  const ModelVersions population(as_states(field(start, "models")), version, examples.x.width());
  const NewColumns out(1, batch.rows());
  States traces(as_flag(field(start, "traced")) ? batch.rows() : 0);
  const Spec parsed = as_spec(spec);
  const std::unique_ptr<OwnLearners> learners = new_own_learners(
      parsed, order_of(design, examples.x.width()), batch.states(states), batch.workers());
  learners->run(batch.lots(),
                {examples, batch.values("trained"),
                 as_column(field(start, "forecast"), batch.rows()), population},
                out.outputs()[0], traces);
  return Rcpp::List::create(Rcpp::Named("states") = to_r(learners->release().subjects),
                            Rcpp::Named("forecast") = out.list()[0],
                            Rcpp::Named("traces") = to_r(traces));
}

// For rows that each have a tick of their own. Without a `model`, an online learner's after all of
// them; with one, its forecasts of them.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_online_model(SEXP rows, SEXP spec, SEXP design, SEXP model) {
  Batch batch(rows);
  const Examples examples = examples_of(batch, design);
  const Spec parsed = as_spec(spec);
  const ColumnOrder order = order_of(design, examples.x.width());
  const bool fits = model == R_NilValue;
  const Vector snapshots(fits ? 1 : 0, kInfinity);
  const std::vector<int> version(fits ? 0 : batch.rows(), 1);
  Vector forecasts(batch.rows());
  StreamJob job{examples, {as_values(model)}, version, forecasts, {}};
  const Values tick = batch.values("tick");
  new_stream(parsed, order, {}, batch.workers())
      ->run({batch.flags("opens"), tick, tick, {}, {}, snapshots}, job);
  return to_r(fits ? job.snapshots[0] : forecasts);
}

// One round of a growing ensemble whose experts are written in R; without `losses`, none.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_grow(SEXP spec, SEXP state, SEXP losses, double made) {
  GrowingShare share(as_spec(spec));
  load(share, as_values(state));
  if (losses != R_NilValue) {
    require_intact(as_values(losses).size() == share.weights().size());
    share.learn(as_values(losses), made);
  }
  return Rcpp::List::create(Rcpp::Named("state") = to_r(save(share)),
                            Rcpp::Named("cohorts") = to_r(share.cohorts()),
                            Rcpp::Named("weights") = to_r(share.weights()));
}

// The mean of each column in the rows that a linear model was fitted to.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_linear_means(SEXP stored) {
  PooledModel model;
  load(model, as_values(stored));
  return to_r(model.main.mean);
}
