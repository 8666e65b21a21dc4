#include "core/tasks/tasks.h"

#include "convert.h"
#include "core/rules/median.h"
#include "core/tasks/table.h"

using namespace posl;

namespace {

std::vector<Spec> as_specs(SEXP list) {
  std::vector<Spec> specs;
  for (R_xlen_t i = 0; i < Rf_xlength(list); ++i) specs.push_back(as_spec(element(list, i)));
  return specs;
}

Flags as_flag_column(SEXP x, Index rows) {
  const Flags column = as_flags(x);
  require_intact(column.size() == rows);
  return column;
}

std::vector<Sharing> as_sharings(SEXP table) {
  const Values strength = as_values(field(table, "strength"));
  const auto column = [&](const char* name) {
    return as_column(field(table, name), strength.size());
  };
  std::vector<Sharing> sharings;
  for (Index s = 0; s < strength.size(); ++s) {
    sharings.push_back({strength[s], column("horizons")[s], column("levels")[s],
                        checked_count(column("decay")[s], 1) - 1, column("handicap")[s]});
  }
  return sharings;
}

TaskSettings as_task_settings(SEXP spec) {
  const auto flag = [&](const char* name) { return as_number(field(spec, name)) != 0; };
  const Values range = as_column(field(spec, "range"), 2);
  return {as_spec(element(field(spec, "rules"), 0)),
          as_specs(field(spec, "rules")),
          as_specs(field(spec, "losses")),
          as_values(field(spec, "scores")),
          as_specs(field(spec, "decays")),
          as_sharings(field(spec, "sharings")),
          flag("shares"),
          flag("adapts"),
          flag("guard"),
          flag("linear"),
          flag("median"),
          flag("sort"),
          flag("rereads"),
          range[0],
          range[1],
          as_string(field(spec, "instructions"))};
}

TaskBlock as_block(SEXP block) {
  return {as_index(field(block, "first")),    as_index(field(block, "models")),
          as_flags(field(block, "subject")),  as_flags(field(block, "group")),
          as_flags(field(block, "horizon")),  as_flags(field(block, "round")),
          as_values(field(block, "x")),       as_values(field(block, "notes")),
          as_values(field(block, "leanings"))};
}

TaskOrigins as_origins(SEXP table) {
  const Flags end = as_flags(field(table, "end"));
  return {end, as_flag_column(field(table, "models"), end.size()),
          as_flag_column(field(table, "horizons"), end.size()),
          as_column(field(table, "now"), end.size())};
}

TaskLessons as_lessons(SEXP table) {
  const Flags origin = as_flags(field(table, "origin"));
  const auto column = [&](const char* name) {
    return as_column(field(table, name), origin.size());
  };
  return {origin,          column("task"),  column("before"),
          column("after"), column("stamp"), column("tick")};
}

// The list `old`, with the states that changed.
Rcpp::List merged(SEXP old, const States& changed) {
  Rcpp::List list(Rf_shallow_duplicate(old));
  for (R_xlen_t i = 0; i < list.size(); ++i) {
    if (!changed[i].empty()) list[i] = to_r(changed[i]);
  }
  return list;
}

Output numbers_of(SEXP x) { return {REAL(x), static_cast<Index>(Rf_xlength(x))}; }

}  // namespace

