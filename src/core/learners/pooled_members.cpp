// The historical regressions as members of a window or of a growing ensemble.
#include "core/learners/individual.h"
#include "core/learners/pooled_quantile.h"

namespace posl {
namespace {

template <typename Regression>
class Pooled : public IndividualLearner {
 public:
  Pooled(const Spec& spec, const ColumnOrder& order)
      : regression_({&spec, 1}, least_squares_settings(spec), order) {}

  void learn(const double* example, const LinearModel& /*population*/) override {
    regression_.observe(example);
  }

  // A quantile regression learns from its own last fit, so that cannot wait for a forecast.
  void close_round(const LinearModel& /*population*/) override {
    regression_.close_tick();
    fresh_ = kQuantile;
    if (fresh_) model_ = std::move(regression_.fit()[0]);
  }

  double forecast(const double* x, const LinearModel& /*population*/) override {
    if (!fresh_) model_ = std::move(regression_.fit()[0]);
    fresh_ = true;
    return model_.forecast(x);
  }

  void io(Archive& archive) override { regression_.io(archive, 0); }

 private:
  static constexpr bool kQuantile = std::is_same_v<Regression, PooledQuantiles>;

  Regression regression_;
  PooledModel model_;
  bool fresh_ = false;
};

const bool kRegistered = IndividualRegistry::add<Pooled<PooledMean>>("pooled_regression") &&
                         IndividualRegistry::add<Pooled<PooledQuantiles>>("pooled_quantile");

}  // namespace
}  // namespace posl
