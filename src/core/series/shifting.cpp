#include "core/series/shifting.h"

#include <algorithm>

namespace posl {

Vector least_shifting_losses(const Columns& losses, Index rows, Index most, Workers& workers) {
  const Index experts = losses.width();
  // ending[k][m]: the least loss so far with at most m switches, ending on expert k.
  std::vector<Vector> ending(experts, Vector(most + 1));
  Vector least(most + 1);
  Vector before(most + 1);
  for (Index row = 0; row < rows; ++row) {
    workers.checkpoint();
    // By this row there can have been `row` switches; a larger allowance changes nothing.
    before.swap(least);
    const Index reach = std::min(row, most);
    std::fill_n(least.begin(), reach + 1, kInfinity);
    for (Index k = 0; k < experts; ++k) {
      const double loss = losses[k][row];
      double* best = ending[k].data();
      if (row > 0 && row <= most) best[row] = kInfinity;
      least[0] = std::min(least[0], best[0] += loss);
      for (Index m = 1; m <= reach; ++m) {
        best[m] = std::min(best[m], before[m - 1]) + loss;
        least[m] = std::min(least[m], best[m]);
      }
    }
  }
  return least;
}

}  // namespace posl
