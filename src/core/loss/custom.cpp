// A loss that the user's code computes.
#include <array>

#include "core/loss/loss.h"

namespace posl {
namespace {

class Custom : public Loss {
 public:
  explicit Custom(const Spec& spec) : callback_(spec.callback) {
    require_intact(callback_ != nullptr);
  }

  double value(double forecast, double outcome) const override {
    values({&forecast, 1}, outcome, &forecast);
    return forecast;
  }
  double gradient(double forecast, double outcome) const override {
    gradients({&forecast, 1}, outcome, &forecast);
    return forecast;
  }
  void values(Values forecasts, double outcome, double* out) const override {
    pairs(Derivative::kValue, forecasts, {&outcome, 1}, out);
  }
  void gradients(Values forecasts, double outcome, double* out) const override {
    pairs(Derivative::kGradient, forecasts, {&outcome, 1}, out);
  }
  void pairs(Derivative what, Values forecasts, Values outcomes, double* out) const override {
    constexpr std::array<const char*, 3> kNames{"value", "gradient", "curvature"};
    ask(kNames.at(static_cast<Index>(what)), forecasts, outcomes, out);
  }
  void unit_costs(Values levels, Values units, Output out) const override {
    ask("unit", levels, units, out.data());
  }

 private:
  void ask(const char* what, Values first, Values second, double* out) const {
    const Vector answer = callback_(what, {first, second});
    require_intact(answer.size() == first.size());
    std::copy(answer.begin(), answer.end(), out);
  }

  Callback callback_;
};

const bool kRegistered = LossRegistry::add<Custom>("custom");

}  // namespace
}  // namespace posl
