// A subject's own least squares, recursive, with forgetting, shrunk to zero or to the pooled fit.
//
// The recursion updates centred cross-products and solves them for each forecast. Updating their
// inverse would be cheaper, but it winds up under forgetting when a column stops varying. Only
// columns that have varied within the subject take room, so baseline covariates cost little.
#include <optional>

#include "core/base/clip.h"
#include "core/learners/individual.h"
#include "core/solvers/ridge.h"

namespace posl {
namespace {

class LeastSquares : public IndividualLearner {
 public:
  LeastSquares(const Spec& spec, const ColumnOrder& order)
      : ridge_(spec["ridge"]),
        forgetting_(spec["forgetting"]),
        from_pooled_(spec["from_pooled"] != 0),
        unitless_(spec.flag("unitless")),
        order_(order),
        mean_(order.size(), kMissing),
        is_varying_(order.size()) {}

  void learn(const double* example, const LinearModel& population) override {
    const double* x = example + kFeatures;
    note_columns(x, population);
    const double old_mass = mass_ * forgetting_;
    mass_ = old_mass + example[kWeight];
    rows_ = rows_ * forgetting_ + 1;
    const double share = example[kWeight] / mass_;
    const double residual = example[kOutcome] - mean_y_;
    mean_y_ += share * residual;
    squares_y_ = squares_y_ * forgetting_ + old_mass * share * residual * residual;
    work_.resize(varying_.size());
    for (Index a = 0; a < varying_.size(); ++a) {
      work_[a] = deviation(x, varying_[a]);
      mean_[varying_[a]] += share * work_[a];
      const double factor = old_mass * share * work_[a];
      double* row = &gram_[triangle_size(a)];
      for (Index b = 0; b <= a; ++b) row[b] = row[b] * forgetting_ + factor * work_[b];
      cross_[a] = cross_[a] * forgetting_ + factor * residual;
    }
    solved_for_.reset();
  }

  double forecast(const double* x, const LinearModel& population) override {
    const bool pooled = from_pooled_ && population.fitted();
    if (solved_for_ != population.edition) solve(population, pooled);
    double shift = 0;
    for (Index a = 0; a < varying_.size(); ++a) shift += slope_[a] * deviation(x, varying_[a]);
    const double reach = guarded_reach(std::sqrt(squares_y_ / mass_), rows_, varying_.size());
    if (!pooled) return mean_y_ + clip(shift, reach);
    const double offset = mean_y_ - population.forecast(mean_.data());
    const double trust = rows_ / (rows_ + ridge_);
    return population.forecast(x) + trust * offset + clip(shift, trust * reach);
  }

  void io(Archive& archive) override {
    const Index width = mean_.size();
    for (double* number : {&rows_, &mass_, &mean_y_, &squares_y_}) archive.number(*number);
    archive.vector(mean_);
    require_intact(mean_.size() <= width);
    mean_.resize(width, mass_ > 0 ? 0 : kMissing);
    archive.indices(varying_, width);
    for (const Index j : varying_) is_varying_[j] = 1;
    size_sums();
    archive.fixed(gram_);
    archive.fixed(cross_);
  }

 private:
  double deviation(const double* x, Index j) const {
    return std::isnan(x[j]) ? 0 : x[j] - mean_[j];
  }

  void size_sums() {
    gram_.resize(triangle_size(varying_.size()));
    cross_.resize(varying_.size());
  }

  // Until a column's first value, its rows count as holding what the pooled fit put there.
  void note_columns(const double* x, const LinearModel& population) {
    for (const Index j : order_) {
      if (is_varying_[j] != 0 || std::isnan(x[j])) continue;
      if (std::isnan(mean_[j])) {
        const bool filled = mass_ > 0 && j < population.width() && !std::isnan(population.fill[j]);
        mean_[j] = filled ? population.fill[j] : x[j];
      }
      if (std::abs(x[j] - mean_[j]) <= kRoundingSpread * std::abs(x[j])) continue;
      is_varying_[j] = 1;
      varying_.push_back(j);
      size_sums();
    }
  }

  // Leaves in slope_ the slopes, less the pooled ones if those are the start.
  void solve(const LinearModel& population, bool pooled) {
    const Index n = varying_.size();
    const double ridge = guarded_ridge(ridge_, rows_, n) / rows_;
    slope_ = cross_;
    work_.resize(n);
    for (Index a = 0; a < n; ++a) {
      work_[a] = ridge * (unitless_ ? mass_ : gram_[triangle_at(a, a)]);
      for (Index b = 0; pooled && b < n; ++b) {
        slope_[b] -= gram_[triangle_at(a, b)] * population.slope(varying_[a]);
      }
    }
    solver_.solve(gram_, work_, slope_);
    solved_for_ = population.edition;
  }

  double ridge_;
  double forgetting_;
  bool from_pooled_;
  bool unitless_;  // whether the penalty is on the columns as they are, not standardised
  const ColumnOrder& order_;

  double rows_ = 0;
  double mass_ = 0;
  double mean_y_ = 0;
  double squares_y_ = 0;
  Vector mean_;  // missing until the column has a value
  std::vector<Index> varying_;
  Vector gram_;   // of the varying columns
  Vector cross_;  // of the varying columns with the outcome

  std::vector<int> is_varying_;
  std::optional<Index> solved_for_;  // the edition of the pooled fit
  Vector slope_;
  Vector work_;
  RidgeSolver solver_;
};

const bool kRegistered = IndividualRegistry::add<LeastSquares>("least_squares");

}  // namespace
}  // namespace posl
