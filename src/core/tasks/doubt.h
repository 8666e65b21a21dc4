// Notices when the proposals' record was earned under outcomes that have since been overturned.
//
// A revision rescores the forecasts that were made, but cannot remake them. If they were made from
// mostly wrong outcomes, the proposals that learned least look best. The record then starts again.
#ifndef POSL_CORE_TASKS_DOUBT_H
#define POSL_CORE_TASKS_DOUBT_H

#include <cmath>

#include "core/base/archive.h"

namespace posl {

class Doubt {
 public:
  // Distances are in the task's scale. A `sign` of -1 takes back a lesson.
  void add_error(double distance, double sign) { errors_ += sign * bounded(distance); }
  // Of an outcome whose time was after this many origins.
  void add_revision(double distance, double tick) {
    overturned_ += bounded(distance) * (origins_ - tick);
  }

  // At each origin, after its lessons. Returns whether the record is to start again, from the
  // origin's `first` task.
  bool open(Index first) {
    const bool again = overturned_ > kBearable * known_ && known_ > 0;
    if (again) {
      overturned_ = known_ = 0;
      from_ = first;
    }
    known_ += errors_;
    ++origins_;
    return again;
  }

  // The first task that the record is of.
  Index from() const { return from_; }

  void io(Archive& archive) {
    for (double* number : {&origins_, &errors_, &known_, &overturned_}) archive.number(*number);
    archive.count(from_, kMostCounted);
  }

 private:
  static constexpr double kBearable = 1;
  static double bounded(double distance) {
    return std::isnan(distance) ? 0 : std::min(distance, 1.0);
  }

  double origins_ = 0;
  double errors_ = 0;      // of all outcomes that are known now
  double known_ = 0;       // that, summed over the record's origins
  double overturned_ = 0;  // the same sum of what was revised afterwards
  Index from_ = 0;
};

}  // namespace posl

#endif
