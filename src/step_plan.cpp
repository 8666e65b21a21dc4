#include "step_plan.h"

#include "parts.h"

namespace posl {
namespace {

using namespace step;

// Reads the fields of one list.
class Fields {
 public:
  explicit Fields(SEXP list) : list_(list) {}

  SEXP operator[](const char* name) const { return field(list_, name); }
  double number(const char* name) const { return as_number((*this)[name]); }
  bool flag(const char* name) const { return as_flag((*this)[name]); }
  Index count(const char* name) const { return as_index((*this)[name]); }
  Index place(const char* name) const { return checked_count(number(name), 1) - 1; }

  // One of an enumeration that ends with `last`, from 1.
  template <typename Code>
  Code code(const char* name, Code last) const {
    return static_cast<Code>(checked_count(number(name), 1, static_cast<Index>(last) + 1) - 1);
  }

  // Without a name if the field is NULL.
  Spec spec(const char* name) const {
    return (*this)[name] == R_NilValue ? Spec() : as_spec((*this)[name]);
  }

 private:
  SEXP list_;
};

SummaryPlan as_summary(SEXP x) {
  const Fields of(x);
  return {of.code("maker", SummaryPlan::Maker::kHost), of.spec("spec"), of.place("place")};
}

FeaturePlan as_features(SEXP x) {
  const Fields of(x);
  std::vector<Index> sources;
  for (const int outcome : as_flags(of["sources"])) sources.push_back(checked_count(outcome));
  return {std::move(sources), as_each(of["summaries"], as_summary), of.flag("clean"),
          of.flag("raw"), of.flag("scaled")};
}

LearnerPlan as_learner(SEXP x) {
  const Fields of(x);
  return {of.code("runner", Runner::kPools),
          of.code("input", Input::kScaled),
          of.flag("gives_mean"),
          as_range(of["range"]),
          as_schedule(of["schedule"]),
          of.flag("follows_time"),
          of.place("start"),
          of.flag("from_pooled"),
          of.flag("listed")};
}

LibraryPlan as_library(SEXP x) {
  const Fields of(x);
  const Flags is_default = as_flags(of["default"]);
  std::vector<CandidatePlan> candidates;
  for (const Index learner : as_places(of["candidates"])) {
    candidates.push_back({learner, checked_at(is_default, candidates.size()) != 0});
  }
  return {as_each(of["shared"], as_learner), as_each(of["individual"], as_learner),
          std::move(candidates), of.spec("spread"), of.flag("sleeps")};
}

WeightingPlan as_weighting(SEXP x) {
  if (x == R_NilValue) return {};
  const Fields of(x);
  WeightingPlan plan{{}, {}, of.flag("in_units"), of.flag("may_idle"), as_places(of["learners"])};
  plan.trim.linear = of.flag("linear");
  plan.trim.absurd = of.number("absurd");
  plan.trim.far = of.number("far");
  if (SEXP settings = of["settings"]; settings != R_NilValue) {
    for (R_xlen_t q = 0; q < Rf_xlength(field(settings, "rules")); ++q) {
      plan.settings.push_back(as_pooled_settings(settings, q, {}));
    }
  }
  return plan;
}

CombinationPlan as_combination(SEXP x) {
  if (x == R_NilValue) return {};
  const Fields of(x);
  return {as_each(of["losses"], as_spec),
          as_vector(of["taus"]),
          as_places(of["sorted"]),
          as_range(of["loss_range"]),
          of.number("least_outcome"),
          of.number("first_season"),
          of.count("candidates"),
          as_weighting(of["weighting"]),
          as_weighting(of["of_history"]),
          as_each(of["ensembles"], as_weighting),
          as_interval_plan(of["intervals"]),
          of.count("fallback"),
          of.count("leaning"),
          of.place("central"),
          of.spec("baseline")};
}

OutcomePlan as_outcome(SEXP x) {
  const Fields of(x);
  return {of.flag("guarded"),
          of.flag("has_scale"),
          of.flag("trims"),
          of.flag("has_gaps"),
          of.flag("event"),
          as_range(of["range"]),
          of.flag("narrows"),
          of.place("quantiles") + 1,
          as_features(of["features"]),
          as_library(of["library"]),
          as_combination(of["combination"])};
}

LearnerWiring as_learner_wiring(SEXP x) {
  if (x == R_NilValue) return {};
  std::vector<Index> columns = as_places(field(x, "at"));
  ColumnOrder order = order_of(x, columns.size());
  return {std::move(columns), std::move(order), as_each(field(x, "specs"), as_spec)};
}

PartPlan as_part_plan(SEXP plan) {
  const Fields of(plan);
  return {as_scheme(of["cv"]),    as_vector(of["spans"]),
          of.flag("timed"),       of.flag("frozen"),
          of.flag("of_classes"),  of.flag("hosted"),
          of.place("recent") + 1, as_each(of["outcomes"], as_outcome)};
}

Wiring as_wiring(SEXP wiring) {
  const Fields of(wiring);
  std::vector<TermKind> kinds;
  for (const int code : as_flags(of["kinds"])) {
    kinds.push_back(static_cast<TermKind>(checked_count(code, 0, 2)));
  }
  return {as_places(of["terms"]), std::move(kinds), as_each(of["shared"], as_learner_wiring),
          as_each(of["individual"], as_learner_wiring)};
}

// The list that it was read from stays alive with it, and so do the callbacks there.
template <typename Plan>
SEXP prepare(Plan plan, SEXP list) {
  const Rcpp::Shield<SEXP> pointer(R_MakeExternalPtr(nullptr, R_NilValue, list));
  R_RegisterCFinalizer(pointer,
                       [](SEXP own) { delete static_cast<Plan*>(R_ExternalPtrAddr(own)); });
  R_SetExternalPtrAddr(pointer, new Plan(std::move(plan)));
  return pointer;
}

}  // namespace

Pass as_pass(SEXP pass) {
  const Fields of(pass);
  const bool probes = of["probe"] != R_NilValue;
  return {of.flag("observed"),
          of.flag("history"),
          of.flag("recursive"),
          of.flag("logged"),
          of.flag("kept"),
          of.flag("from_present"),
          !probes,
          probes || of["alter"] != R_NilValue,
          of.number("before")};
}

}  // namespace posl

// [[Rcpp::export(rng = false)]]
SEXP core_part_plan(SEXP plan) { return posl::prepare(posl::as_part_plan(plan), plan); }

// [[Rcpp::export(rng = false)]]
SEXP core_wiring(SEXP wiring) { return posl::prepare(posl::as_wiring(wiring), wiring); }
