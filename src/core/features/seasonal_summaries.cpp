// Readings that lie a whole number of seasons back.
#include <algorithm>
#include <cmath>

#include "core/features/summary.h"

namespace posl {
namespace {

// The reading at the phase being forecast, in the k-th latest season that has reached that phase.
class Seasonal : public Summary {
 public:
  explicit Seasonal(const Spec& spec)
      : seasons_(spec.count("size", 1)), period_(spec.count("period", 1)) {}
  // When the clocks go back, the slot being forecast is up to an hour before the last reading's.
  Index depth() const override { return seasons_ * period_ + period_ / 24; }
  bool by_slot() const override { return true; }

  double value(const Readings& readings, const double* /*memory*/, const Viewpoint& view,
               Vector& /*scratch*/) const override {
    const Vector& slots = readings.positions;
    const auto period = static_cast<double>(period_);
    const double nearest = std::max(1.0, std::ceil((view.slot - slots.back()) / period));
    const double wanted =
        start(readings, view) - period * (nearest + static_cast<double>(seasons_ - 1));
    // Whether older readings are still there depends on how the rows were cut into calls.
    if (slots.back() - wanted >= static_cast<double>(depth()) + view.horizon) return kMissing;
    const auto found = std::lower_bound(slots.begin(), slots.end(), wanted);
    if (found == slots.end() || *found != wanted) return kMissing;
    return readings.values[found - slots.begin()];
  }

 private:
  // The slot that the seasons are counted back from.
  virtual double start(const Readings& /*readings*/, const Viewpoint& view) const {
    return view.slot;
  }

  Index seasons_;
  Index period_;
};

// As many seasons before the last reading, so that the two span the stretch being forecast.
class SeasonalOrigin : public Seasonal {
 public:
  using Seasonal::Seasonal;

 private:
  double start(const Readings& readings, const Viewpoint& /*view*/) const override {
    return readings.positions.back();
  }
};

const bool kRegistered = SummaryRegistry::add<Seasonal>("seasonal") &&
                         SummaryRegistry::add<SeasonalOrigin>("seasonal_origin");

}  // namespace
}  // namespace posl
