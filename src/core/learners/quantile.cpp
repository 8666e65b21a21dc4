// A subject's own quantile regression.
#include "core/learners/individual.h"
#include "core/learners/working_outcome.h"

namespace posl {
namespace {

class Quantile : public IndividualLearner {
 public:
  Quantile(const Spec& spec, const ColumnOrder& order)
      : mean_(IndividualRegistry::make({"least_squares", spec.parameters}, order)),
        quantile_(IndividualRegistry::make({"least_squares", spec.parameters}, order)),
        working_(spec),
        example_(kFeatures + order.size()) {}

  void learn(const double* example, const LinearModel& population) override {
    std::copy_n(example, example_.size(), example_.begin());
    const double* x = example + kFeatures;
    working_.rewrite(example_.data(), started_ != 0 ? mean_->forecast(x, population) : kMissing,
                     started_ != 0 ? forecast(x, population) : kMissing);
    working_.close();
    mean_->learn(example, population);
    quantile_->learn(example_.data(), population);
    started_ = 1;
  }

  double forecast(const double* x, const LinearModel& population) override {
    return quantile_->forecast(x, population);
  }

  void io(Archive& archive) override {
    archive.number(started_);
    mean_->io(archive);
    quantile_->io(archive);
    working_.io(archive);
  }

 private:
  std::unique_ptr<IndividualLearner> mean_;
  std::unique_ptr<IndividualLearner> quantile_;
  WorkingOutcome working_;
  Vector example_;
  double started_ = 0;
};

const bool kRegistered = IndividualRegistry::add<Quantile>("quantile");

}  // namespace
}  // namespace posl
