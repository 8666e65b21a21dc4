// Summaries of a variable's whole past, in constant memory.
#include <cmath>

#include "core/features/summary.h"

namespace posl {
namespace {

// A summary whose memory is its value.
class Recursive : public Summary {
 public:
  Index memory_size() const override { return 1; }
  void remember(double reading, double* memory) const override {
    *memory = std::isnan(*memory) ? reading : next(*memory, reading);
  }
  double value(const Readings& /*readings*/, const double* memory, const Viewpoint& /*view*/,
               Vector& /*scratch*/) const override {
    return *memory;
  }

 private:
  virtual double next(double current, double reading) const = 0;
};

class Ewma : public Recursive {
 public:
  explicit Ewma(const Spec& spec) : alpha_(spec["alpha"]) {}

 private:
  double next(double current, double reading) const override {
    return current + alpha_ * (reading - current);
  }
  double alpha_;
};

template <bool kLargest>
class Extreme : public Recursive {
 public:
  explicit Extreme(const Spec& /*spec*/) {}

 private:
  double next(double current, double reading) const override {
    return kLargest ? std::max(current, reading) : std::min(current, reading);
  }
};

// Welford's recurrence. The memory holds the count, the mean and the sum of squares.
template <bool kDeviation>
class Moment : public Summary {
 public:
  explicit Moment(const Spec& /*spec*/) {}
  Index memory_size() const override { return 3; }
  void remember(double reading, double* memory) const override {
    if (std::isnan(memory[0])) std::fill_n(memory, memory_size(), 0.0);
    const double distance = reading - memory[1];
    memory[1] += distance / ++memory[0];
    memory[2] += distance * (reading - memory[1]);
  }
  double value(const Readings& /*readings*/, const double* memory, const Viewpoint& /*view*/,
               Vector& /*scratch*/) const override {
    return kDeviation ? std::sqrt(memory[2] / std::max(memory[0] - 1, 1.0)) : memory[1];
  }
};

class TimeSince : public Summary {
 public:
  explicit TimeSince(const Spec& /*spec*/) {}
  double value(const Readings& readings, const double* /*memory*/, const Viewpoint& view,
               Vector& /*scratch*/) const override {
    return view.time - readings.last_time;
  }
};

const bool kRegistered = SummaryRegistry::add<Ewma>("ewma") &&
                         SummaryRegistry::add<Extreme<false>>("running_min") &&
                         SummaryRegistry::add<Extreme<true>>("running_max") &&
                         SummaryRegistry::add<Moment<false>>("running_mean") &&
                         SummaryRegistry::add<Moment<true>>("running_sd") &&
                         SummaryRegistry::add<TimeSince>("time_since");

}  // namespace
}  // namespace posl