// `batch` is a new_task_batch(), and `blocks` end with the one to forecast.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_task_rule(SEXP spec, SEXP batch, const Rcpp::List& blocks, SEXP state) {
  const TaskSettings settings = as_task_settings(spec);
  TaskInput input{{},
                  as_origins(field(batch, "origins")),
                  as_lessons(field(batch, "lessons")),
                  as_values(field(batch, "horizons"))};
  for (SEXP block : blocks) input.blocks.push_back(as_block(block));
  require_intact(!input.blocks.empty());
  TaskBlock& block = input.blocks.back();
  const Rcpp::RObject forecast(new_numbers(block.tasks() * settings.levels()));
  const Rcpp::RObject weights(new_numbers(block.x.size()));
  const Rcpp::RObject scale(new_numbers(block.tasks()));
  const Rcpp::RObject notes(new_numbers(block.tasks() * task_notes_size(settings, block.models)));
  const Rcpp::IntegerVector verdicts(block.tasks() * block.models);
  const Index rounds = needs_leanings(settings) ? as_index(field(batch, "rounds")) : 0;
  const Rcpp::RObject leanings(new_numbers(rounds * block.models * settings.levels()));
  block.notes = numbers_of(notes);
  block.leanings = numbers_of(leanings);
  SEXP subjects = field(state, "subjects");
  SEXP groups = field(state, "groups");
  Workers workers(as_index(field(spec, "threads")), Rcpp::checkUserInterrupt);
  const TaskStates<Vector> next =
      run_tasks(settings, input,
                {as_values(field(state, "population")), as_states(subjects), as_states(groups)},
                {numbers_of(forecast),
                 numbers_of(weights),
                 numbers_of(scale),
                 {INTEGER(verdicts), static_cast<Index>(verdicts.size())},
                 numbers_of(notes),
                 numbers_of(leanings)},
                workers);
  return Rcpp::List::create(Rcpp::Named("state") = Rcpp::List::create(
                                Rcpp::Named("population") = to_r(next.population),
                                Rcpp::Named("subjects") = merged(subjects, next.subjects),
                                Rcpp::Named("groups") = merged(groups, next.groups)),
                            Rcpp::Named("forecasts") = forecast, Rcpp::Named("weights") = weights,
                            Rcpp::Named("scale") = scale, Rcpp::Named("verdicts") = verdicts,
                            Rcpp::Named("notes") = notes, Rcpp::Named("leanings") = leanings);
}

// `rows` has each row's `task`, `level`, `model` and `value`, and `sizes` how many there are of the
// first three. See spread_rows().
// [[Rcpp::export(rng = false)]]
Rcpp::List core_spread_rows(SEXP rows, SEXP sizes) {
  const Values value = as_values(field(rows, "value"));
  const Values size = as_column(sizes, 3);
  const TableShape shape{checked_count(size[0]), checked_count(size[1]), checked_count(size[2])};
  const Rcpp::RObject x(new_numbers(shape.tasks * shape.levels * shape.models));
  const Spread spread = spread_rows({as_flag_column(field(rows, "task"), value.size()),
                                     as_flag_column(field(rows, "level"), value.size()),
                                     as_flag_column(field(rows, "model"), value.size()), value},
                                    shape, numbers_of(x));
  return Rcpp::List::create(Rcpp::Named("x") = x, Rcpp::Named("repeated") = spread.repeated,
                            Rcpp::Named("crossed") = spread.crossed);
}

// The least of `values` in each of `groups`, which count from 1.
// [[Rcpp::export(rng = false)]]
Rcpp::IntegerVector core_least_of(SEXP values, SEXP group, int groups) {
  const Flags x = as_flags(values);
  const Flags of = as_flag_column(group, x.size());
  Rcpp::IntegerVector least(groups, std::numeric_limits<int>::max());
  for (Index i = 0; i < x.size(); ++i) {
    int& own = least[checked_count(of[i], 1, groups) - 1];
    own = std::min(own, x[i]);
  }
  return least;
}

// The weighted median of each row of the columns `x`, and the weights that give it.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_row_medians(SEXP x, SEXP weights) {
  const Index rows = Rf_xlength(element(x, 0));
  const Columns values = as_columns(x, rows);
  const Columns given = as_columns(weights, rows);
  require_intact(given.width() == values.width());
  const NewColumns forecast(1, rows);
  const NewColumns kept(values.width(), rows);
  Vector row(values.width());
  Vector shares(values.width());
  std::vector<Index> order;
  for (Index i = 0; i < rows; ++i) {
    values.copy_row(i, row.data());
    given.copy_row(i, shares.data());
    keep_median(row.data(), shares, order);
    double median = order.empty() ? kMissing : 0;
    for (const Index k : order) median += shares[k] * row[k];
    forecast.outputs()[0][i] = median;
    for (Index k = 0; k < shares.size(); ++k) kept.outputs()[k][i] = shares[k];
  }
  return Rcpp::List::create(Rcpp::Named("forecast") = forecast.list()[0],
                            Rcpp::Named("weights") = kept.list());
}
