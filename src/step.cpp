#include "core/step/step.h"

#include <deque>

#include "step_host.h"
#include "step_plan.h"

using namespace posl;

namespace {

using step::Outputs;
using Shield = Rcpp::Shield<SEXP>;

SEXP variable(SEXP environment, const char* name) { return Rf_eval(Rf_install(name), environment); }

Values optional_column(SEXP x, Index rows) { return as_column(x, x == R_NilValue ? 0 : rows); }

// One part's states, between R and the core.
class StoredPart {
 public:
  StoredPart(const HostedPart& hosted, SEXP keys, step::Part& part)
      : environment_(hosted.part),
        state_(variable(environment_, "state")),
        plan_(field(variable(environment_, "plan"), "records")),
        records_(field(state_, "subjects"), keys, as_index(field(plan_, "width"))),
        part_(part) {
    SEXP panel = field(state_, "panel");
    const auto number = [panel](const char* name) { return as_number(field(panel, name)); };
    part.position = optional_column(field(variable(environment_, "rows"), "position"), hosted.rows);
    part.clocks = records_.states(Records::kClock, false);
    part.panel = {number("tick"), number("time"), number("stamp"), number("start")};
    const Index horizons = part.plan.spans.size();
    for (Index i = 0; i < part.plan.outcomes.size() * horizons; ++i) {
      const TargetMemory::Source source{element(field(state_, "targets"), i),
                                        element(field(plan_, "targets"), i), part.panel.tick == 0,
                                        part.plan.outcomes[i / horizons].library, records_};
      part.hosts.push_back(&hosts_.emplace_back(source, hosted, i,
                                                step::horizon_of(part.plan, i % horizons),
                                                element(variable(environment_, "inputs"), i)));
    }
  }

  // The new `state`, and which of the covariates are `changing`. R may have changed some states
  // meanwhile.
  SEXP result(Flags subject, bool logged) {
    Rcpp::RObject state(variable(environment_, "state"));
    const auto set = [&](const step::Path& path, SEXP value) {
      state = Shield(with_value(state, path, Shield(value)));
    };
    const auto add = [&](const char* name, Index more) {
      const double before = as_number(value_at(state, {"panel", name}));
      set({"panel", name}, Rf_ScalarReal(before + static_cast<double>(more)));
    };
    const Shield targets(Rf_shallow_duplicate(field(state, "targets")));
    for (Index i = 0; i < hosts_.size(); ++i) {
      SET_VECTOR_ELT(targets, static_cast<R_xlen_t>(i), hosts_[i].kept_in(element(targets, i)));
    }
    set({"targets"}, targets);
    set({"panel", "tick"}, Rf_ScalarReal(part_.panel.tick));
    set({"panel", "time"}, Rf_ScalarReal(part_.panel.time));
    set({"panel", "stamp"}, Rf_ScalarReal(part_.panel.stamp));
    std::vector<int> changing;
    if (logged) {
      add("subjects", newly_streaming());
      add("rows", subject.size());
      changing = keep_covariates(records_, subject, variable(environment_, "numbers"),
                                 variable(environment_, "texts"));
    }
    records_.keep(Records::kClock, part_.new_clocks);
    keep_hosted_slots();
    set({"subjects"}, records_.store());
    return NamedList().add("state", state).add("changing", copy_to_r(changing, LGLSXP)).list();
  }

 private:
  Index newly_streaming() const {
    Index count = 0;
    for (Index s = 0; s < records_.size(); ++s) {
      if (records_.get(s, Records::kNumbers) == R_NilValue) ++count;
    }
    return count;
  }

  void keep_hosted_slots() {
    SEXP slots = variable(environment_, "slots");
    for (Index slot = 0; slot < static_cast<Index>(Rf_xlength(slots)); ++slot) {
      SEXP states = element(slots, slot);
      for (Index s = 0; states != R_NilValue && s < records_.size(); ++s) {
        records_.set(s, slot, element(states, s));
      }
    }
  }

  SEXP environment_;
  Rcpp::RObject state_;  // as it was, which keeps alive what the core reads
  SEXP plan_;            // of the records
  Records records_;
  step::Part& part_;
  std::deque<TargetHost> hosts_;
};

// Of one target, from the `quantiles` of the outputs that begin at `first`.
Outputs<Values> as_made(SEXP made, Index first, Index quantiles, Index rows) {
  Outputs<Values> outputs;
  if (made == R_NilValue) return outputs;
  const auto as_columns = [rows](SEXP list) {
    return as_each(list, [rows](SEXP x) { return as_column(x, rows); });
  };
  SEXP shared = element(made, first);
  outputs.scored = as_column(field(shared, "scored"), rows);
  outputs.last = optional_column(field(shared, "last"), rows);
  outputs.baseline = optional_column(field(shared, "baseline"), rows);
  outputs.bounds = as_columns(field(shared, "bounds"));
  for (Index q = 0; q < quantiles; ++q) {
    SEXP own = element(made, first + q);
    outputs.quantiles.push_back({as_column(field(own, "forecast"), rows),
                                 as_columns(field(own, "candidates")),
                                 as_columns(field(own, "weights"))});
  }
  return outputs;
}

// The outputs of all targets, as fit_step() in R describes them.
class NewOutputs {
 public:
  NewOutputs(Index count, Index rows, SEXP pass, SEXP bound_names)
      : list_(count),
        rows_(rows),
        replayable_(as_flag(field(pass, "replayable"))),
        in_full_(replayable_ || as_string(field(pass, "gives")) == "all"),
        wanted_(in_full_ || as_string(field(pass, "gives")) != "none"),
        bound_names_(bound_names) {}

