// The ensemble weights of Benkeser et al. (2018): a projected gradient or Newton step for each row
// or small batch, drawn back toward the old weights until the loss of its rows has not risen.
//
// Both look at the experts' distances from the forecast made, so neither the level nor the scale of
// the series matters.
#include <cmath>
#include <numeric>
#include <utility>

#include "core/base/dot.h"
#include "core/rules/online_rule.h"
#include "core/solvers/simplex_projection.h"
#include "core/solvers/simplex_qp.h"

namespace posl {
namespace {

// A row that waits for its step, stored as adjacent numbers. The gradient is of the unweighted
// loss.
enum Lesson : Index { kMade, kOutcome, kWeight, kGradient, kDistances };

// The step is the rate over the root of the summed squared lengths of the gradients.
class FirstOrder {
 public:
  FirstOrder(double rate, const RuleContext& context) : rate_(rate), experts_(context.experts()) {}

  void note(const double* lesson) {
    const double gradient = lesson[kWeight] * lesson[kGradient];
    const Values x(lesson + kDistances, experts_);
    squares_ += gradient * gradient * dot(x, x);
  }

  void propose(Values gradient, Output weights) const {
    if (!(squares_ > 0)) return;
    const double step = rate_ / std::sqrt(squares_);
    for (Index k = 0; k < experts_; ++k) weights[k] -= step * gradient[k];
    project_on_simplex(weights);
  }

  void io(Archive& archive) { sums(archive); }
  void sums(Archive& archive) { archive.number(squares_); }

 private:
  double rate_;
  Index experts_;
  double squares_ = 0;
};

// The step minimises, on the simplex, the gradient's term plus half the squared distance from the
// old weights in the summed curvature of all rows.
class SecondOrder {
 public:
  SecondOrder(double rate, const RuleContext& context)
      : loss_(context.loss),
        rate_(rate),
        hessian_(triangle_size(context.experts())),
        problem_(hessian_.size()),
        ones_(context.experts(), 1),
        pull_(ones_.size()),
        sizes_(ones_.size()),
        everyone_(ones_.size()) {
    std::iota(everyone_.begin(), everyone_.end(), Index{0});
  }

  void note(const double* lesson) {
    const double curvature = curvature_of(lesson);
    if (!(curvature > 0)) return;
    ++rows_;
    height_ += lesson[kWeight] * lesson[kGradient] * lesson[kGradient] / curvature;
    const double* x = lesson + kDistances;
    double* sum = hessian_.data();
    for (Index i = 0; i < ones_.size(); ++i) {
      const double factor = lesson[kWeight] * curvature * x[i];
      for (Index j = 0; j <= i; ++j) *sum++ += factor * x[j];
    }
  }

  // On the simplex every term is a quadratic form of the new weights. The height of the batch's
  // parabolas makes their sum positive.
  void propose(Values gradient, Output weights) {
    const Index size = weights.size();
    const double height = std::exchange(height_, 0) * rate_ * rate_;
    double ridge = 0;
    for (Index i = 0; i < size; ++i) ridge += hessian_[triangle_at(i, i)];
    ridge *= kRowsOfRidge / (rows_ * static_cast<double>(size));
    if (!(ridge > 0)) return;
    for (Index i = 0; i < size; ++i) {
      pull_[i] = ridge * weights[i];
      for (Index j = 0; j < size; ++j) pull_[i] += hessian_[triangle_at(i, j)] * weights[j];
    }
    const double constant = dot(pull_, weights) + height;
    for (Index i = 0, at = 0; i < size; ++i) {
      pull_[i] -= rate_ * gradient[i];
      for (Index j = 0; j <= i; ++j, ++at)
        problem_[at] = hessian_[at] - pull_[i] - pull_[j] + constant;
      sizes_[i] = std::max(problem_[at - 1] += ridge, ridge);
    }
    solver_.solve({problem_, ones_, sizes_, everyone_}, weights);
  }

  void io(Archive& archive) {
    archive.number(height_);
    numbers(archive);
    archive.growing(hessian_);
  }
  void sums(Archive& archive) {
    numbers(archive);
    archive.fixed(hessian_);
  }

 private:
  // It holds the first steps back, and is soon nothing beside the sums.
  static constexpr double kRowsOfRidge = 5;

  void numbers(Archive& archive) {
    for (double* number : {&rows_, &straight_rows_, &straight_loss_}) archive.number(*number);
  }

  // Where the loss is straight, that of a parabola with its slope and its mean height there.
  double curvature_of(const double* lesson) {
    double curvature = 0;
    loss_.pairs(Derivative::kCurvature, {lesson + kMade, 1}, {lesson + kOutcome, 1}, &curvature);
    if (curvature > 0) return curvature;
    ++straight_rows_;
    straight_loss_ += std::abs(loss_.value(lesson[kMade], lesson[kOutcome]));
    if (!(straight_loss_ > 0)) return 0;
    return lesson[kGradient] * lesson[kGradient] * straight_rows_ / (2 * straight_loss_);
  }

