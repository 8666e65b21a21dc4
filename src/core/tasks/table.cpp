#include "core/tasks/table.h"

#include <cmath>

#include "core/base/archive.h"

namespace posl {
namespace {

// Sorts one model's quantiles of one task, which lie `stride` apart. Returns whether any moved.
bool put_in_order(double* x, Index levels, Index stride, Vector& values) {
  values.clear();
  for (Index q = 0; q < levels; ++q) {
    if (!std::isnan(x[q * stride])) values.push_back(x[q * stride]);
  }
  if (std::is_sorted(values.begin(), values.end())) return false;
  std::sort(values.begin(), values.end());
  for (Index q = 0, next = 0; q < levels; ++q) {
    if (!std::isnan(x[q * stride])) x[q * stride] = values[next++];
  }
  return true;
}

}  // namespace

Spread spread_rows(const LongRows& rows, TableShape shape, Output x) {
  std::fill(x.begin(), x.end(), kMissing);
  Spread spread;
  const auto cell_of = [&](Index i) {
    return (checked_count(rows.task[i], 1, shape.tasks) - 1) * shape.levels +
           checked_count(rows.level[i], 1, shape.levels) - 1;
  };
  const auto place_of = [&](Index i) -> double& {
    return x[cell_of(i) * shape.models + checked_count(rows.model[i], 1, shape.models) - 1];
  };
  for (Index i = 0; i < rows.value.size(); ++i) {
    double& place = place_of(i);
    if (!std::isnan(place)) spread.repeated.push_back(static_cast<int>(i + 1));
    place = rows.value[i];
  }
  bool moved = false;
  Vector values;
  for (Index task = 0; shape.levels > 1 && task < shape.tasks; ++task) {
    double* own = &x[task * shape.levels * shape.models];
    for (Index k = 0; k < shape.models; ++k) {
      moved = put_in_order(own + k, shape.levels, shape.models, values) || moved;
    }
  }
  for (Index i = 0; moved && i < rows.value.size(); ++i) {
    if (place_of(i) != rows.value[i]) spread.crossed.push_back(static_cast<int>(i + 1));
  }
  return spread;
}

}  // namespace posl
