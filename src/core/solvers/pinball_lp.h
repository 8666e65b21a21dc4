// The exact minimiser on the simplex of a weighted sum of pinball losses, as rows keep coming.
//
// The problem is a linear programme. At a vertex, some weights are free, and one fewer residuals
// are held at zero. A pivot lets go of one held residual or zero weight, and follows that edge to
// its lowest point: a weighted median of the places where other residuals change sign. One new row
// seldom needs more than one pivot.
//
// A row whose outcome lies outside all its forecasts has a residual of one sign on the whole
// simplex. Its loss is linear there, so it can be folded into one sum without any error.
#ifndef POSL_CORE_SOLVERS_PINBALL_LP_H
#define POSL_CORE_SOLVERS_PINBALL_LP_H

#include "core/solvers/near_rows.h"

namespace posl {

class PinballLp {
 public:
  // Rows that are folded cannot be given new weights one by one.
  PinballLp(Index experts, double tau, bool folds);

  bool empty() const { return added_ == 0; }
  // Of the rows that are kept.
  Index size() const { return rows_.size(); }
  double weight(Index row) const { return rows_[row][PinballRows::kWeight]; }

  // `errors` are the experts' forecasts less the outcome, and must not all be equal. Returns
  // whether the row is kept.
  bool add(Values errors, double weight);
  // Gives new weights to the rows from `first` on.
  void reweigh(Index first, Values weights);
  // Multiplies all weights by `factor`, and drops the first `count` rows unless the vertex rests on
  // them. Rows that have come to matter less than the shifts are folded. `kept` lists the others.
  void fade(double factor, Index count, std::vector<Index>& kept);
  // Keeps `count` rows, which `kept` lists, and the last solution with its slopes. The objective is
  // then only close to the true one; see pinball_thinning.cpp. It must follow solve().
  void thin(Index count, std::vector<Index>& kept);

  // The best weights among those that are zero outside `awake`. There must be a row.
  void solve(Span<const Index> awake, Output weights);

  void io(Archive& archive);

 private:
  // An edge lets go of held residual `which`, in the direction of `sign`; or, with a `sign` of 0,
  // of the zero weight of expert `which`.
  struct Edge {
    Index which = 0;
    double sign = 0;
    double slope = 0;
  };

  struct Crossing {
    double at;
    Index row;
    double rise;  // of the slope
  };

  // Where an edge ends: at a row's zero, or else at the zero of the free weight `bound`.
  struct Stop {
    double at = kInfinity;
    Index bound = 0;
    Index row = 0;
    bool at_row = false;
    Index passed = 0;  // crossings, which are at the end of crossings_
  };

  double slope_of(double side) const { return side > 0 ? 1 - tau_ : side < 0 ? -tau_ : 0; }
  void set_side(Index row, double side);
  void fold(const double* errors, double slope, double weight);
  void keep(const std::vector<Index>& kept);
  void sum_gradient();
  void restart(Index expert);
  bool invert();
  void direct(const Edge& edge);
  bool find_edge(Span<const Index> awake, Edge& best);
  void cross(Index row, double slope, double& limit);
  Stop search(const Edge& edge, Index level);
  void pivot(const Edge& edge);
  void report(Output weights) const;

  double tau_;
  bool folds_;
  PinballRows rows_;
  double added_ = 0;
  std::vector<Index> free_;  // experts; empty before the first solve
  std::vector<Index> held_;  // rows
  Vector gradient_;          // over the rows that are not held
  Vector magnitude_;         // of the terms of all rows, for tolerances
  Vector folded_gradient_;   // the parts of both that no kept row stands for
  Vector folded_magnitude_;

  Vector inverse_;  // column 0 is the vertex; column j + 1 moves held residual j by 1
  Vector matrix_;
  Vector prices_;
  Vector point_;
  Vector direction_;
  std::vector<Index> moving_;
  Vector end_;
  std::vector<Crossing> crossings_;
  NearRows near_;
};

}  // namespace posl

#endif
