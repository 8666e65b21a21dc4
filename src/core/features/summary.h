// One number that sums up a variable's past within a subject: a lag, a rolling mean, and so on.
#ifndef POSL_CORE_FEATURES_SUMMARY_H
#define POSL_CORE_FEATURES_SUMMARY_H

#include <memory>

#include "core/base/registry.h"

namespace posl {

// The latest readings of a variable, oldest first. Missing values are not readings.
struct Readings {
  Vector values;
  Vector positions;
  double last_time = kMissing;
};

// Where a forecast stands.
struct Viewpoint {
  double time;    // being forecast
  double origin;  // last grid position that had arrived; missing when there is no grid
  double slot;    // being forecast; missing unless a summary goes by slot
  double horizon;
};

// Summaries hold no data. One that needs the whole past keeps `memory_size()` numbers of it for
// each subject, which start as missing.
class Summary {
 public:
  virtual ~Summary() = default;

  // How many of the latest readings value() looks at.
  virtual Index depth() const { return 1; }
  // If so, its readings have one value for each slot, their positions are the slots, and they reach
  // back by the horizon more than depth().
  virtual bool by_slot() const { return false; }
  virtual Index memory_size() const { return 0; }
  virtual void remember(double /*reading*/, double* /*memory*/) const {}

  // `readings` is never empty. `scratch` is free for any use.
  virtual double value(const Readings& readings, const double* memory, const Viewpoint& view,
                       Vector& scratch) const = 0;
};

using SummaryRegistry = Registry<Summary>;

}  // namespace posl

#endif
