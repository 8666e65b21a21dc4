// A regression fitted exactly to its first rows, and then by stochastic gradient descent.
//
// Coefficients are in the columns' own units, so a new scale changes no forecast. Steps are those
// that standardised columns would take, over the mean curvature, so one rate suits all data.
#include "core/base/clip.h"
#include "core/learners/individual.h"
#include "core/learners/irls.h"
#include "core/learners/objective.h"
#include "core/learners/schedule.h"
#include "core/learners/standardiser.h"

namespace posl {
namespace {

constexpr Schedule kInitialFits{1, 1, 0.25};

// In the order of R/learner-sgd.R.
enum class Method : Index { kAdaGrad, kPlain, kAveraged };

struct Line {
  explicit Line(Index width) : slopes(width) {}
  double at(const Padded& deviations) const { return level + dot(slopes, deviations); }
  void io(Archive& archive) {
    archive.number(level);
    archive.growing(slopes);
  }

  double level = 0;
  Padded slopes;
};

class Sgd : public IndividualLearner {
 public:
  Sgd(const Spec& spec, const ColumnOrder& order)
      : order_(order),
        objective_(spec),
        averaged_(spec["method"] == static_cast<double>(Method::kAveraged)),
        adagrad_(spec["method"] == static_cast<double>(Method::kAdaGrad)),
        rate_(spec["rate"]),
        l1_(spec["l1"]),
        l2_(spec["l2"]),
        initial_rows_(spec["initial"]),
        initial_rounds_(spec["initial_rounds"]),
        columns_(order),
        line_(order.size()),
        average_(order.size()),
        gradient_squares_(order.size()),
        gains_(order.size()),
        direction_(order.size()) {}

  void learn(const double* example, const LinearModel& /*population*/) override {
    const bool usable = columns_.learn(example + kFeatures, [this](Index j, double by) {
      for (Line* line : {&line_, &average_}) line->level += line->slopes[j] * by;
    });
    mass_ += example[kWeight];
    const double y = objective_.rescale(example[kOutcome]);
    if (stepping_ != 0) {
      if (usable) step(y, example[kWeight] * columns_.rows() / mass_);
      return;
    }
    kept_.insert(kept_.end(), example, example + stride());
    kept_[kept_.size() - stride() + kOutcome] = y;
  }

  void close_round(const LinearModel& /*population*/) override {
    if (stepping_ != 0) return;
    const bool last = ++rounds_ >= initial_rounds_ && columns_.rows() >= initial_rows_;
    if (last || kInitialFits.due(columns_.rows(), fitted_)) fit_exactly();
    if (last) start_stepping();
  }

  double forecast(const double* x, const LinearModel& /*population*/) override {
    const Line& line = averaged_ ? average_ : line_;
    const double shift = dot(line.slopes, columns_.read(x));
    return objective_.forecast(line.level + clip(shift, reach_));
  }

  void io(Archive& archive) override {
    for (double* number :
         {&mass_, &rounds_, &fitted_, &stepping_, &reach_, &level_squares_, &stale_at_}) {
      archive.number(*number);
    }
    const Index stored_width = columns_.io(archive);
    objective_.io(archive);
    line_.io(archive);
    average_.io(archive);
    archive.growing(gradient_squares_);
    archive.growing(gains_);
    archive.vector(kept_);
    widen_rows(kept_, kFeatures + stored_width, stride());
    require_intact(!(reach_ < 0));
  }

 private:
  Index stride() const { return kFeatures + order_.size(); }

  void fit_exactly() {
    fitted_ = columns_.rows();
    const bool linear = objective_.family() == Family::kGaussian;
    // Least squares needs one step from anywhere.
    Vector slopes(linear ? 0 : order_.size());
    for (Index j = 0; j < slopes.size(); ++j) slopes[order_[j]] = average_.slopes[j];
    // A row's worth of penalty keeps separated outcomes from driving a slope to infinity.
    const LinearModel model =
        fit_glm(kept_, order_, objective_.family(), l2_ * fitted_ + (linear ? 0 : 0.25), slopes);
    line_.level = model.level;
    for (Index j = 0; j < order_.size(); ++j) {
      const double slope = line_.slopes[j] = model.coefficient[order_[j]];
      if (slope != 0) line_.level += slope * (columns_.centre()[j] - model.mean[order_[j]]);
    }
    if (objective_.kind() == Objective::Kind::kQuantile) line_.level += residual_quantile();
    reach_ = model.reach;
    average_ = line_;
  }

  double residual_quantile() {
    Vector residuals;
    for (Index at = 0; at < kept_.size(); at += stride()) {
      residuals.push_back(kept_[at + kOutcome] -
                          line_.at(columns_.read(kept_.data() + at + kFeatures)));
    }
    const double place = objective_.tau() * static_cast<double>(residuals.size() - 1);
    const auto chosen = residuals.begin() + std::lround(place);
    std::nth_element(residuals.begin(), chosen, residuals.end());
    return *chosen;
  }

