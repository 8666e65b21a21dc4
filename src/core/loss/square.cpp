#include "core/loss/loss.h"

namespace posl {
namespace {

class Square : public Loss {
 public:
  explicit Square(const Spec& /*spec*/) {}
  double value(double forecast, double outcome) const override {
    return (forecast - outcome) * (forecast - outcome);
  }
};

const bool kRegistered = LossRegistry::add<Square>("square");

}  // namespace
}  // namespace posl
