// For series that are mostly zero: the chance of a demand times its size, each smoothed at several
// rates (Teunter, Syntetos and Babai, 2011). The pairs are weighted by their faded squared errors,
// since absolute ones would favour a forecast of zero.
#include <array>

#include "core/smoothing/series_model.h"

namespace posl {
namespace {

constexpr std::array<double, 5> kChanceRates{0, 0.02, 0.05, 0.12, 0.3};
constexpr std::array<double, 3> kSizeRates{0, 0.1, 0.3};
constexpr double kFade = 0.99;

class Intermittent : public SeriesModel {
 public:
  explicit Intermittent(const Spec& /*spec*/) {}

  void learn(double /*slot*/, double y) override {
    // Until the first demand all pairs forecast zero.
    if (demands_ > 0) {
      scored_ = kFade * scored_ + 1;
      for (Index i = 0; i < losses_.size(); ++i) {
        losses_[i] = kFade * losses_[i] + (y - mean(i)) * (y - mean(i));
      }
    }
    smooth(chances_, kChanceRates, y == 0 ? 0 : 1, ++count_);
    if (y != 0) smooth(sizes_, kSizeRates, y, ++demands_);
  }

  double forecast(double /*slot*/) override {
    const double least = *std::min_element(losses_.begin(), losses_.end());
    double total = 0;
    double value = 0;
    for (Index i = 0; i < losses_.size(); ++i) {
      const double weight = losses_[i] > least ? std::pow(least / losses_[i], scored_ / 2) : 1;
      total += weight;
      value += weight * mean(i);
    }
    return value / total;
  }

  // Nearly all of the error is in whether a demand comes, which is as unsure at any step.
  void growth(Output steps) override { std::fill(steps.begin(), steps.end(), 1); }

  void io(Archive& archive) override {
    for (double* number : {&count_, &demands_, &scored_}) archive.number(*number);
    archive.fixed(chances_);
    archive.fixed(sizes_);
    archive.fixed(losses_);
  }

 private:
  static void smooth(Output means, Values rates, double x, double count) {
    for (Index i = 0; i < means.size(); ++i) {
      means[i] += std::max(rates[i], 1 / count) * (x - means[i]);
    }
  }

  double mean(Index i) const { return chances_[i / sizes_.size()] * sizes_[i % sizes_.size()]; }

  double count_ = 0;
  double demands_ = 0;
  double scored_ = 0;
  std::array<double, kChanceRates.size()> chances_{};
  std::array<double, kSizeRates.size()> sizes_{};
  std::array<double, kChanceRates.size() * kSizeRates.size()> losses_{};
};

const bool kRegistered = SeriesRegistry::add<Intermittent>("intermittent");

}  // namespace
}  // namespace posl
