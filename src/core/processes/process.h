// Models of a subject's outcomes as one random process in time.
//
// A reading is a time followed by a value for each outcome, some of which may be missing. A process
// sees standardised outcomes; see fitted.h.
#ifndef POSL_CORE_PROCESSES_PROCESS_H
#define POSL_CORE_PROCESSES_PROCESS_H

#include "core/base/registry.h"
#include "core/base/workers.h"

namespace posl {

// Each element holds one subject's readings, one after the other in time order.
using Sequences = States;
using Description = std::map<std::string, Vector>;

// Follows one subject under a process, which outlives it.
class Tracker {
 public:
  virtual ~Tracker() = default;

  // Readings come in time order, and forecasts are of later times.
  virtual void absorb(const double* reading) = 0;
  // The mean and variance of each outcome.
  virtual void forecast(double time, double* mean, double* variance) = 0;
  virtual void io(Archive& archive) = 0;
};

class Process {
 public:
  virtual ~Process() = default;

  virtual void fit(const Sequences& sequences, Workers& workers) = 0;
  virtual std::unique_ptr<Tracker> track() const = 0;
  virtual void io(Archive& archive) = 0;
  // Appends its parameters, for the user's information. Matrices go by column.
  virtual void describe(Description& out) const = 0;
};

// A process is built from its spec and the number of outcomes.
using ProcessRegistry = Registry<Process, Index>;

// The median of the times between a subject's readings, or missing if there are none.
inline double median_gap(const Sequences& sequences, Index outcomes) {
  Vector gaps;
  for (const Vector& readings : sequences) {
    for (Index at = 1 + outcomes; at < readings.size(); at += 1 + outcomes) {
      gaps.push_back(readings[at] - readings[at - 1 - outcomes]);
    }
  }
  if (gaps.empty()) return kMissing;
  const auto place = static_cast<std::ptrdiff_t>((gaps.size() - 1) / 2);
  std::nth_element(gaps.begin(), gaps.begin() + place, gaps.end());
  return gaps[place];
}

// Sums over sequences in a fixed number of parts, so that no total depends on the threads.
constexpr Index kSumParts = 4;

}  // namespace posl

#endif
