// A Gaussian process for each outcome on its own.
#include <array>
#include <cmath>

#include "core/processes/process.h"

namespace posl {
namespace {

class Trackers : public Tracker {
 public:
  explicit Trackers(const std::vector<std::unique_ptr<Process>>& processes) {
    for (const auto& process : processes) trackers_.push_back(process->track());
  }

  void absorb(const double* reading) override {
    for (Index j = 0; j < trackers_.size(); ++j) {
      const std::array<double, 2> own{reading[0], reading[1 + j]};
      if (!std::isnan(own[1])) trackers_[j]->absorb(own.data());
    }
  }

  void forecast(double time, double* mean, double* variance) override {
    for (const auto& tracker : trackers_) tracker->forecast(time, mean++, variance++);
  }

  void io(Archive& archive) override {
    for (const auto& tracker : trackers_) tracker->io(archive);
  }

 private:
  std::vector<std::unique_ptr<Tracker>> trackers_;
};

class Independent : public Process {
 public:
  Independent(const Spec& spec, Index outcomes) {
    const Spec single{"mtgp", spec.parameters};
    while (processes_.size() < outcomes) processes_.push_back(ProcessRegistry::make(single, 1));
  }

  void fit(const Sequences& sequences, Workers& workers) override {
    for (Index j = 0; j < processes_.size(); ++j) {
      Sequences own;
      for (const Vector& readings : sequences) {
        own.emplace_back();
        for (Index at = 0; at < readings.size(); at += 1 + processes_.size()) {
          const double value = readings[at + 1 + j];
          if (!std::isnan(value)) own.back().insert(own.back().end(), {readings[at], value});
        }
      }
      processes_[j]->fit(own, workers);
    }
  }

  std::unique_ptr<Tracker> track() const override { return std::make_unique<Trackers>(processes_); }

  void io(Archive& archive) override {
    for (const auto& process : processes_) process->io(archive);
  }

  void describe(Description& out) const override {
    for (const auto& process : processes_) process->describe(out);
  }

 private:
  std::vector<std::unique_ptr<Process>> processes_;
};

const bool kRegistered = ProcessRegistry::add<Independent>("gp");

}  // namespace
}  // namespace posl
