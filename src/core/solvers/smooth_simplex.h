// The minimiser on the simplex of a weighted sum of smooth convex losses, as rows keep coming.
//
// Newton's method: each row's loss is replaced by its parabola at the current weights, and the sum
// of parabolas is minimised exactly. All parabolas are drawn anew, until the weights stand still,
// after every row up to 200 and then whenever the rows have grown by 0.5%. In between, new rows
// only add theirs, which errs by the cube of a small move and keeps the total cost linear.
#ifndef POSL_CORE_SOLVERS_SMOOTH_SIMPLEX_H
#define POSL_CORE_SOLVERS_SMOOTH_SIMPLEX_H

#include "core/loss/loss.h"
#include "core/solvers/simplex_qp.h"

namespace posl {

// The methods are those of PinballLp.
class SmoothSimplex {
 public:
  SmoothSimplex(Index experts, const Loss& loss);

  Index size() const { return y_.size(); }
  void add(Values forecasts, double outcome, double weight);
  void reweigh(Values weights, std::vector<Index>& kept);
  void solve(Span<const Index> awake, Output weights);
  void io(Archive& archive);

 private:
  void combine(Values weights, Index first);
  double objective(Values weights);
  void add_parabolas(Index first);
  void minimise_parabolas(Span<const Index> awake, Output weights);
  void converge(Span<const Index> awake);

  Index experts_;
  const Loss& loss_;
  Vector x_;  // row by row
  Vector y_;
  Vector weight_;
  Vector point_;
  Vector gram_;               // of the parabolas
  Index drawn_ = 0;           // rows that have a parabola
  double converged_ = 0;      // rows when all were last drawn; 0 if that is overdue
  std::vector<Index> awake_;  // then

  Vector forecasts_;
  Vector slopes_;
  Vector curvatures_;
  Vector target_;
  Vector ones_;
  Vector sizes_;
  SimplexQp solver_;
};

}  // namespace posl

#endif
