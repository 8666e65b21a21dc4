// Quantile regressions over all subjects, which share the regression for the mean.
#ifndef POSL_CORE_LEARNERS_POOLED_QUANTILE_H
#define POSL_CORE_LEARNERS_POOLED_QUANTILE_H

#include "core/learners/pooled_regression.h"
#include "core/learners/working_outcome.h"

namespace posl {

// The methods are those of PooledLeastSquares, but each quantile has its own fit and stored state.
class PooledQuantiles {
 public:
  PooledQuantiles(Span<const Spec> specs, const LeastSquaresSettings& settings,
                  const ColumnOrder& order)
      : last_(settings.last), mean_(settings, order), example_(kFeatures + order.size()) {
    for (const Spec& spec : specs) {
      quantiles_.push_back({{settings, order}, WorkingOutcome(spec), WorkingOutcome(spec), {}});
    }
  }

  void observe(const double* example) {
    std::copy_n(example, example_.size(), example_.begin());
    const double* x = example + kFeatures;
    const double mean = mean_model_.forecast(x);
    const bool first = last_ > 0 && std::isnan(x[last_ - 1]);
    mean_.observe(example);
    for (Quantile& quantile : quantiles_) {
      std::copy_n(example, kFeatures, example_.begin());
      (first ? quantile.first : quantile.later)
          .rewrite(example_.data(), mean, quantile.model.forecast(x));
      quantile.regression.observe(example_.data());
    }
  }

  void close_tick() {
    mean_.close_tick();
    for (Quantile& quantile : quantiles_) {
      quantile.regression.close_tick();
      for (WorkingOutcome* working : {&quantile.later, &quantile.first}) working->close();
    }
  }

  std::vector<PooledModel> fit() {
    mean_model_ = mean_.fit();
    std::vector<PooledModel> models;
    models.reserve(quantiles_.size());
    for (Quantile& quantile : quantiles_) {
      models.push_back(quantile.model = quantile.regression.fit());
    }
    return models;
  }

  void io(Archive& archive, Index q) {
    Quantile& quantile = quantiles_[q];
    for (PooledRegression* regression : {&mean_, &quantile.regression}) regression->io(archive);
    for (WorkingOutcome* working : {&quantile.later, &quantile.first}) working->io(archive);
    for (PooledModel* model : {&mean_model_, &quantile.model}) {
      model->io(archive);
      require_intact(kFeatures + model->width() <= example_.size());
    }
  }

 private:
  struct Quantile {
    PooledRegression regression;
    WorkingOutcome later;
    WorkingOutcome first;
    PooledModel model;
  };

  Index last_;
  PooledRegression mean_;
  PooledModel mean_model_;
  std::vector<Quantile> quantiles_;
  Vector example_;
};

// One regression, with the methods of those.
struct PooledMean : PooledRegression {
  PooledMean(Span<const Spec> /*specs*/, const LeastSquaresSettings& settings,
             const ColumnOrder& order)
      : PooledRegression(settings, order) {}

  std::vector<PooledModel> fit() { return {PooledRegression::fit()}; }
  void io(Archive& archive, Index /*q*/) { PooledRegression::io(archive); }
};

}  // namespace posl

#endif
