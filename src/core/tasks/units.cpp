#include "core/tasks/units.h"

#include <cmath>

#include "core/rules/median.h"

namespace posl {
namespace {

// In powers of ten: the least error, and how far from a whole power it may be.
constexpr double kLeastPower = 2;
constexpr double kTolerance = 0.35;

// Adds each model's size over that of the others in one task to its `ratios`.
void add_ratios(Values x, Index models, std::vector<Vector>& ratios) {
  Vector sizes(models);
  Vector given;
  for (Index k = 0; k < models; ++k) {
    double count = 0;
    for (Index at = k; at < x.size(); at += models) {
      if (std::isnan(x[at])) continue;
      sizes[k] += std::abs(x[at]);
      ++count;
    }
    if (sizes[k] > 0) given.push_back(sizes[k] /= count);
  }
  if (given.size() < 2) return;
  const double median = median_of(given);
  for (Index k = 0; k < models; ++k) {
    if (!(sizes[k] > 0)) continue;
    const double other = sizes[k] == given[0] ? given[1] : given[0];
    ratios[k].push_back(sizes[k] / (given.size() == 2 ? other : median));
  }
}

}  // namespace

Vector unit_factors(Values x, Index models, Index levels,
                    const std::function<void(Index, int*)>& flag) {
  const Index cells = models * levels;
  const Index tasks = x.size() / cells;
  std::vector<Vector> ratios(models);
  for (Index i = 0; i < tasks; ++i) add_ratios(x.slice(i * cells, cells), models, ratios);
  Vector factors(models, 1);
  bool suspected = false;
  for (Index k = 0; k < models; ++k) {
    if (ratios[k].empty()) continue;
    const double power = std::log10(median_of(ratios[k]));
    const double whole = std::round(power);
    if (!(std::abs(whole) >= kLeastPower && std::abs(power - whole) <= kTolerance)) continue;
    factors[k] = std::pow(10, -whole);
    suspected = true;
  }
  std::vector<Index> counts(models);
  std::vector<int> absurd(models);
  for (Index i = 0; suspected && i < tasks; ++i) {
    std::fill(absurd.begin(), absurd.end(), 0);
    flag(i, absurd.data());
    for (Index k = 0; k < models; ++k) counts[k] += absurd[k];
  }
  for (Index k = 0; k < models; ++k) {
    if (2 * counts[k] <= ratios[k].size()) factors[k] = 1;
  }
  return factors;
}

}  // namespace posl
