#include "convert.h"
#include "core/learners/individual.h"
#include "core/learners/irls.h"
#include "core/learners/pooled_pass.h"
#include "core/learners/pooled_quantile.h"
#include "core/learners/pooled_stream.h"
#include "core/learners/schedule.h"
#include "core/rules/growing_share.h"

using namespace posl;

namespace {

// A `design` is made by learner_design() in R.
Examples examples_of(const Batch& batch, SEXP design) {
  return {as_columns(field(design, "x"), batch.rows()), batch.values("y"), batch.values("weight")};
}

// A learner that runs inside another finds these two counts in its spec, so this one does too.
Spec with_design(SEXP spec, SEXP design) {
  Spec parsed = as_spec(spec);
  for (const char* name : {"measured", "last"})
    parsed.parameters[name] = as_number(field(design, name));
  return parsed;
}

template <typename Learner>
Rcpp::List stream_pooled(Learner learner, Batch& batch, const Examples& examples, SEXP state,
                         Flags cuts) {
  load(learner, batch.shared_state(state));
  const States models =
      learn_pooled(learner, examples, batch.flags("opens"), cuts, batch.workers());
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
  const Spec parsed = with_design(spec, design);
  const LeastSquaresSettings settings = least_squares_settings(parsed);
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
  PooledRegression learner(least_squares_settings(with_design(spec, design)),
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
  const ModelVersions models(as_states(field(fits, "models")), version, columns.width());
  const NewColumns out(1, version.size());
  const Output forecasts = out.outputs()[0];
  constexpr Index kBlock = 128;
  const Index width = columns.width();
  Workers(threads, Rcpp::checkUserInterrupt)
      .run((version.size() + kBlock - 1) / kBlock, version.size() / 16, [&](Index block) {
        const Index first = block * kBlock;
        const Index count = std::min(kBlock, version.size() - first);
        Vector features(count * width);
        columns.copy_rows(first, count, features.data(), width);
        for (Index i = 0; i < count; ++i) {
          forecasts[first + i] = models.of(first + i).forecast(features.data() + i * width);
        }
      });
  return out.list()[0];
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_individual(SEXP rows, SEXP states, SEXP spec, SEXP design, SEXP start) {
  Batch batch(rows);
  const Examples examples = examples_of(batch, design);
  const IndividualInput input{
      examples, order_of(design, examples.x.width()),
      checked_count(as_number(field(design, "last")), 0, examples.x.width()),
      batch.values("trained"), as_values(field(start, "forecast"))};
  const Flags version = as_flags(field(start, "version"));
  require_intact(input.fallback.size() == batch.rows());
  require_intact(version.empty() || version.size() == batch.rows());
  const ModelVersions population(as_states(field(start, "models")), version,
                                 input.examples.x.width());
  const NewColumns out(1, batch.rows());
  States traces(as_number(field(start, "traced")) != 0 ? batch.rows() : 0);
  const States next = run_individual(as_spec(spec), batch.subject(), batch.states(states), input,
                                     population, out.outputs()[0], traces, batch.workers());
  return Rcpp::List::create(Rcpp::Named("states") = to_r(next),
                            Rcpp::Named("forecast") = out.list()[0],
                            Rcpp::Named("traces") = to_r(traces));
}

// Runs each of `jobs` as a historical learner; see run_streams() in R.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_stream(SEXP rows, const Rcpp::List& jobs) {
  Batch batch(rows);
  const StreamClock clock{batch.flags("opens"),
                          batch.values("tick"),
                          batch.values("rank"),
                          batch.values("late_origin", true),
                          as_flags(field(rows, "by_origin")),
                          as_values(field(rows, "snapshots"))};
  const NewColumns out(jobs.size(), batch.rows());
  std::vector<StreamJob> parsed;
  for (SEXP job : jobs) {
    const Examples examples = examples_of(batch, field(job, "design"));
    parsed.push_back({as_spec(field(job, "spec")), examples,
                      order_of(field(job, "design"), examples.x.width()),
                      batch.shared_state(field(job, "state")), as_states(field(job, "models")),
                      as_flags(field(job, "version")), out.outputs()[parsed.size()],
                      States(as_number(field(job, "traced")) != 0 ? batch.rows() : 0)});
    require_intact(parsed.back().version.size() <= batch.rows());
  }
  // The widest go first, so that the threads end together.
  std::vector<StreamJob*> queue;
  queue.reserve(parsed.size());
  for (StreamJob& job : parsed) queue.push_back(&job);
  std::sort(queue.begin(), queue.end(),
            [](StreamJob* a, StreamJob* b) { return a->order.size() > b->order.size(); });
  batch.workers().run(queue.size(), queue.size() * batch.rows(),
                      [&](Index j) { run_stream(clock, *queue[j], batch.workers()); });
  Rcpp::List results(parsed.size());
  for (Index j = 0; j < parsed.size(); ++j) {
    results[j] = Rcpp::List::create(Rcpp::Named("state") = to_r(parsed[j].state),
                                    Rcpp::Named("snapshots") = to_r(parsed[j].snapshots),
                                    Rcpp::Named("forecast") = out.list()[j],
                                    Rcpp::Named("traces") = to_r(parsed[j].traces));
  }
  return results;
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
