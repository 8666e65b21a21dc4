// A rule that the user's code computes. Its state stays with that code, under a handle, and comes
// here as numbers only to be stored.
#include "core/rules/online_rule.h"

namespace posl {
namespace {

class Custom : public OnlineRule {
 public:
  Custom(const Spec& spec, const RuleContext& context)
      : callback_(spec.callback), linear_(spec["linear"] != 0), x_(context.experts()) {
    require_intact(callback_ != nullptr && !context.decay.fades());
    handle_ = callback_("start", {context.prior});
  }

  double forecast(const Advice& advice, double* weights) override {
    weights_ = callback_("weights", {handle_});
    require_intact(weights_.size() == x_.size());
    if (linear_) {
      spread_sleepers(advice, weights_);
    } else {
      renormalise(advice, 1, weights_);
    }
    std::copy(weights_.begin(), weights_.end(), weights);
    return combine(advice, weights_);
  }

  // A sleeper is shown as having agreed with the mixture, so it has no regret.
  void learn(const Advice& advice, double made, double outcome, double weight) override {
    for (Index k = 0; k < x_.size(); ++k) x_[k] = advice.awake[k] > 0 ? advice.x[k] : made;
    if (linear_) fill_with_mean(advice, x_);
    const Vector row{made, outcome, weight};
    callback_("learn", {handle_, x_, {advice.awake, x_.size()}, weights_, row});
  }

  void io(Archive& archive) override {
    Vector stored = archive.writing() ? callback_("save", {handle_}) : Vector();
    archive.vector(stored);
    if (!archive.writing()) callback_("load", {handle_, stored});
  }

  void sums(Archive& /*archive*/) override {}

 private:
  Callback callback_;
  bool linear_;
  Vector handle_;
  Vector x_;
  Vector weights_;
};

const bool kRegistered = OnlineRuleRegistry::add<Custom>("custom");

}  // namespace
}  // namespace posl
