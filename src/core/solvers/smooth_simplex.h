// The minimiser on the simplex of a weighted sum of smooth convex losses, as rows keep coming.
//
// Newton's method: each row's loss is replaced by its parabola at the current weights, and the sum
// of parabolas is minimised exactly. All parabolas are drawn anew, until the weights stand still,
// after every row up to 200 and then whenever the rows have grown by 0.5%. In between, new rows
// only add theirs, which errs by the cube of a small move and keeps the total cost linear. A
// move that a new row's parabola misjudges has them all drawn anew at once.
//
// Thinning keeps the rows whose parabolas are worst, and only the sum of the others' parabolas. The
// solution is then no longer exact, and parabolas are drawn anew less often.
#ifndef POSL_CORE_SOLVERS_SMOOTH_SIMPLEX_H
#define POSL_CORE_SOLVERS_SMOOTH_SIMPLEX_H

#include "core/loss/loss.h"
#include "core/solvers/simplex_qp.h"

namespace posl {

// The methods are those of PinballLp.
class SmoothSimplex {
 public:
  // A `rough` one never aims at more than a thinned one gives.
  SmoothSimplex(Index experts, const Loss& loss, bool rough);

  bool empty() const { return count_ == 0; }
  Index size() const { return y_.size(); }
  double weight(Index row) const { return weight_[row]; }

  // The row counts as `rows` in the growth that has all parabolas drawn anew.
  void add(Values forecasts, double outcome, double weight, double rows);
  void reweigh(Index first, Values weights);
  void fade(double factor, Index count, std::vector<Index>& kept);
  void thin(Index count, std::vector<Index>& kept);
  void solve(Span<const Index> awake, Output weights);
  void io(Archive& archive);

 private:
  bool rough() const { return rough_ || !folded_.empty(); }
  void keep(const std::vector<Index>& kept);
  void combine(Values weights, Index first);
  double objective(Values weights);
  double folded_rise(Values weights) const;
  void shape_parabolas(Index first);
  void add_parabolas(Index first, Values weights, Vector& gram);
  void minimise_parabolas(Span<const Index> awake, Output weights);
  bool step_from(Index first, Span<const Index> awake);
  void converge(Span<const Index> awake);
  void widen(Index stored);

  Index experts_;
  const Loss& loss_;
  bool rough_;
  Vector x_;  // row by row
  Vector y_;
  Vector weight_;
  Vector point_;
  Vector gram_;               // of the parabolas
  Vector folded_;             // its part from rows that are gone; empty if none is
  double count_ = 0;          // of all rows
  Index drawn_ = 0;           // rows that have a parabola
  double converged_ = 0;      // the count when all were last drawn; 0 if that is overdue
  std::vector<Index> awake_;  // then

  std::vector<Index> used_;
  Vector forecasts_;
  Vector terms_;
  Vector before_;
  Vector after_;
  Vector slopes_;
  Vector curvatures_;
  Vector target_;
  Vector ones_;
  Vector sizes_;
  SimplexQp solver_;
};

}  // namespace posl

#endif
