// One season of a series, as a table with an effect for each phase.
//
// It is the classical decomposition, made online: a value is compared with the mean of the cycle
// around it as soon as that cycle is complete. No level or trend enters, so many filters can share
// the table. A phase is a bin of one slot, or of several if the period is long or fractional.
#ifndef POSL_CORE_SMOOTHING_SEASON_H
#define POSL_CORE_SMOOTHING_SEASON_H

#include "core/base/archive.h"

namespace posl {

// How a season turns the level into the outcome.
struct Effect {
  double factor = 1;
  double shift = 0;

  double apply(double level) const { return factor * level + shift; }
  double remove(double y) const { return (y - shift) / factor; }
};

class Season {
 public:
  // `period` is at least 2. Each effect moves by `rate` of its error, or is a mean if that is more.
  Season(double period, Index most_bins, double rate, bool multiplicative);

  Effect effect(double slot) const { return effect_of(bin_of(slot)); }
  void learn(double slot, double y);
  void io(Archive& archive);

 private:
  double bin_of(double slot) const;
  Index phase_of(double bin) const;
  Effect effect_of(double bin) const;
  // The place in the ring of the bin that came `back` before the latest.
  Index place(Index back) const { return (newest_ + ring_.size() - back) % ring_.size(); }
  void close_bin();
  void bridge(double bin, double value);
  void push(double bin, double value, bool observed);
  void teach(double bin, Index back, double centre);

  Index bins_;
  double width_;
  double rate_;
  bool multiplicative_;

  double open_bin_ = 0;
  double open_sum_ = 0;
  double open_count_ = 0;
  double closed_bin_ = -kInfinity;

  // The latest bins, of which `run_` are in use. Their number is odd, so that one is the middle.
  Vector ring_;
  Vector observed_;  // 0 for those that were interpolated
  Index newest_ = 0;
  Index run_ = 0;
  double total_ = 0;

  Vector effects_;
  Vector counts_;
  double squares_ = 0;  // of the effects
  double lessons_ = 0;
  double noise_ = 0;  // the variance of a value about its effect
  double noise_count_ = 0;
};

}  // namespace posl

#endif
