// How the size of an error depends on the gap: the time since the subject's last known outcome.
//
// The population shares one curve, which is straight between knots at each doubling of the gap. The
// knots count from the first gap seen, so the units of time do not matter.
#ifndef POSL_CORE_INTERVALS_GAP_FACTORS_H
#define POSL_CORE_INTERVALS_GAP_FACTORS_H

#include "core/base/stable_sums.h"

namespace posl {

class GapFactors {
 public:
  // With `delayed` outcomes, earlier curves are kept for the forecasts whose origins lie back.
  explicit GapFactors(bool delayed);

  // The size beside that at a typical gap, by the errors up to the tick `origin`. It is 1 for a
  // missing gap, and if all gaps are equal.
  double factor(double gap, double origin = kInfinity) const;
  // `size` is that of an error, over its subject's scale. It counts from the next tick on.
  void add(double gap, double size);
  void close_tick(double tick);

  void io(Archive& archive);

 private:
  // A gap lies `share` of the way from one knot to the next.
  struct Place {
    Index knot;
    double share;
  };
  Place place_of(double gap) const;
  void refit(double tick);
  // The logarithm of the factor at each knot.
  Values curve(double origin) const;

  Index most_curves_;
  double reference_ = kMissing;
  double open_reference_ = kInfinity;
  double fitted_ = 0;  // how many errors the curve has learned from
  double waiting_ = 0;
  Vector sums_;  // for each knot, the faded count and sum of the sizes near it
  StableSums open_sums_;
  Vector curves_;  // oldest first, each after the last tick that it has learned from
};

}  // namespace posl

#endif
