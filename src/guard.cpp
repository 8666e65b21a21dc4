#include "core/guard/guard.h"

#include "convert.h"
#include "core/guard/hedge.h"
#include "core/guard/trim.h"

using namespace posl;

namespace {

GuardRows guard_rows(const Batch& batch, SEXP population, SEXP subjects) {
  return {batch.subject(), batch.values("tick"), batch.shared_state(population),
          batch.states(subjects)};
}

Rcpp::List guard_result(const GuardResult& result, const Rcpp::List& columns) {
  return Rcpp::List::create(Rcpp::Named("population") = to_r(result.population),
                            Rcpp::Named("subjects") = to_r(result.subjects),
                            Rcpp::Named("wild") = result.wild, Rcpp::Named("columns") = columns);
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List core_guard_outcome(SEXP rows, SEXP population, SEXP subjects, bool guarded) {
  Batch batch(rows);
  const NewColumns columns(9, batch.rows());
  const std::vector<Output>& out = columns.outputs();
  const GuardResult result = guard_outcome(
      guard_rows(batch, population, subjects), batch.values("y"), batch.values("weight"), guarded,
      {out[0], out[1], out[2], out[3], out[4], out[5], out[6], out[7], out[8]}, batch.workers());
  Rcpp::List named = columns.list();
  named.names() = Rcpp::CharacterVector::create("clean", "level", "scale", "usual", "typical",
                                                "centre", "next_scale", "next_usual", "fresh");
  return guard_result(result, named);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_guard_covariates(SEXP rows, SEXP population, SEXP subjects, SEXP columns) {
  Batch batch(rows);
  const Columns x = as_columns(columns, batch.rows());
  const NewColumns clean(x.width(), batch.rows());
  return guard_result(guard_covariates(guard_rows(batch, population, subjects), x, clean.outputs(),
                                       batch.workers()),
                      clean.list());
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_corridors(SEXP population, SEXP subjects, SEXP subject, SEXP steps) {
  const GuardRows rows{as_flags(subject), {}, as_values(population), as_states(subjects)};
  const NewColumns ends(2, rows.subject.size());
  Workers workers(1, Rcpp::checkUserInterrupt);
  find_corridors(rows, as_column(steps, rows.subject.size()), ends.outputs()[0], ends.outputs()[1],
                 workers);
  return ends.list();
}

// Each job has a quantile's `candidates`, `tau` and states; see trim_step() in R.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_trim(SEXP rows, const Rcpp::List& jobs, SEXP scaling, SEXP settings) {
  Batch batch(rows);
  struct Job {
    TrimSettings settings;
    TrimInput input;
    Values population;
    StoredStates subjects;
    TrimResult result = {};
  };
  const auto column = [&](const char* name) {
    return as_column(field(scaling, name), batch.rows());
  };
  std::vector<Job> parsed;
  for (SEXP job : jobs) {
    parsed.push_back(
        {{as_number(field(job, "tau")), as_number(field(settings, "linear")) != 0,
          as_number(field(settings, "absurd")), as_number(field(settings, "far")),
          as_number(field(rows, "horizon")), as_number(field(rows, "weights_at_row")) != 0},
         {as_columns(field(job, "candidates"), batch.rows()), batch.subject(), batch.values("tick"),
          batch.values("age"), batch.values("weights_age"), batch.values("y"),
          batch.values("score_weight"), column("reading"), column("scale"), column("unit")},
         batch.shared_state(field(job, "population")),
         batch.states(field(job, "subjects"))});
  }
  const NewColumns influence(parsed.size(), batch.rows());
  batch.workers().run(parsed.size(), parsed.size() * batch.rows(), [&](Index j) {
    Job& job = parsed[j];
    job.result = run_trim(job.settings, job.input, job.population, job.subjects,
                          influence.outputs()[j], batch.workers());
  });

  Rcpp::List results(parsed.size());
  for (Index j = 0; j < parsed.size(); ++j) {
    const TrimResult& result = parsed[j].result;
    const Rcpp::List stand_ins = Rcpp::List::create(
        Rcpp::Named("row") = result.row, Rcpp::Named("absurd") = result.absurd,
        Rcpp::Named("stand_in") = result.stand_in, Rcpp::Named("seen_as") = to_r(result.seen_as));
    results[j] = Rcpp::List::create(Rcpp::Named("population") = to_r(result.population),
                                    Rcpp::Named("subjects") = to_r(result.subjects),
                                    Rcpp::Named("influence") = influence.list()[j],
                                    Rcpp::Named("stand_ins") = stand_ins);
  }
  return results;
}

// The states of one quantile, once its `from` candidates have become `to`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_widen_trim(int from, int to, SEXP population, SEXP subjects) {
  const TrimStates wide = widen_trim(checked_count(from), checked_count(to), as_values(population),
                                     as_states(subjects));
  return Rcpp::List::create(Rcpp::Named("population") = in_place_of(population, wide.population),
                            Rcpp::Named("subjects") = in_place_of(subjects, wide.subjects));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_hedge(SEXP rows, SEXP population, SEXP subjects, SEXP weight, SEXP lead) {
  const Batch batch(rows);
  const HedgeInput input{batch.subject(),
                         batch.values("tick"),
                         batch.values("age"),
                         batch.values("weights_age"),
                         as_column(weight, batch.rows()),
                         lead == R_NilValue ? Values() : as_column(lead, batch.rows())};
  const NewColumns shares(1, batch.rows());
  const HedgeStates states =
      run_hedge(input, batch.shared_state(population), batch.states(subjects), shares.outputs()[0]);
  return Rcpp::List::create(Rcpp::Named("population") = to_r(states.population),
                            Rcpp::Named("subjects") = to_r(states.subjects),
                            Rcpp::Named("shares") = shares.list()[0]);
}
