// Individual learners that ignore the features: the mean, and the EWMA with the last value as its
// limit.
#include "core/learners/individual.h"

namespace posl {
namespace {

class Mean : public IndividualLearner {
 public:
  Mean(const Spec& /*spec*/, const ColumnOrder& /*order*/) {}

  void learn(const double* example, const LinearModel& /*population*/) override {
    mass_ += example[kWeight];
    mean_ += (example[kOutcome] - mean_) * (example[kWeight] / mass_);
  }
  double forecast(const double* /*x*/, const LinearModel& /*population*/) override { return mean_; }
  void io(Archive& archive) override {
    archive.number(mass_);
    archive.number(mean_);
  }

 private:
  double mass_ = 0;
  double mean_ = 0;
};

class Ewma : public IndividualLearner {
 public:
  Ewma(const Spec& spec, const ColumnOrder& /*order*/) : forgetting_(spec["forgetting"]) {}

  void learn(const double* example, const LinearModel& /*population*/) override {
    const double y = example[kOutcome];
    level_ = std::isnan(level_) ? y : y + forgetting_ * (level_ - y);
  }
  double forecast(const double* /*x*/, const LinearModel& /*population*/) override {
    return level_;
  }
  void io(Archive& archive) override { archive.number(level_); }

 private:
  double forgetting_;
  double level_ = kMissing;
};

const bool kRegistered =
    IndividualRegistry::add<Mean>("mean") && IndividualRegistry::add<Ewma>("ewma");

}  // namespace
}  // namespace posl
