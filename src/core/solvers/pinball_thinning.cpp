// Bounds the rows of a pinball problem.
//
// Around a solution the objective is its slopes there, plus a kink wherever a residual changes
// sign. The slopes stay exact, in the folded sum. The kinks are sampled, with chances that fall
// with their distance, and each that is drawn stands for those that were not (Duffield, Lund and
// Thorup, 2007). So near rows all stay, and a far move, as when a leading expert sleeps, meets the
// right curvature on average.
#include <cmath>

#include "core/solvers/pinball_lp.h"

namespace posl {
namespace {

// The solution wanders by about one over the root of the number of rows. Kinks within this share of
// that count as equally near.
constexpr double kNear = 0.05;

}  // namespace

void PinballLp::thin(Index count, std::vector<Index>& kept) {
  using Row = PinballRows;
  const double near = kNear / std::sqrt(added_);
  Vector importance(size());
  Vector priorities(size());
  for (Index i = 0; i < size(); ++i) {
    const double* row = rows_[i];
    const double residual = rows_.residual(i, point_);
    double spread = 0;
    for (Index k = 0; k < point_.size(); ++k) spread += std::abs(row[Row::kErrors + k] - residual);
    spread /= static_cast<double>(point_.size());
    importance[i] = row[Row::kSide] == 0
                        ? kInfinity
                        : row[Row::kWeight] * spread / (std::abs(residual) / spread + near);
    const double draw = irregular(0x1p13 * added_ + static_cast<double>(i));
    priorities[i] = importance[i] / (1 - draw) * 2;
  }
  const double threshold = keep_highest(priorities, count, kept);
  for (Index i = 0, next = 0; i < size(); ++i) {
    double* row = rows_[i];
    const bool stays = next < kept.size() && kept[next] == i;
    next += static_cast<Index>(stays);
    if (stays && !(importance[i] < threshold && std::isfinite(threshold))) continue;
    const double weight = stays ? row[Row::kWeight] * (threshold / importance[i]) : 0;
    fold(row + Row::kErrors, slope_of(row[Row::kSide]), row[Row::kWeight] - weight);
    row[Row::kWeight] = weight;
  }
  keep(kept);
}

}  // namespace posl
