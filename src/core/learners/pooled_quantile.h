// Quantile regression over all subjects. The methods are those of PooledLeastSquares.
#ifndef POSL_CORE_LEARNERS_POOLED_QUANTILE_H
#define POSL_CORE_LEARNERS_POOLED_QUANTILE_H

#include "core/learners/pooled_regression.h"
#include "core/learners/working_outcome.h"

namespace posl {

class PooledQuantile {
 public:
  PooledQuantile(const Spec& spec, const LeastSquaresSettings& settings, const ColumnOrder& order)
      : last_(settings.last),
        mean_(settings, order),
        quantile_(settings, order),
        later_(spec),
        first_(spec),
        example_(kFeatures + order.size()) {}

  void observe(const double* example) {
    std::copy_n(example, example_.size(), example_.begin());
    const double* x = example + kFeatures;
    (last_ > 0 && std::isnan(x[last_ - 1]) ? first_ : later_)
        .rewrite(example_.data(), mean_model_.forecast(x), quantile_model_.forecast(x));
    mean_.observe(example);
    quantile_.observe(example_.data());
  }

  void close_tick() {
    for (PooledRegression* regression : {&mean_, &quantile_}) regression->close_tick();
    for (WorkingOutcome* working : {&later_, &first_}) working->close();
  }

  PooledModel fit() {
    mean_model_ = mean_.fit();
    return quantile_model_ = quantile_.fit();
  }

  void io(Archive& archive) {
    for (PooledRegression* regression : {&mean_, &quantile_}) regression->io(archive);
    for (WorkingOutcome* working : {&later_, &first_}) working->io(archive);
    for (PooledModel* model : {&mean_model_, &quantile_model_}) {
      model->io(archive);
      require_intact(kFeatures + model->width() <= example_.size());
    }
  }

 private:
  Index last_;
  PooledRegression mean_;
  PooledRegression quantile_;
  WorkingOutcome later_;
  WorkingOutcome first_;
  PooledModel mean_model_;
  PooledModel quantile_model_;
  Vector example_;
};

}  // namespace posl

#endif
