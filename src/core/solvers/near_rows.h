// Finds the rows whose residuals could change sign on a short move of the weights, so that a pivot
// need not look at the others. The idea is Portnoy and Koenker's (1997), made exact and nested.
//
// Distances are in the metric of the errors' cross-product, in which a residual moves by at most
// its row's leverage times the distance. A level holds the rows that could change sign within a
// radius of the weights it was made at. Each is picked from the next, which is several times larger
// and lasts far longer; beyond the last are all rows. Levels change no result, so they are not
// stored.
#ifndef POSL_CORE_SOLVERS_NEAR_ROWS_H
#define POSL_CORE_SOLVERS_NEAR_ROWS_H

#include "core/solvers/cholesky.h"
#include "core/solvers/pinball_rows.h"

namespace posl {

class NearRows {
 public:
  Index levels() const { return levels_.size(); }
  Span<const Index> rows(Index level) const { return levels_[level].rows; }

  void clear();
  // The problem's last row is new.
  void add(const PinballRows& rows, Values weights);
  // The first level that, with those beyond it, is sure to hold at these weights.
  Index first_valid(Values weights);
  // The weights have moved; the levels before `valid` no longer hold.
  void moved(const PinballRows& rows, Values weights, Index valid);

 private:
  struct Level {
    Index target = 0;  // size
    Vector centre;
    double radius = 0;
    std::vector<Index> rows;
  };

  void start(const PinballRows& rows);
  void centre_errors(const double* row);
  double leverage(const double* row);
  void rebuild(const PinballRows& rows, Values weights, Index count);

  std::vector<Level> levels_;
  Index full_scans_ = 0;
  Index metric_rows_ = 0;
  Vector metric_;  // a packed triangle, scaled to a unit diagonal
  Vector scale_;
  Cholesky cholesky_;
  Vector leverages_;
  Vector work_;
  Vector solved_;
  std::vector<std::pair<double, Index>> ranked_;
};

}  // namespace posl

#endif
