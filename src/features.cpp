#include "core/features/peers.h"
#include "parts.h"

using namespace posl;

// The columns `x` of a design without summaries, and the `first` row, from 1, that meets each of
// the conditions that it watches.
// [[Rcpp::export(rng = false)]]
SEXP core_design_columns(SEXP plan, int rows) {
  const Index count = checked_count(rows);
  const DesignPlan design = as_design_plan(plan, count);
  ColumnPool pool(count);
  Sheet sheet(pool, count);
  std::vector<std::vector<int>> not_finite;
  const Registers registers(design, {}, 0, sheet, not_finite);
  Vector first;
  for (const Condition& condition : design.watched) {
    first.push_back(static_cast<double>(registers.first_row(condition) + 1));
  }
  Columns x;
  for (const Recipe& recipe : design.columns) x.add(registers.column(recipe));
  return NamedList().add("x", copy_to_r(x)).add("first", copy_to_r(Values(first))).list();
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