  SEXP list() const { return list_; }

  Outputs<Output> add(Index target, const Outputs<Values>& like) {
    Outputs<Output> out;
    if (!wanted_ || like.quantiles.empty()) return out;
    const Shield scored(one(like.scored, replayable_, out.scored));
    const Shield score_weight(one(like.score_weight, true, out.score_weight));
    const Shield last(one(like.last, replayable_, out.last));
    const Shield baseline(one(like.baseline, in_full_, out.baseline));
    out.quantiles.resize(like.quantiles.size());
    for (Index q = 0; q < out.quantiles.size(); ++q) {
      const auto& made = like.quantiles[q];
      NamedList output;
      const auto put = [&](const char* name, SEXP value) {
        if (value != R_NilValue) output.add(name, value);
      };
      put("scored", scored);
      put("score_weight", score_weight);
      put("forecast", one(made.forecast, true, out.quantiles[q].forecast));
      put("candidates", several(made.candidates, in_full_, out.quantiles[q].candidates));
      put("weights", several(made.weights, in_full_, out.quantiles[q].weights));
      const Shield bounds(several(like.bounds, q == 0, out.bounds));
      if (bounds != R_NilValue) Rf_setAttrib(bounds, R_NamesSymbol, bound_names_);
      put("bounds", bounds);
      put("factor", one(like.factor, q == 0, out.factor));
      put("last", last);
      put("baseline", baseline);
      const auto place = static_cast<R_xlen_t>(target * out.quantiles.size() + q);
      require_intact(place < list_.size());
      SET_VECTOR_ELT(list_, place, output.list());
    }
    return out;
  }

 private:
  SEXP one(Values like, bool wanted, Output& out) const {
    if (!wanted || like.empty()) return R_NilValue;
    SEXP column = new_numbers(rows_);
    out = {REAL(column), rows_};
    return column;
  }

  SEXP several(const std::vector<Values>& like, bool wanted, std::vector<Output>& out) const {
    if (!wanted || like.empty()) return R_NilValue;
    const NewColumns columns(like.size(), rows_);
    out = columns.outputs();
    return columns.list();
  }

  Rcpp::List list_;
  Index rows_;
  bool replayable_;
  bool in_full_;
  bool wanted_;
  SEXP bound_names_;
};

}  // namespace

// `parts` are made by step_part() in R. Returns the `outputs`, and what is kept of the `parts`.
// [[Rcpp::export(rng = false)]]
SEXP core_step(SEXP parts, SEXP rows, SEXP pass, SEXP settings) {
  const Flags subject = as_flags(field(rows, "subject"));
  const Index n = subject.size();
  const std::vector<std::uint64_t> keys = as_hashes(field(rows, "keys"));
  SEXP serve = field(settings, "serve");
  std::vector<step::Part> core_parts = as_each(parts, [](SEXP part) {
    return step::Part{prepared<step::PartPlan>(field(variable(part, "plan"), "core"))};
  });
  std::deque<StoredPart> stored;
  for (step::Part& part : core_parts) {
    stored.emplace_back(HostedPart{serve, element(parts, stored.size()), n}, field(rows, "keys"),
                        part);
  }
  const step::Part& main = checked_at(core_parts, 0);
  const Index quantiles = checked_at(main.plan.outcomes, 0).quantiles;
  NewOutputs outputs(main.hosts.size() * quantiles, n, pass, field(settings, "bound_names"));
  step::Call call{
      {subject, as_column(field(rows, "time"), n), optional_column(field(rows, "slot"), n),
       optional_column(field(rows, "retraced"), n), keys, as_columns(field(rows, "y"), n),
       as_columns(field(rows, "weight"), n)},
      as_pass(pass),
      as_string(field(settings, "instructions")),
      {},
      [&](Index target, const Outputs<Values>& like) { return outputs.add(target, like); },
      [progress = field(settings, "progress")](Index done) {
        if (progress != R_NilValue) Rcpp::Function{progress}(static_cast<double>(done));
      }};
  for (Index i = 0; i < main.hosts.size(); ++i) {
    call.made.push_back(as_made(field(rows, "made"), i * quantiles, quantiles, n));
  }
  {
    Workers workers(as_index(field(settings, "threads")), Rcpp::checkUserInterrupt);
    step::run_step(call, core_parts, workers);
  }
  const Rcpp::List kept(call.pass.kept ? stored.size() : 0);
  for (R_xlen_t p = 0; p < kept.size(); ++p) {
    SET_VECTOR_ELT(kept, p, stored[p].result(subject, call.pass.logged));
  }
  return NamedList().add("outputs", outputs.list()).add("parts", kept).list();
}
