#include "core/rules/decay.h"

#include <cmath>

namespace posl {
namespace {

// Ages are differences of time stamps such as 0.1 and 0.4, so an edge must allow for rounding.
constexpr double kEdge = 1e-9;

class None : public Decay {
 public:
  explicit None(const Spec& /*spec*/) {}
  bool fades() const override { return false; }
  double weight(double /*age*/) const override { return 1; }
};

class Exponential : public Decay {
 public:
  explicit Exponential(const Spec& spec) : half_life_(spec["half_life"]) {}
  double weight(double age) const override { return std::exp2(-age / half_life_); }

 private:
  double half_life_;
};

class Gaussian : public Decay {
 public:
  explicit Gaussian(const Spec& spec) : bandwidth_(spec["bandwidth"]) {}
  double weight(double age) const override {
    return std::exp(-(age / bandwidth_) * (age / bandwidth_) / 2);
  }
  // The weight is then below 1e-17.
  double reach() const override { return 9 * bandwidth_; }

 private:
  double bandwidth_;
};

class Window : public Decay {
 public:
  explicit Window(const Spec& spec) : width_(spec["width"] * (1 + kEdge)) {}
  double weight(double age) const override { return age <= width_ ? 1 : 0; }
  double reach() const override { return width_; }

 private:
  double width_;
};

class Plateau : public Decay {
 public:
  explicit Plateau(const Spec& spec)
      : full_(spec["full"] * (1 + kEdge)),
        zero_(spec["zero"] * (1 - kEdge)),
        log_slope_(std::log1p(-spec["rate"]) / spec["per"]) {}
  double weight(double age) const override {
    if (age <= full_) return 1;
    return age < zero_ ? std::exp(log_slope_ * age) : 0;
  }
  double reach() const override { return zero_; }

 private:
  double full_;
  double zero_;
  double log_slope_;
};

const bool kRegistered =
    DecayRegistry::add<None>("none") && DecayRegistry::add<Exponential>("exponential") &&
    DecayRegistry::add<Gaussian>("gaussian") && DecayRegistry::add<Window>("window") &&
    DecayRegistry::add<Plateau>("plateau");

}  // namespace
}  // namespace posl
