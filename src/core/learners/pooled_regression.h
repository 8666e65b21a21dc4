// A historical least-squares learner: one regression for subjects' first rows, one for the others.
#ifndef POSL_CORE_LEARNERS_POOLED_REGRESSION_H
#define POSL_CORE_LEARNERS_POOLED_REGRESSION_H

#include "core/learners/pooled_least_squares.h"

namespace posl {

// The methods are those of PooledLeastSquares.
class PooledRegression {
 public:
  PooledRegression(const LeastSquaresSettings& settings, const ColumnOrder& order)
      : last_(settings.last),
        main_(settings, order),
        first_({settings.ridge, settings.forgetting, settings.measured, 0, false, settings.guarded},
               order) {}

  void observe(const double* example) {
    (last_ > 0 && std::isnan(example[kFeatures + last_ - 1]) ? first_ : main_).observe(example);
  }

  void clear_tick() {
    main_.clear_tick();
    first_.clear_tick();
  }

  void join(const PooledRegression& copy) {
    main_.join(copy.main_);
    first_.join(copy.first_);
  }

  void close_tick() {
    main_.close_tick();
    first_.close_tick();
  }

  PooledModel fit() { return {main_.fit(), first_.fit(), last_}; }

  std::vector<PooledModel> cross_fit(Examples examples, Flags fold, Index folds, Workers& workers) {
    Vector later(examples.weight.begin(), examples.weight.end());
    Vector first(later.size());
    for (Index row = 0; last_ > 0 && row < later.size(); ++row) {
      if (std::isnan(examples.x[last_ - 1][row])) std::swap(first[row], later[row]);
    }
    examples.weight = later;
    const std::vector<LinearModel> mains = main_.cross_fit(examples, fold, folds, workers);
    examples.weight = first;
    const std::vector<LinearModel> firsts = first_.cross_fit(examples, fold, folds, workers);
    std::vector<PooledModel> models;
    for (Index f = 0; f <= folds; ++f) models.push_back({mains[f], firsts[f], last_});
    return models;
  }

  void io(Archive& archive) {
    main_.io(archive);
    if (last_ > 0) first_.io(archive);
  }

 private:
  Index last_;
  PooledLeastSquares main_;
  PooledLeastSquares first_;
};

}  // namespace posl

#endif