  const Loss& loss_;
  double rate_;
  double rows_ = 0;
  double height_ = 0;
  double straight_rows_ = 0;
  double straight_loss_ = 0;
  Vector hessian_;

  Vector problem_;
  Vector ones_;
  Vector pull_;
  Vector sizes_;
  std::vector<Index> everyone_;
  SimplexQp solver_;
};

template <typename Stepper>
class CheckedSteps : public OnlineRule {
 public:
  CheckedSteps(const Spec& spec, const RuleContext& context)
      : loss_(context.loss),
        batches_(!context.decay.fades()),
        stepper_(spec["rate"], context),
        weights_(context.prior.begin(), context.prior.end()),
        proposal_(weights_.size()),
        gradient_(weights_.size()) {}

  double forecast(const Advice& advice, double* weights) override {
    return combine_spread(advice, weights_, weights);
  }

  void learn(const Advice& advice, double made, double outcome, double weight) override {
    if (all_agree({advice.x, weights_.size()})) return;
    lessons_.insert(lessons_.end(), {made, outcome, weight, loss_.gradient(made, outcome)});
    lessons_.insert(lessons_.end(), advice.x, advice.x + weights_.size());
    const Index at = lessons_.size() - stride();
    if (!advice.complete) fill_with_mean(advice, distances(at));
    for (double& x : distances(at)) x -= made;
    stepper_.note(&lessons_[at]);
    const double batch = batches_ ? std::min(++rows_ * kBatchShare, kLargestBatch) : 1;
    if (static_cast<double>(lessons_.size()) >= batch * static_cast<double>(stride())) step();
  }

  // An expert who joins starts without weight.
  void io(Archive& archive) override {
    archive.number(rows_);
    const Index stored = archive.growing(weights_);
    for (Index k = stored; k < weights_.size(); ++k) weights_[k] = 0;
    archive.vector(lessons_);
    widen_rows(lessons_, kDistances + stored, stride());
    stepper_.io(archive);
  }

  // A decay keeps the steps from shrinking, and so the weights forget.
  void sums(Archive& archive) override { stepper_.sums(archive); }

 private:
  static constexpr int kHalvings = 20;
  // So few rows hardly move the weights, and waiting for them saves most of the time.
  static constexpr double kBatchShare = 1e-3;
  static constexpr double kLargestBatch = 16;

  Index stride() const { return kDistances + weights_.size(); }
  Output distances(Index at) { return {&lessons_[at + kDistances], weights_.size()}; }

  void step() {
    std::fill(gradient_.begin(), gradient_.end(), 0.0);
    for (Index at = 0; at < lessons_.size(); at += stride()) {
      const double slope = lessons_[at + kWeight] * lessons_[at + kGradient];
      for (Index k = 0; k < gradient_.size(); ++k) gradient_[k] += slope * distances(at)[k];
    }
    proposal_ = weights_;
    stepper_.propose(gradient_, proposal_);
    const double share = safe_share();
    for (Index k = 0; k < weights_.size(); ++k) {
      weights_[k] = (1 - share) * weights_[k] + share * proposal_[k];
    }
    lessons_.clear();
  }

  // The batch's loss, or its slope along the step, after a share of the step.
  double along(Derivative what, double share) {
    double total = 0;
    for (Index at = 0; at < lessons_.size(); at += stride()) {
      const double move = dot(proposal_, distances(at));
      const double x = lessons_[at + kMade] + share * move;
      const double y = lessons_[at + kOutcome];
      total += lessons_[at + kWeight] *
               (what == Derivative::kValue ? loss_.value(x, y) : move * loss_.gradient(x, y));
    }
    return total;
  }

  double safe_share() {
    // While the slope keeps its sign, a convex loss has fallen all the way.
    if (along(Derivative::kGradient, 1) <= 0) return 1;
    const double before = along(Derivative::kValue, 0);
    for (int i = 0; i <= kHalvings; ++i) {
      if (along(Derivative::kValue, std::ldexp(1.0, -i)) <= before) return std::ldexp(1.0, -i);
    }
    return 0;
  }

  const Loss& loss_;
  bool batches_;
  Stepper stepper_;
  double rows_ = 0;
  Vector weights_;
  Vector lessons_;
  Vector proposal_;
  Vector gradient_;
};

const bool kRegistered = OnlineRuleRegistry::add<CheckedSteps<FirstOrder>>("sgd1") &&
                         OnlineRuleRegistry::add<CheckedSteps<SecondOrder>>("sgd2");

}  // namespace
}  // namespace posl
