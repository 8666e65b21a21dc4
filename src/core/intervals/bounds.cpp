#include "core/intervals/bounds.h"

namespace posl {
namespace {

// Missing if either is.
double larger(double a, double b) { return std::isnan(a) || a > b ? a : b; }
double smaller(double a, double b) { return std::isnan(a) || a < b ? a : b; }

}  // namespace

void nest_bounds(const std::vector<Output>& bounds) {
  for (Index at = 0; at < bounds.size(); at += 2) {
    const Output lower = bounds[at];
    const Output upper = bounds[at + 1];
    for (Index row = 0; row < lower.size(); ++row) {
      if (lower[row] > upper[row]) lower[row] = upper[row] = (lower[row] + upper[row]) / 2;
      if (at == 0) continue;
      lower[row] = smaller(lower[row], bounds[at - 2][row]);
      upper[row] = larger(upper[row], bounds[at - 1][row]);
    }
  }
}

Intervals::Intervals(const IntervalPlan& plan, Index horizon, bool has_units,
                     const std::string& instructions, const std::vector<StoredStage>& stored,
                     Workers& workers)
    : plan_(plan), workers_(workers) {
  for (const IntervalLevel& level : plan.levels) {
    calibrations_.push_back(new_calibration({level.spec, horizon, has_units, instructions},
                                            checked_at(stored, calibrations_.size()), workers));
  }
}

IntervalColumns Intervals::run(const CalibrationRows& rows, const Columns& forecasts, Values y,
                               Sheet& sheet) {
  const Index count = plan_.levels.size();
  const std::vector<Output> bounds = sheet.columns(2 * count);
  const std::vector<Output> factors = sheet.columns(count);
  workers_.run(count, count * y.size(), [&](Index j) {
    const IntervalLevel& level = plan_.levels[j];
    const Values lower = checked_at(forecasts, level.lower);
    const Values upper = checked_at(forecasts, level.upper);
    const Output margins = sheet.column();
    calibrations_[j]->run(
        rows, {sheet.of([&](Index i) { return larger(lower[i] - y[i], y[i] - upper[i]); }),
               sheet.of([&](Index i) { return y[i] - (lower[i] + upper[i]) / 2; }),
               {},
               {margins},
               factors[j]});
    const double without_scores = level.lower == level.upper ? kInfinity : 0;
    for (Index row = 0; row < y.size(); ++row) {
      const double margin = std::isnan(margins[row]) ? without_scores : margins[row];
      bounds[2 * j][row] = lower[row] - margin;
      bounds[2 * j + 1][row] = upper[row] + margin;
    }
  });
  nest_bounds(bounds);
  IntervalColumns columns{{}, factors};
  for (const Output bound : bounds) columns.bounds.add(plan_.range.apply(bound, sheet));
  return columns;
}

}  // namespace posl
