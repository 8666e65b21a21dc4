// The exact minimiser of w' Q w subject to w >= 0 and m' w = 1, by an active-set method.
//
// The problem is solved as: minimise u' Q u / 2 - m' u over u >= 0, then scale u. That leaves only
// bounds, so one Cholesky factor serves each set of free weights. Starting from the last solution,
// the first set is usually right. If several w are optimal, as with repeated candidates or fewer
// rows than candidates, the one with the least sum of size[k] * w[k]^2 is returned.
#ifndef POSL_CORE_SOLVERS_SIMPLEX_QP_H
#define POSL_CORE_SOLVERS_SIMPLEX_QP_H

#include "core/solvers/cholesky.h"

namespace posl {

struct SimplexProblem {
  Values q;                  // positive semi-definite, as a packed triangle
  Values m;                  // all 1 for the simplex
  Values size;               // at least Q's diagonal; 0 marks a perfect candidate
  Span<const Index> usable;  // increasing; the other weights are 0
};

class SimplexQp {
 public:
  // `weights` holds any non-negative starting point, then the solution. That is all zero if no
  // usable m is positive.
  void solve(const SimplexProblem& problem, Output weights);

 private:
  void start_from(const SimplexProblem& problem, Values start);
  void copy_column(const SimplexProblem& problem, Index j);
  void descend(const SimplexProblem& problem);
  bool pull_to_solution(const SimplexProblem& problem);
  bool stays_optimal();
  void solve_free();
  bool step_to_target();
  bool free_best_bound();

  // The vectors are of the usable weights, and may be longer than their number `n_`.
  Index n_ = 0;
  Vector h_;  // Q plus the jitter times the sizes, n_ x n_, in the columns that were ever free
  std::vector<int> has_column_;
  std::vector<Index> ever_free_;
  Vector size_;
  double largest_ = 0;  // of the sizes
  Vector b_;
  Vector u_;
  Vector target_;
  Vector gain_;        // of raising each weight that is zero
  double margin_ = 0;  // by which all gains are known to be below zero
  std::vector<Index> free_;
  Index factored_ = 0;  // how many of free_ the factor is valid for
  Cholesky cholesky_;
};

}  // namespace posl

#endif
