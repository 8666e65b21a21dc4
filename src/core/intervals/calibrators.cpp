// Plain quantiles, and three kinds of adaptive conformal inference.
#include <cmath>
#include <numeric>

#include "core/intervals/calibrator.h"
#include "core/rules/online_rule.h"

namespace posl {
namespace {

class Quantiles : public Calibrator {
 public:
  Quantiles(const Spec& spec, const std::string& /*instructions*/)
      : chances_(spec.vector("chances")), ranks_(chances_.size()) {}

  Index proposal_size() const override { return chances_.size(); }
  void propose(const Scores& scores, Output proposal) override {
    scores.quantiles(chances_, ranks_, proposal);
  }

 private:
  Values chances_;
  std::vector<Index> ranks_;  // of the last proposal, from which the next is sought
};

// For each step size, the chance that is asked for: it rises after a miss and falls after a hit.
//
// Under a delay of h rows, one surprise makes up to h misses before any response to it is seen. So
// each counts 1/h, or else the chance would swing far past its mark.
class Adaptive : public Calibrator {
 public:
  explicit Adaptive(const Spec& spec) : steps_(spec.vector("gamma")) {
    require_intact(spec.vector("chances").size() == 1 && !steps_.empty());
    level_ = spec.vector("chances")[0];
    asked_.assign(steps_.size(), level_);
  }

  void io(Archive& archive) override { archive.fixed(asked_); }

 protected:
  void adapt(Index i, const Lesson& lesson, double threshold) {
    asked_[i] += steps_[i] / lesson.delay * (lesson.score > threshold ? level_ : level_ - 1);
  }

  // Large steps make wide intervals, and must first prove that they are needed.
  Vector cautious_prior() const {
    Vector prior;
    for (const double step : steps_) prior.push_back(1 / step);
    const double total = std::accumulate(prior.begin(), prior.end(), 0.0);
    for (double& weight : prior) weight /= total;
    return prior;
  }

  Values steps_;
  double level_ = 0;
  Vector asked_;
};

class Aci : public Adaptive {
 public:
  Aci(const Spec& spec, const std::string& /*instructions*/) : Adaptive(spec) {}

  Index proposal_size() const override { return 1; }
  void propose(const Scores& scores, Output proposal) override {
    proposal[0] = scores.quantile(asked_[0]);
  }
  void learn(const Scores& /*scores*/, const Lesson& lesson) override {
    adapt(0, lesson, lesson.proposal[0]);
  }
};

// BOA combines the thresholds of the step sizes, under the pinball loss of the level.
class AgAci : public Adaptive {
 public:
  AgAci(const Spec& spec, const std::string& instructions)
      : Adaptive(spec),
        loss_(LossRegistry::make({"pinball", {{"tau", level_}}})),
        decay_(DecayRegistry::make({"none"})),
        prior_(cautious_prior()),
        rule_(make_rule({"boa", {{"gradient", 1}}},
                        {*loss_, prior_, nullptr, *decay_, instructions})),
        thresholds_(steps_.size()),
        awake_(steps_.size(), 1),
        weights_(steps_.size()) {}

  Index proposal_size() const override { return 1 + steps_.size(); }

  void propose(const Scores& scores, Output proposal) override {
    for (Index i = 0; i < steps_.size(); ++i) proposal[1 + i] = scores.quantile(asked_[i]);
    proposal[0] = rule_->forecast(advice(proposal), weights_.data());
  }

  void learn(const Scores& /*scores*/, const Lesson& lesson) override {
    rule_->take_in(advice(lesson.proposal), lesson.score, 1, weights_.data());
    for (Index i = 0; i < steps_.size(); ++i) adapt(i, lesson, lesson.proposal[1 + i]);
  }

  void io(Archive& archive) override {
    Adaptive::io(archive);
    rule_->io(archive);
  }

 private:
  Advice advice(Values proposal) {
    std::copy(proposal.begin() + 1, proposal.end(), thresholds_.begin());
    return {thresholds_.data(), awake_.data(), true, 0};
  }

  std::unique_ptr<Loss> loss_;
  std::unique_ptr<Decay> decay_;
  Vector prior_;
  std::unique_ptr<OnlineRule> rule_;
  Padded thresholds_;
  Padded awake_;
  Padded weights_;
};

// Fixed share over the step sizes, under the pinball loss of the chance asked for against the one
// that would just have covered. Its rates are set for stretches of 500 rows.
class DtAci : public Adaptive {
 public:
  DtAci(const Spec& spec, const std::string& /*instructions*/)
      : Adaptive(spec), weights_(cautious_prior()) {}

  Index proposal_size() const override { return 1; }

  void propose(const Scores& scores, Output proposal) override {
    proposal[0] =
        scores.quantile(std::inner_product(asked_.begin(), asked_.end(), weights_.begin(), 0.0));
  }

  // Each step size is judged by the threshold that it had at the origin.
  Index note_size() const override { return steps_.size(); }
  void note(const Scores& scores, Output note) override {
    for (Index i = 0; i < steps_.size(); ++i) note[i] = scores.quantile(asked_[i]);
  }

  void learn(const Scores& scores, const Lesson& lesson) override {
    const Values note = lesson.note;
    const double needed = scores.chance_below(lesson.score);
    const double rate = std::sqrt(3 * (std::log(count() * kStretch) + 2) / kStretch) /
                        (level_ * (1 - level_)) / lesson.delay;
    const double mixing = kMixing / lesson.delay;
    double total = 0;
    for (Index i = 0; i < steps_.size(); ++i) {
      const double threshold = note.empty() ? scores.quantile(asked_[i]) : note[i];
      const double beyond = std::max(asked_[i] - 1, 0.0);
      const double excess =
          (lesson.delay == 1 ? asked_[i] : scores.chance_below(threshold) + beyond) - needed;
      total += weights_[i] *=
          std::exp(-std::min(rate * excess * ((excess > 0 ? 1 : 0) - level_), 100.0));
      adapt(i, lesson, threshold);
    }
    for (double& weight : weights_) weight = (1 - mixing) * weight / total + mixing / count();
  }

  void io(Archive& archive) override {
    Adaptive::io(archive);
    archive.fixed(weights_);
  }

 private:
  static constexpr double kStretch = 500;
  static constexpr double kMixing = 1 / (2 * kStretch);
  double count() const { return static_cast<double>(steps_.size()); }

  Vector weights_;
};

const bool kRegistered =
    CalibratorRegistry::add<Quantiles>("quantiles") && CalibratorRegistry::add<Aci>("aci") &&
    CalibratorRegistry::add<AgAci>("agaci") && CalibratorRegistry::add<DtAci>("dtaci");

}  // namespace
}  // namespace posl
