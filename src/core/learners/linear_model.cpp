#include "core/learners/linear_model.h"

#include <array>

namespace posl {
namespace {

constexpr Index kTileRows = 128;
constexpr Index kLeastRun = 8;

// The same digits as PooledModel::forecast(), for rows that share a fitted model. A column at a
// time, the rows' sums do not wait for each other.
void forecast_run(const PooledModel& pooled, const Columns& x, Index first, Output forecasts) {
  const LinearModel& model = pooled.main;
  const auto deviation = [&](Index j, double value) {
    return (std::isnan(value) ? model.fill[j] : value) - model.mean[j];
  };
  std::array<double, kTileRows> shifts{};
  for (const Index j : model.varying) {
    const double coefficient = model.coefficient[j];
    const double* column = &x[j][first];
    for (Index i = 0; i < forecasts.size(); ++i) shifts[i] += coefficient * deviation(j, column[i]);
  }
  for (Index i = 0; i < forecasts.size(); ++i) {
    const Index base = model.base - 1;
    const double start =
        model.base > 0 ? model.level + deviation(base, x[base][first + i]) : model.level;
    forecasts[i] = inverse_link(model.family, start + clip(shifts[i], model.reach));
  }
}

}  // namespace

void ModelVersions::forecast(const Columns& x, Output forecasts, Workers& workers) const {
  const Index rows = forecasts.size();
  const Index width = x.width();
  workers.run((rows + kTileRows - 1) / kTileRows, rows * width / 64, [&](Index tile) {
    const Index start = tile * kTileRows;
    const Index last = std::min(rows, start + kTileRows);
    Vector features;
    for (Index first = start, end = first; first < last; first = end) {
      const PooledModel& model = of(first);
      while (end < last && &of(end) == &model) ++end;
      const bool together = end - first >= kLeastRun && model.main.fitted();
      if (together) forecast_run(model, x, first, forecasts.slice(first, end - first));
      for (Index row = first; row < end; ++row) {
        if (together && (model.last == 0 || !std::isnan(x[model.last - 1][row]))) continue;
        if (features.empty()) {
          features.resize((last - start) * width);
          x.copy_rows(start, last - start, features.data(), width);
        }
        forecasts[row] = model.forecast(features.data() + (row - start) * width);
      }
    }
  });
}

}  // namespace posl
