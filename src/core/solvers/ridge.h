// Penalised normal equations that may be singular.
#ifndef POSL_CORE_SOLVERS_RIDGE_H
#define POSL_CORE_SOLVERS_RIDGE_H

#include "core/solvers/cholesky.h"

namespace posl {

class RidgeSolver {
 public:
  // Solves (gram + diag(penalty)) b = rhs and leaves b in `rhs`. `gram` is a packed triangle. A
  // column of zeros gets 0; collinear columns share their effect.
  void solve(Values gram, Values penalty, Output rhs);

 private:
  Cholesky cholesky_;
  Vector scale_;
  Vector correction_;
};

}  // namespace posl

#endif
