// Many copies of a rule that differ in their settings, run side by side in vector lanes.
#ifndef POSL_CORE_RULES_PARAMETER_GRID_H
#define POSL_CORE_RULES_PARAMETER_GRID_H

#include "core/rules/online_rule.h"

namespace posl {

// A table with a column for each copy and a padded row for each field.
class Copies {
 public:
  enum Field : Index { kRate, kMixing, kLoss, kForecast, kState };

  Copies(Index count, Index state_fields)
      : count_(count),
        stride_(padded_size(count)),
        fields_(kState + state_fields),
        table_(stride_ * fields_) {}

  Index count() const { return count_; }
  Index stride() const { return stride_; }
  double* operator[](Index field) { return table_.data() + field * stride_; }
  const double* operator[](Index field) const { return table_.data() + field * stride_; }
  Output row(Index field) { return {(*this)[field], count_}; }

  // Takes over all of `other`'s copies, from column `first` on.
  void take(const Copies& other, Index first) {
    for (Index f = 0; f < fields_; ++f) std::copy_n(other[f], other.count_, (*this)[f] + first);
  }

 private:
  Index count_;
  Index stride_;
  Index fields_;
  Padded table_;
};

// The arithmetic of one rule on any Copies. A larger rate learns faster. Padding columns may hold
// anything, and must not affect the others.
class ParameterGrid {
 public:
  virtual ~ParameterGrid() = default;

  // Each expert's fields follow those of the experts before it.
  virtual Index state_fields(Index experts) const = 0;
  // Sets up the state of the experts from `first` on, given the copies' settings.
  virtual void start(Copies& copies, Index first) const = 0;

  // Fills in each copy's forecast.
  virtual void forecast(const Advice& advice, Copies& copies) = 0;
  // Both follow forecast() of the same row and copies.
  virtual void weights(const Advice& advice, const Copies& copies, Index copy, Output out) = 0;
  virtual void learn(const Advice& advice, double outcome, double weight, Copies& copies) = 0;

  // A rate that suits the size of this row's errors, or infinity if the row does not tell.
  virtual double natural_rate(const Advice& advice, double made, double outcome) = 0;
  // Sets the first rate of a grid that will grow, before the first learn().
  virtual void seed(const Advice& advice, double outcome, Copies& copies) = 0;

  virtual void sums(Archive& archive, Copies& copies) = 0;
  // State that is not in the copies.
  virtual void io(Archive& /*archive*/) {}
};

using ParameterGridRegistry = Registry<ParameterGrid, const RuleContext&>;

}  // namespace posl

#endif
