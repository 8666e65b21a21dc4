#include "convert.h"
#include "core/features/look_back.h"
#include "core/features/peers.h"
#include "core/features/scaled.h"

using namespace posl;

// [[Rcpp::export(rng = false)]]
Rcpp::List core_look_back(SEXP rows, SEXP states, SEXP sources, const Rcpp::List& summaries) {
  Batch batch(rows);
  const LookBackInput input{
      as_columns(sources, batch.rows()), batch.values("time"),  batch.values("position", true),
      batch.values("slot", true),        batch.values("known"), as_number(field(rows, "horizon"))};
  const NewColumns out(summaries.size(), batch.rows());
  std::vector<SummaryColumn> columns;
  for (SEXP summary : summaries) {
    columns.push_back({SummaryRegistry::make(as_spec(summary)),
                       as_index(field(summary, "source")) - 1, out.outputs()[columns.size()]});
  }
  const States next =
      look_back(batch.subject(), batch.states(states), input, columns, batch.workers());
  return Rcpp::List::create(Rcpp::Named("states") = to_r(next), Rcpp::Named("values") = out.list());
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_carry_forward(SEXP rows, SEXP states, SEXP columns) {
  const Batch batch(rows);
  const Columns in = as_columns(columns, batch.rows());
  const NewColumns out(in.width(), batch.rows());
  for (Index j = 0; j < in.width(); ++j) {
    std::copy(in[j].begin(), in[j].end(), out.outputs()[j].begin());
  }
  const States next = carry_forward(batch.panel(), batch.states(states), out.outputs());
  return Rcpp::List::create(Rcpp::Named("states") = to_r(next), Rcpp::Named("values") = out.list());
}

// `peers` is made by peer_step() in R.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_peer_means(SEXP rows, SEXP state, SEXP peers) {
  Batch batch(rows);
  const PeersInput input{as_index(field(peers, "subjects")),
                         batch.flags("peer"),
                         batch.flags("peer_group", true),
                         as_flags(field(peers, "first")),
                         as_flags(field(peers, "neighbour")),
                         as_values(field(peers, "strength")),
                         batch.values("reading"),
                         batch.values("time"),
                         batch.flags("opens"),
                         batch.values("age"),
                         batch.values("anchor"),
                         as_index(field(rows, "horizon")),
                         as_number(field(peers, "within"))};
  const NewColumns out(1, batch.rows());
  const Vector next =
      peer_means(input, batch.shared_state(state), out.outputs()[0], batch.workers());
  return Rcpp::List::create(Rcpp::Named("state") = to_r(next),
                            Rcpp::Named("values") = out.list()[0]);
}

// `scaling` is made by new_scaling() in R. `kinds` has a code for each of the formula's `terms`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_scaled_features(SEXP rows, SEXP states, SEXP scaling, SEXP terms, SEXP kinds) {
  Batch batch(rows);
  const auto column = [&](const char* name) {
    return as_column(field(scaling, name), batch.rows());
  };
  ScaledInput input{column("reading"),
                    column("next_scale"),
                    column("next_usual"),
                    column("centre"),
                    column("fresh"),
                    batch.values("time"),
                    batch.values("known"),
                    as_number(field(rows, "horizon")),
                    as_columns(terms, batch.rows()),
                    {}};
  Index width = kOutcomeColumns;
  for (const int code : as_flags(kinds)) {
    input.kinds.push_back(static_cast<TermKind>(checked_count(code, 0, 2)));
    width += input.kinds.back() == TermKind::kOther ? 2 : 1;
  }
  require_intact(input.kinds.size() == input.terms.width());
  const NewColumns origin(3, batch.rows());
  const NewColumns x(width, batch.rows());
  const States next =
      scaled_features(batch.subject(), batch.states(states), input,
                      {origin.outputs()[0], origin.outputs()[1], origin.outputs()[2], x.outputs()},
                      batch.workers());
  return Rcpp::List::create(Rcpp::Named("states") = to_r(next), Rcpp::Named("x") = x.list(),
                            Rcpp::Named("level") = origin.list()[0],
                            Rcpp::Named("scale") = origin.list()[1],
                            Rcpp::Named("usual") = origin.list()[2]);
}

// The outcomes and the weights of the input without units. `origin` is the result of the above.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_scaled_changes(SEXP outcomes, SEXP weights, SEXP origin, double horizon) {
  const Values y = as_values(outcomes);
  const Values weight = as_column(weights, y.size());
  const Values level = as_column(field(origin, "level"), y.size());
  const Values scale = as_column(field(origin, "scale"), y.size());
  const Values usual = as_column(field(origin, "usual"), y.size());
  const NewColumns columns(2, y.size());
  for (Index row = 0; row < y.size(); ++row) {
    to_scaled_change(level[row], scale[row], usual[row], horizon,
                     columns.outputs()[0][row] = y[row], columns.outputs()[1][row] = weight[row]);
  }
  return columns.list();
}
