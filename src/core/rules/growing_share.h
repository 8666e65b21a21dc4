// Fixed share over a growing set of experts (Shalizi, Jacobs, Klinkner and Clauset, 2011).
//
// Experts come in cohorts of one for each kind. Cohort 0 is there from the start, and cohort k
// joins after k epochs.
#ifndef POSL_CORE_RULES_GROWING_SHARE_H
#define POSL_CORE_RULES_GROWING_SHARE_H

#include "core/base/registry.h"

namespace posl {

class GrowingShare {
 public:
  // Of the spec's parameters, `eta`, `alpha`, `entry` and `scale` are missing if they are to follow
  // the data; see ?lrn_growing.
  explicit GrowingShare(const Spec& spec);

  // The living cohorts, oldest first. Their experts have adjacent weights.
  const Vector& cohorts() const { return cohorts_; }
  const Vector& weights() const { return weights_; }

  // The forecasts of sleepers are missing, and so is the result if all sleep.
  double combine(Values forecasts) const;

  // Ends a round in which the experts had `losses`, missing for sleepers, and their combination
  // `made`. Returns whether an epoch ended. Then a cohort has joined, and others may have left.
  bool learn(Values losses, double made);

  // Appends each expert's number, forecast and weight. Experts are numbered from 1 as they join.
  void trace(Values forecasts, Vector& out) const;

  void io(Archive& archive);

 private:
  double rate() const;
  void reweigh(Values losses, double made);
  void share(Index newcomers);
  void thin();

  Index kinds_;
  double epoch_;
  double eta_;
  double alpha_;
  double entry_;
  double scale_;
  double cap_;

  double rounds_ = 0;
  double widest_ = 0;  // the largest difference between two losses of a round
  double gap_ = 0;     // by how much the combination has done worse than exponential weights' bound
  Vector cohorts_{0};
  Vector weights_;
};

}  // namespace posl

#endif
