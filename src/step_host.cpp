#include "step_host.h"

#include "parts.h"
#include "step_plan.h"

namespace posl {
namespace {

using namespace step;

SEXP index_to_r(Index place) { return Rf_ScalarInteger(static_cast<int>(place + 1)); }
SEXP flag_to_r(bool flag) { return Rf_ScalarLogical(static_cast<int>(flag)); }
SEXP optional_to_r(Values values) { return values.empty() ? R_NilValue : copy_to_r(values); }

// A list of make(item).
template <typename Items, typename Make>
SEXP each_to_r(const Items& items, const Make& make) {
  const Rcpp::Shield<SEXP> list(Rf_allocVector(VECSXP, items.end() - items.begin()));
  R_xlen_t i = 0;
  for (const auto& item : items) SET_VECTOR_ELT(list, i++, make(item));
  return list;
}

void copy_from_r(SEXP columns, const std::vector<Output>& out) {
  for (Index j = 0; j < out.size(); ++j) {
    const Values column = as_column(element(columns, j), out[j].size());
    std::copy(column.begin(), column.end(), out[j].begin());
  }
}

// The inputs that the hosted among the `learners` read, and NULL for the others.
SEXP inputs_to_r(const View& view, const Inputs& inputs, const std::vector<LearnerPlan>& learners) {
  const Rcpp::Shield<SEXP> list(Rf_allocVector(VECSXP, kInputs));
  for (const LearnerPlan& learner : learners) {
    const auto place = static_cast<R_xlen_t>(learner.input);
    if (learner.runner != Runner::kHost || VECTOR_ELT(list, place) != R_NilValue) continue;
    const Examples& input = inputs[learner.input];
    NamedList own;
    own.add("y", copy_to_r(input.y)).add("weight", copy_to_r(input.weight));
    own.add("x", copy_to_r(input.x));
    if (learner.input == Input::kClean) {
      own.add("readings", each_to_r(view.block.outcomes, [](const OutcomeRows& outcome) {
                return copy_to_r(outcome.scaling.reading);
              }));
    }
    SET_VECTOR_ELT(list, place, own.list());
  }
  return list;
}

SEXP learner_to_r(const HostedLearner& learner) {
  const States models = learner.fits.stored();
  NamedList start;
  start.add("forecast", copy_to_r(learner.start)).add("models", copy_to_r(Columns(models)));
  return start.add("version", copy_to_r(learner.fits.versions(), INTSXP)).list();
}

SEXP table_to_r(const TrimTable& table) {
  NamedList list;
  list.add("row", copy_to_r(table.row, INTSXP)).add("absurd", copy_to_r(table.absurd, INTSXP));
  list.add("stand_in", copy_to_r(table.stand_in, INTSXP));
  return list.add("seen_as", copy_to_r(Values(table.seen_as))).list();
}

}  // namespace

TargetHost::TargetHost(TargetMemory::Source source, const HostedPart& part, Index target,
                       Horizon horizon, SEXP inputs)
    : TargetMemory(source), part_(part), target_(target), horizon_(horizon), inputs_(inputs) {}

Rcpp::RObject TargetHost::ask(const char* what, const NamedList& given) const {
  const Rcpp::RObject list(given.list());
  return Rcpp::Function(part_.serve)(what, part_.part, static_cast<int>(target_ + 1), list);
}

SEXP TargetHost::when(const View& view) const {
  const Timing& timing = view.timing;
  const Origins& origins = view.origins;
  NamedList holds;
  holds.add("released", copy_to_r(Values(timing.holds.released)))
      .add("held", copy_to_r(Values(timing.holds.held)))
      .add("recent", copy_to_r(Values(timing.holds.recent)))
      .add("from", Rf_ScalarReal(timing.holds.from));
  NamedList list;
  list.add("tick", copy_to_r(timing.tick))
      .add("stamp", copy_to_r(timing.stamp))
      .add("age", copy_to_r(timing.age))
      .add("opens", copy_to_r(timing.opens, LGLSXP))
      .add("sets_weights", copy_to_r(timing.sets_weights, LGLSXP))
      .add("may_refit", copy_to_r(timing.may_refit, LGLSXP))
      .add("holds", holds.list())
      .add("position", optional_to_r(origins.position))
      .add("known", copy_to_r(origins.known))
      .add("trained", copy_to_r(origins.trained))
      .add("anchor", copy_to_r(origins.anchor))
      .add("weights_age", copy_to_r(origins.weights_age))
      .add("origin", copy_to_r(origins.origin))
      .add("horizon", Rf_ScalarReal(horizon_.rows))
      .add("prompt", flag_to_r(horizon_.prompt));
  return list.list();
}

Columns TargetHost::sources() const {
  return as_each(field(inputs_, "sources"),
                 [this](SEXP x) { return as_column(x, x == R_NilValue ? 0 : part_.rows); });
}

Values TargetHost::slots() const {
  SEXP slot = field(inputs_, "slot");
  return as_column(slot, slot == R_NilValue ? 0 : part_.rows);
}

DesignPlan TargetHost::new_design(const Rcpp::RObject& answer) {
  answers_.push_back(answer);
  return as_design_plan(answer, part_.rows);
}

DesignPlan TargetHost::design(bool raw, const View& view, const Columns& sources,
                              const Columns& summaries) {
  if (SEXP ready = field(inputs_, "designs"); ready != R_NilValue) {
    return as_design_plan(element(ready, raw ? 1 : 0), part_.rows);
  }
  NamedList given;
  given.add("design", index_to_r(raw ? 1 : 0)).add("when", when(view));
  given.add("sources", copy_to_r(sources)).add("summaries", each_to_r(summaries, optional_to_r));
  return new_design(ask("design", given));
}

DesignPlan TargetHost::extend(bool raw, Values ticks) {
  NamedList given;
  given.add("design", index_to_r(raw ? 1 : 0)).add("ticks", copy_to_r(ticks));
  return new_design(ask("extend", given));
}

Columns TargetHost::alter(bool raw, const Columns& x, Sheet& sheet) {
  NamedList given;
  given.add("design", index_to_r(raw ? 1 : 0)).add("x", copy_to_r(x));
  const std::vector<Output> altered = sheet.columns(x.width());
  copy_from_r(ask("alter", given), altered);
  return altered;
}

const Wiring& TargetHost::wiring() {
  if (answers_.empty()) return prepared<Wiring>(field(inputs_, "wiring"));
  return prepared<Wiring>(answers_.emplace_back(ask("wiring", {})));
}

void TargetHost::run_shared(const View& view, const Inputs& inputs,
                            std::vector<SharedForecast>& forecasts) {
  NamedList given;
  given.add("when", when(view)).add("inputs", inputs_to_r(view, inputs, library_.shared));
  const Rcpp::RObject results = ask("shared", given);
  for (Index k = 0; k < forecasts.size(); ++k) {
    if (library_.shared[k].runner != Runner::kHost) continue;
    copy_from_r(field(element(results, k), "forecast"), forecasts[k].columns);
    const Flags unfitted = as_flags(field(element(results, k), "unfitted"));
    require_intact(unfitted.size() == view.rows());
    forecasts[k].unfitted.assign(unfitted.begin(), unfitted.end());
  }
}

void TargetHost::run_individual(const View& view, const Inputs& inputs,
                                const std::vector<HostedLearner>& learners) {
  NamedList given;
  given.add("when", when(view)).add("inputs", inputs_to_r(view, inputs, library_.individual));
  const Rcpp::RObject results =
      ask("individual", given.add("starts", each_to_r(learners, learner_to_r)));
  for (Index i = 0; i < learners.size(); ++i) {
    copy_from_r(element(results, i), learners[i].forecasts);
  }
}

void TargetHost::run_rule(const View& view, Index weighting, Purpose purpose, const RuleRows& rows,
                          const Weighed& out) {
  const auto columns_to_r = [](const Columns& columns) { return copy_to_r(columns); };
  NamedList given;
  given.add("when", when(view))
      .add("weighting", index_to_r(weighting))
      .add("wanted", flag_to_r(purpose != Purpose::kLearn))
      .add("of_history", flag_to_r(purpose == Purpose::kHistory))
      .add("candidates", each_to_r(rows.candidates, columns_to_r))
      .add("y", copy_to_r(rows.y))
      .add("weights", copy_to_r(rows.weights))
      .add("stand_ins", each_to_r(rows.stand_ins, table_to_r))
      .add("x", copy_to_r(rows.features));
  const Rcpp::RObject result = ask("rule", given);
  copy_from_r(field(result, "forecasts"), out.forecasts);
  for (Index q = 0; q < out.weights.size(); ++q) {
    copy_from_r(element(field(result, "weights"), q), out.weights[q]);
  }
}

void TargetHost::note(const char* what, Index which, const RowList& rows) {
  NamedList given;
  given.add("what", Rf_mkString(what)).add("which", index_to_r(which));
  ask("note", given.add("at", copy_to_r(rows, INTSXP)));
}

}  // namespace posl
