// The values that an outcome can take, and so its forecasts.
#ifndef POSL_CORE_GUARD_LIMITS_H
#define POSL_CORE_GUARD_LIMITS_H

#include <cmath>

#include "core/base/archive.h"
#include "core/base/sheet.h"

namespace posl {

struct Range {
  // A missing value stays so.
  double nearest(double x) const { return x < lower ? lower : x > upper ? upper : x; }

  Values apply(Values x, Sheet& sheet) const {
    if (lower == -kInfinity && upper == kInfinity) return x;
    return sheet.replaced(
        x, [&](Index row) { return x[row] < lower || x[row] > upper; },
        [&](Index row) { return nearest(x[row]); });
  }

  double lower = -kInfinity;
  double upper = kInfinity;
};

// The tick at which an outcome first arrived, was first negative, was first 1, and was first
// neither 0 nor 1.
class Sightings {
 public:
  // An event is known to be 0 or 1 from the start.
  explicit Sightings(bool event = false) : any_(event ? -kInfinity : kInfinity), one_(any_) {}

  void add(double y, double tick) {
    if (std::isnan(y)) return;
    any_ = std::min(any_, tick);
    if (y < 0) negative_ = std::min(negative_, tick);
    if (y == 1) one_ = std::min(one_, tick);
    if (y != 0 && y != 1) other_ = std::min(other_, tick);
  }

  // The part of `range` that the outcomes up to `origin` had kept to.
  Range narrow(Range range, double origin) const {
    if (origin >= any_ && origin < negative_) range.lower = std::max(range.lower, 0.0);
    if (origin >= one_ && origin < other_) range.upper = std::min(range.upper, 1.0);
    return range;
  }

  // Whether that is the same for all origins between two.
  bool steady(double first, double last) const {
    const auto outside = [=](double tick) { return tick <= first || tick > last; };
    return outside(any_) && outside(negative_) && outside(one_) && outside(other_);
  }

  void io(Archive& archive) {
    for (double* tick : {&any_, &negative_, &one_, &other_}) archive.number(*tick);
  }

 private:
  double any_;
  double negative_ = kInfinity;
  double one_;
  double other_ = kInfinity;
};

// The limits of each forecast of a block.
class Limits {
 public:
  explicit Limits(Range range = {}) : range_(range) {}

  // They follow from the outcomes that had been `seen` by each row's origin.
  Limits(Range range, const Sightings& seen, Values origin) : range_(range), seen_(seen) {
    const auto [first, last] = std::minmax_element(origin.begin(), origin.end());
    if (seen.steady(*first, *last)) {
      range_ = seen.narrow(range, *first);
    } else {
      origin_ = origin;
    }
  }

  Values apply(Values x, Sheet& sheet) const {
    if (origin_.empty()) return range_.apply(x, sheet);
    return sheet.of([&](Index row) { return seen_.narrow(range_, origin_[row]).nearest(x[row]); });
  }

 private:
  Range range_;
  Sightings seen_;
  Values origin_;  // empty if one range serves all rows
};

}  // namespace posl

#endif