  // The first rows also start the running means that size the steps.
  void start_stepping() {
    double rows = 0;
    for (Index at = 0; at < kept_.size(); at += stride()) {
      const double eta = line_.at(columns_.read(kept_.data() + at + kFeatures));
      const double gradient = objective_.gradient(eta, kept_[at + kOutcome], 1 / ++rows);
      if (adagrad_) note_gradient(gradient);
    }
    kept_ = {};
    stepping_ = 1;
  }

  // AdaGrad's gains, relative to that on the level, change so slowly that they are found only when
  // its sum has grown by a share, or a column's by much.
  void note_gradient(double gradient) {
    const Pair* deviations = pairs(columns_.deviations());
    Pair* squares = pairs(gradient_squares_);
    Pair surprise{};
    for (Index i = 0, n = pair_count(gains_); i < n; ++i) {
      const Pair square = (gradient * deviations[i]) * (gradient * deviations[i]);
      const Pair excess = square - kGainTolerance * squares[i];
      surprise = surprise > excess ? surprise : excess;
      squares[i] += square;
    }
    level_squares_ += gradient * gradient;
    if (surprise[0] + surprise[1] == 0 && level_squares_ < stale_at_) return;
    stale_at_ = (1 + kGainTolerance) * level_squares_;
    for (Index j = 0; j < gains_.size(); ++j) {
      const double ratio = level_squares_ * columns_.precision()[j] / gradient_squares_[j];
      gains_[j] = gradient_squares_[j] > 0 ? std::sqrt(ratio) : 0;
    }
  }

  void step(double y, double weight) {
    const double rows = columns_.rows();
    const double recent = 2 / (rows + 1);
    const Padded& deviations = columns_.deviations();
    const double eta = line_.at(deviations);
    const double gradient = weight * objective_.gradient(eta, y, recent);
    if (adagrad_) note_gradient(gradient);
    const Padded& gains = adagrad_ ? gains_ : columns_.precision();
    const auto size = static_cast<double>(1 + columns_.varying());
    const double rate = rate_ / (std::sqrt(size * rows) * (objective_.curvature() + kTiny));

    Pair* direction = pairs(direction_);
    Pair* slopes = pairs(line_.slopes);
    const Pair* gain = pairs(gains);
    const Pair* deviation = pairs(deviations);
    const Index count = pair_count(gains);
    for (Index i = 0; i < count; ++i) direction[i] = gain[i] * deviation[i];
    const double reach = rate * std::abs(gradient) * (1 + dot(direction_, deviations));
    const double move = rate * gradient * objective_.restraint(eta, y, reach);
    line_.level -= move;
    for (Index i = 0; i < count; ++i) slopes[i] -= move * direction[i];
    if (l1_ > 0 || l2_ > 0) penalise(rate, gains);
    if (averaged_) average(recent);
    if (std::isinf(guarded_reach(1, rows, columns_.varying()))) reach_ = kInfinity;
  }

  // The proximal step of the penalties on the standardised coefficients.
  void penalise(double rate, const Padded& gains) {
    for (Index j = 0; j < gains.size(); ++j) {
      if (gains[j] == 0) continue;
      const double variance = 1 / columns_.precision()[j];
      const double gain = rate * gains[j];
      double& slope = line_.slopes[j];
      const double size = std::max(0.0, std::abs(slope) - gain * l1_ * std::sqrt(variance));
      slope = std::copysign(size, slope) / (1 + gain * l2_ * variance);
    }
  }

  // Later rows weigh more, so a poor start is forgotten.
  void average(double share) {
    average_.level += share * (line_.level - average_.level);
    Pair* mean = pairs(average_.slopes);
    const Pair* latest = pairs(line_.slopes);
    for (Index i = 0, n = pair_count(direction_); i < n; ++i)
      mean[i] += share * (latest[i] - mean[i]);
  }

  static constexpr double kTiny = 1e-100;
  static constexpr double kGainTolerance = 0.05;

  const ColumnOrder& order_;
  Objective objective_;
  bool averaged_;
  bool adagrad_;
  double rate_;
  double l1_;
  double l2_;
  double initial_rows_;
  double initial_rounds_;

  Standardiser columns_;
  Line line_;
  Line average_;
  double mass_ = 0;
  double reach_ = kInfinity;
  double level_squares_ = 0;
  double stale_at_ = 0;
  Padded gradient_squares_;
  Padded gains_;
  // Of the first rows.
  double stepping_ = 0;
  double rounds_ = 0;
  double fitted_ = 0;
  Vector kept_;

  Padded direction_;
};

const bool kRegistered = IndividualRegistry::add<Sgd>("sgd");

}  // namespace
}  // namespace posl
