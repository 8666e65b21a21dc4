// The losses that have a formula.
#include <cmath>

#include "core/base/clip.h"
#include "core/loss/loss.h"
#include "core/loss/pinball.h"

namespace posl {
namespace {

template <typename Formula>
class Pointwise final : public Loss {
 public:
  explicit Pointwise(const Spec& spec) : formula_(spec) {}

  double value(double forecast, double outcome) const override {
    return formula_.value(forecast, outcome);
  }
  double gradient(double forecast, double outcome) const override {
    return formula_.gradient(forecast, outcome);
  }
  void values(Values forecasts, double outcome, double* out) const override {
    for (const double forecast : forecasts) *out++ = formula_.value(forecast, outcome);
  }
  void gradients(Values forecasts, double outcome, double* out) const override {
    for (const double forecast : forecasts) *out++ = formula_.gradient(forecast, outcome);
  }

  void pairs(Derivative what, Values forecasts, Values outcomes, double* out) const override {
    for (Index i = 0; i < forecasts.size(); ++i) {
      const double x = forecasts[i];
      out[i] = what == Derivative::kValue      ? formula_.value(x, outcomes[i])
               : what == Derivative::kGradient ? formula_.gradient(x, outcomes[i])
                                               : formula_.curvature(x, outcomes[i]);
    }
  }

  void unit_costs(Values levels, Values units, Output out) const override {
    for (Index i = 0; i < out.size(); ++i) out[i] = formula_.unit_cost(levels[i], units[i]);
  }

 private:
  Formula formula_;
};

// Signs of errors are unpredictable, so these are written without branches.
double sign(double x) { return static_cast<int>(x > 0) - static_cast<int>(x < 0); }

struct Square {
  explicit Square(const Spec& /*spec*/) {}
  static double value(double x, double y) { return (x - y) * (x - y); }
  static double gradient(double x, double y) { return 2 * (x - y); }
  static double curvature(double /*x*/, double /*y*/) { return 2; }
  static double unit_cost(double /*level*/, double unit) { return unit * unit; }
};

struct Straight {
  static double curvature(double /*x*/, double /*y*/) { return 0; }
  static double unit_cost(double /*level*/, double unit) { return unit; }
};

struct Absolute : Straight {
  explicit Absolute(const Spec& /*spec*/) {}
  static double value(double x, double y) { return std::abs(x - y); }
  static double gradient(double x, double y) { return sign(x - y); }
};

struct Percentage : Straight {
  explicit Percentage(const Spec& /*spec*/) {}
  static double value(double x, double y) { return std::abs((x - y) / y); }
  static double gradient(double x, double y) { return sign(x - y) / std::abs(y); }
  static double unit_cost(double level, double unit) { return unit / (std::abs(level) + unit); }
};

struct Pinball : Straight {
  explicit Pinball(const Spec& spec) : tau(spec["tau"]) {}
  double value(double x, double y) const { return pinball_loss(x, y, tau); }
  double gradient(double x, double y) const { return pinball_gradient(x, y, tau); }
  double tau;
};

struct Huber {
  explicit Huber(const Spec& spec) : delta(spec["delta"]) {}
  double value(double x, double y) const { return gradient(x, y) * (x - y - gradient(x, y) / 2); }
  double gradient(double x, double y) const { return clip(x - y, delta); }
  double curvature(double x, double y) const { return std::abs(x - y) <= delta ? 1 : 0; }
  double unit_cost(double /*level*/, double unit) const { return value(unit, 0); }
  double delta;
};

// -log(p), continued below a small p by its second-order Taylor series. So a forecast outside a
// loss's range is very costly, but the loss stays finite, smooth and convex.
struct Surprise {
  static constexpr double kEdge = 1e-6;
  static double value(double p) {
    const double below = 1 - p / kEdge;
    return p >= kEdge ? -std::log(p) : below + below * below / 2 - std::log(kEdge);
  }
  static double gradient(double p) { return p >= kEdge ? -1 / p : (p / kEdge - 2) / kEdge; }
  static double curvature(double p) { return 1 / (std::max(p, kEdge) * std::max(p, kEdge)); }
};

struct Log {
  explicit Log(const Spec& spec) : lower(spec["lower"]), width(spec["upper"] - lower) {}
  double unit(double x) const { return (x - lower) / width; }
  double value(double x, double y) const {
    if (y == lower || y == lower + width)
      return Surprise::value(y == lower ? 1 - unit(x) : unit(x));
    return unit(y) * Surprise::value(unit(x)) + (1 - unit(y)) * Surprise::value(1 - unit(x));
  }
  double gradient(double x, double y) const {
    return (unit(y) * Surprise::gradient(unit(x)) -
            (1 - unit(y)) * Surprise::gradient(1 - unit(x))) /
           width;
  }
  double curvature(double x, double y) const {
    return (unit(y) * Surprise::curvature(unit(x)) +
            (1 - unit(y)) * Surprise::curvature(1 - unit(x))) /
           (width * width);
  }
  double unit_cost(double level, double size) const {
    const double share = std::clamp(unit(level), 0.0, 1.0);
    const double step = size / width;
    return step * step / (share * (1 - share) + step);
  }
  double lower;
  double width;
};

// The log loss of a forecast that is given by its logit.
struct Logistic {
  explicit Logistic(const Spec& spec) : scale(spec) {}
  static double chance(double x) { return 1 / (1 + std::exp(-x)); }
  double value(double x, double y) const {
    return std::max(x, 0.0) + std::log1p(std::exp(-std::abs(x))) - scale.unit(y) * x;
  }
  double gradient(double x, double y) const { return chance(x) - scale.unit(y); }
  static double curvature(double x, double /*y*/) {
    const double p = chance(x);
    return p * (1 - p);
  }
  double unit_cost(double level, double unit) const { return scale.unit_cost(level, unit); }
  Log scale;
};

// Half the deviance. A negative forecast costs its size, even when the outcome is 0.
struct Poisson {
  // Below it, a forecast over the outcome could overflow.
  static constexpr double kNone = 1 / kLargest;

  explicit Poisson(const Spec& /*spec*/) {}
  static double value(double x, double y) {
    return std::abs(x) - y + (y > kNone ? y * Surprise::value(x / y) : 0);
  }
  static double gradient(double x, double y) {
    return (x < 0 ? -1 : 1) + (y > kNone ? Surprise::gradient(x / y) : 0);
  }
  static double curvature(double x, double y) {
    return y > kNone ? Surprise::curvature(x / y) / y : 0;
  }
  static double unit_cost(double level, double unit) { return unit * unit / (level + unit); }
};

const bool kRegistered = LossRegistry::add<Pointwise<Huber>>("huber") &&
                         LossRegistry::add<Pointwise<Log>>("log") &&
                         LossRegistry::add<Pointwise<Logistic>>("logistic") &&
                         LossRegistry::add<Pointwise<Poisson>>("poisson") &&
                         LossRegistry::add<Pointwise<Square>>("square") &&
                         LossRegistry::add<Pointwise<Absolute>>("absolute") &&
                         LossRegistry::add<Pointwise<Percentage>>("percentage") &&
                         LossRegistry::add<Pointwise<Pinball>>("pinball");

}  // namespace
}  // namespace posl
