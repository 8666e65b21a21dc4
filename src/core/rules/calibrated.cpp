// Runs a copy of a rule for each point of a grid, and follows the one with the least loss so far.
//
// If past rows are kept, the grid of rates starts small and grows whenever the best is at an end;
// new copies replay them. If not, it is laid out wide at the first row that shows the errors' size.
#include <cmath>

#include "core/rules/parameter_grid.h"

namespace posl {
namespace {

constexpr int kGrowth = 3;
// Ties keep the best at an end for ever, so growth must stop somewhere.
constexpr double kMostGrowthsOnASide = 32;
constexpr int kWideBelow = 20;
constexpr int kWideAbove = 11;

class Calibrated : public OnlineRule {
 public:
  Calibrated(const Spec& spec, const RuleContext& context)
      : loss_(context.loss),
        experts_(context.experts()),
        past_(spec["grows"] != 0 && !context.decay.fades() ? context.past : nullptr),
        gamma_(spec["gamma"]),
        least_gain_(spec["least_gain"]),
        grid_(make_grid(spec.member(0), context)),
        mixing_(spec.vector("mixing").begin(), spec.vector("mixing").end()),
        rates_(spec.vector("rates").begin(), spec.vector("rates").end()),
        unplaced_(rates_.empty() ? 1 : 0),
        copies_(0, 0) {
    require_intact(!mixing_.empty());
    if (rates_.empty()) rates_ = past_ != nullptr ? Vector{1} : powers(1, -kWideBelow, kWideAbove);
    copies_ = new_copies(rates_);
    best_ = rates_.size() / 2 * mixing_.size() + mixing_.size() / 2;
  }

  double forecast(const Advice& advice, double* weights) override {
    grid_->forecast(advice, copies_);
    grid_->weights(advice, copies_, best_, {weights, experts_});
    return copies_[Copies::kForecast][best_];
  }

  void learn(const Advice& advice, double made, double outcome, double weight) override {
    if (unplaced_ != 0 && !place(advice, made, outcome)) return;
    step(advice, outcome, weight, copies_);
    if (unplaced_ != 0 && past_ != nullptr) {
      rates_ = {copies_[Copies::kRate][copies_.count() - 1]};
      std::fill_n(copies_[Copies::kRate], copies_.count(), rates_[0]);
    }
    unplaced_ = 0;
    choose();
    if (past_ == nullptr || !worth_growing()) return;
    const double rate = copies_[Copies::kRate][best_];
    const bool at_bottom = rate == rates_.front();
    if (rate == rates_.back() && grown_up_++ < kMostGrowthsOnASide) grow(powers(rate, 1, kGrowth));
    if (at_bottom && grown_down_++ < kMostGrowthsOnASide) grow(powers(rate, -kGrowth, -1));
  }

  void io(Archive& archive) override {
    for (double* number : {&unplaced_, &grown_up_, &grown_down_}) archive.number(*number);
    archive.vector(rates_);
    require_intact(!rates_.empty() && (unplaced_ == 0 || past_ == nullptr || rates_.size() == 1));
    if (!archive.writing()) copies_ = new_copies(rates_);
    archive.count(best_, copies_.count() - 1);
    Index experts = experts_;
    archive.count(experts, experts_);
    for (Index f = 0; f < Copies::kState + grid_->state_fields(experts); ++f) {
      if (f != Copies::kForecast) archive.fixed(copies_.row(f));
    }
    if (experts < experts_) grid_->start(copies_, experts);
    grid_->io(archive);
  }

  void sums(Archive& archive) override {
    archive.fixed(copies_.row(Copies::kLoss));
    grid_->sums(archive, copies_);
    if (!archive.writing() && unplaced_ == 0) choose();
  }

  void rates(Vector& out) const override {
    out.push_back(unplaced_ != 0 ? kMissing : copies_[Copies::kRate][best_]);
    out.push_back(copies_[Copies::kMixing][best_]);
  }

  void grid(Vector& out) const override {
    if (unplaced_ == 0) out = rates_;
  }

 private:
  static std::unique_ptr<ParameterGrid> make_grid(Spec spec, const RuleContext& context) {
    spec.name += context.instructions;
    return ParameterGridRegistry::make(spec, context);
  }

  Vector powers(double rate, int from, int to) const {
    Vector rates;
    for (int power = from; power <= to; ++power) rates.push_back(rate * std::pow(gamma_, power));
    return rates;
  }

  Copies new_copies(const Vector& rates) {
    Copies copies(rates.size() * mixing_.size(), grid_->state_fields(experts_));
    for (Index c = 0; c < copies.stride(); ++c) {
      copies[Copies::kRate][c] = rates[std::min(c / mixing_.size(), rates.size() - 1)];
      copies[Copies::kMixing][c] = mixing_[c % mixing_.size()];
    }
    grid_->start(copies, 0);
    losses_.resize(std::max(losses_.size(), copies.count()));
    return copies;
  }

  // False if the row gives nothing to place the grid by.
  bool place(const Advice& advice, double made, double outcome) {
    if (past_ != nullptr) {
      grid_->seed(advice, outcome, copies_);
      return true;
    }
    const double rate = grid_->natural_rate(advice, made, outcome);
    if (!std::isfinite(rate)) return false;
    rates_ = powers(rate, -kWideBelow, kWideAbove);
    copies_ = new_copies(rates_);
    grid_->forecast(advice, copies_);
    return true;
  }

  void step(const Advice& advice, double outcome, double weight, Copies& copies) {
    loss_.values(copies.row(Copies::kForecast), outcome, losses_.data());
    double* totals = copies[Copies::kLoss];
    for (Index c = 0; c < copies.count(); ++c) totals[c] += weight * losses_[c];
    grid_->learn(advice, outcome, weight, copies);
  }

  // Among equals, the earliest mixing rate, then the least learning rate.
  void choose() {
    const double* totals = copies_[Copies::kLoss];
    const double* rate = copies_[Copies::kRate];
    const auto order = [&](Index c) { return std::pair(c % mixing_.size(), rate[c]); };
    for (Index c = 0; c < copies_.count(); ++c) {
      if (totals[c] > totals[best_] || c == best_) continue;
      if (totals[c] < totals[best_] || order(c) < order(best_)) best_ = c;
    }
  }

  // Whether the best rate leads all others by the least gain.
  bool worth_growing() const {
    const double* totals = copies_[Copies::kLoss];
    for (Index c = 0; least_gain_ > 0 && c < copies_.count(); ++c) {
      if (c != best_ && totals[c] <= totals[best_] * (1 + least_gain_)) return false;
    }
    return true;
  }

  void grow(const Vector& rates) {
    Copies added = new_copies(rates);
    past_->replay([&](const Advice& advice, double outcome, double weight) {
      grid_->forecast(advice, added);
      step(advice, outcome, weight, added);
    });
    rates_.insert(rates[0] < rates_[0] ? rates_.begin() : rates_.end(), rates.begin(), rates.end());
    Copies all = new_copies(rates_);
    all.take(copies_, 0);
    all.take(added, copies_.count());
    copies_ = std::move(all);
  }

  const Loss& loss_;
  Index experts_;
  const PastRows* past_;
  double gamma_;
  double least_gain_;
  std::unique_ptr<ParameterGrid> grid_;
  Vector mixing_;
  Vector rates_;     // increasing
  double unplaced_;  // 1 until the data has set the rates
  Copies copies_;
  Index best_ = 0;
  double grown_up_ = 0;
  double grown_down_ = 0;
  Vector losses_;
};

const bool kRegistered = OnlineRuleRegistry::add<Calibrated>("calibrated");

}  // namespace
}  // namespace posl
