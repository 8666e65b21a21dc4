#include "parts.h"

namespace posl {
namespace {

Condition as_condition(SEXP x) {
  return {static_cast<Condition::Test>(checked_count(as_number(field(x, "test")), 0, 3)),
          as_places(field(x, "of")), static_cast<int>(as_index(field(x, "level")))};
}

States as_owned(SEXP x, bool listed) {
  if (x == R_NilValue) return {};
  States states = listed ? as_each(x, as_vector) : States{as_vector(x)};
  require_intact(!states.empty());
  for (const Vector& state : states) require_intact(!state.empty());
  return states;
}

SEXP owned_to_r(const States& states, bool listed) {
  if (states.empty()) return R_NilValue;
  return listed ? copy_to_r(Columns(states)) : copy_to_r(Values(states[0]));
}

}  // namespace

Range as_range(SEXP x) {
  if (x == R_NilValue) return {};
  require_intact(Rf_xlength(x) == 2);
  if (TYPEOF(x) == INTSXP) return {1.0 * INTEGER(x)[0], 1.0 * INTEGER(x)[1]};
  return {as_values(x)[0], as_values(x)[1]};
}

Schedule as_schedule(SEXP x) {
  const Values settings = as_column(x, 3);
  return {settings[0], settings[1], settings[2]};
}

Scheme as_scheme(SEXP cv) {
  const auto number = [cv](const char* name) { return as_number(field(cv, name)); };
  return {number("first_window"), number("validation_size"), number("gap"), number("batch"),
          number("shared") != 0};
}

PooledSettings as_pooled_settings(SEXP spec, Index quantile, std::vector<Index> covariates) {
  return {as_spec(element(field(spec, "rules"), quantile)),
          as_spec(element(field(spec, "losses"), quantile)),
          as_spec(field(spec, "decay")),
          as_vector(field(spec, "strengths")),
          as_flag(field(spec, "shares")),
          as_index(field(spec, "horizon")),
          as_string(field(spec, "instructions")),
          std::move(covariates)};
}

IntervalPlan as_interval_plan(SEXP plan) {
  if (plan == R_NilValue) return {};
  const auto as_level = [](SEXP level) {
    return IntervalLevel{as_spec(field(level, "spec")), as_index(field(level, "lower")) - 1,
                         as_index(field(level, "upper")) - 1};
  };
  return {as_each(field(plan, "levels"), as_level), as_range(field(plan, "range"))};
}

DesignPlan as_design_plan(SEXP plan, Index rows) {
  SEXP layout = field(plan, "layout");
  const auto as_program = [](SEXP x) { return Program(as_flags(x).begin(), as_flags(x).end()); };
  const auto as_recipe = [](SEXP x) {
    return Recipe{as_places(field(x, "factors")), as_condition(x)};
  };
  const auto as_summary = [rows](SEXP x) { return as_column(x, x == R_NilValue ? 0 : rows); };
  const auto as_code = [rows](SEXP x) {
    require_intact(as_flags(x).size() == rows);
    return as_flags(x);
  };
  return {as_each(field(layout, "programs"), as_program),
          as_places(field(layout, "current")),
          as_each(field(layout, "recipes"), as_recipe),
          as_each(field(layout, "watched"), as_condition),
          as_each(field(plan, "summaries"), as_summary),
          as_columns(field(plan, "given"), rows),
          as_each(field(plan, "codes"), as_code)};
}

SharedState as_shared_state(SEXP state, bool listed) {
  if (state == R_NilValue) return {};
  SEXP timeline = field(state, "timeline");
  const Flags holds = as_flags(field(timeline, "holds"));
  SharedState read{
      as_owned(field(state, "own"), listed),
      {as_vector(field(timeline, "tick")),
       {holds.begin(), holds.end()},
       as_each(field(timeline, "models"), [=](SEXP x) { return as_owned(x, listed); })},
      as_vector(field(state, "progress"))};
  require_intact(read.timeline.ticks.size() == holds.size() &&
                 read.timeline.models.size() == holds.size());
  for (const int count : holds) require_intact(std::abs(1.0 * count) < 1e9);
  return read;
}

SEXP copy_to_r(const SharedState& state, bool listed) {
  const Timeline<States>& fits = state.timeline;
  const Rcpp::List models(fits.models.size());
  for (R_xlen_t i = 0; i < models.size(); ++i) {
    SET_VECTOR_ELT(models, i, owned_to_r(fits.models[i], listed));
  }
  NamedList timeline;
  timeline.add("tick", copy_to_r(Values(fits.ticks)))
      .add("holds", copy_to_r(fits.holds, INTSXP))
      .add("models", models);
  NamedList stored;
  stored.add("own", owned_to_r(state.own, listed)).add("timeline", timeline.list());
  if (!state.progress.empty()) stored.add("progress", copy_to_r(Values(state.progress)));
  return stored.list();
}

}  // namespace posl
