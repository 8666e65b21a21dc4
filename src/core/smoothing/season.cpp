#include "core/smoothing/season.h"

#include <cmath>
#include <numeric>

namespace posl {
namespace {

// Keeps a phase that has only had zeros from blowing up its next outcome.
constexpr double kLeastFactor = 0.05;
constexpr double kShrinkage = 0.7;
constexpr double kNoiseRate = 0.02;

Index count_bins(double period, Index most) {
  const double width = std::ceil(std::floor(period) / static_cast<double>(most));
  return checked_count(std::floor(period / width), 2, most + 1);
}

}  // namespace

Season::Season(double period, Index most_bins, double rate, bool multiplicative)
    : bins_(count_bins(period, most_bins)),
      width_(period / static_cast<double>(bins_)),
      rate_(rate),
      multiplicative_(multiplicative),
      ring_(bins_ | 1U),
      observed_(ring_.size()),
      effects_(bins_),
      counts_(bins_) {}

double Season::bin_of(double slot) const { return std::floor(slot / width_); }

Index Season::phase_of(double bin) const {
  const auto bins = static_cast<double>(bins_);
  const double phase = bin - bins * std::floor(bin / bins);
  return phase >= 0 && phase < bins ? static_cast<Index>(phase) : 0;
}

// A table that is small beside its own noise is shrunk toward no season.
Effect Season::effect_of(double bin) const {
  const Index phase = phase_of(bin);
  if (counts_[phase] == 0 || squares_ <= 0) return {};
  const double memory = rate_ > 0 ? std::min(counts_[phase], 2 / rate_ - 1) : counts_[phase];
  const double signal = memory * squares_ / static_cast<double>(bins_);
  const double effect = effects_[phase] * (signal / (signal + kShrinkage * noise_));
  return multiplicative_ ? Effect{std::max(1 + effect, kLeastFactor), 0} : Effect{1, effect};
}

void Season::learn(double slot, double y) {
  const double bin = bin_of(slot);
  if (open_count_ > 0 && bin > open_bin_) close_bin();
  if (bin <= closed_bin_) return;
  open_bin_ = bin;
  open_sum_ += y;
  ++open_count_;
  if (bin_of(slot + 1) > bin) close_bin();
}

void Season::close_bin() {
  const double value = open_sum_ / open_count_;
  bridge(open_bin_, value);
  push(open_bin_, value, true);
  closed_bin_ = open_bin_;
  open_sum_ = open_count_ = 0;
}

// A mean without some phases would be biased, so missing bins get a straight line plus their
// effects. After a gap of a whole cycle the ring starts anew.
void Season::bridge(double bin, double value) {
  const double steps = bin - closed_bin_;
  if (steps == 1) return;
  if (!(steps > 1 && steps <= static_cast<double>(bins_))) {
    std::fill(ring_.begin(), ring_.end(), 0);
    total_ = 0;
    run_ = 0;
    return;
  }
  const double from = effect_of(closed_bin_).remove(ring_[newest_]);
  const double slope = (effect_of(bin).remove(value) - from) / steps;
  for (Index i = 1; i < static_cast<Index>(steps); ++i) {
    const auto step = static_cast<double>(i);
    push(closed_bin_ + step, effect_of(closed_bin_ + step).apply(from + slope * step), false);
  }
}

void Season::push(double bin, double value, bool observed) {
  newest_ = (newest_ + 1) % ring_.size();
  total_ += value - ring_[newest_];
  ring_[newest_] = value;
  observed_[newest_] = observed ? 1 : 0;
  run_ = std::min(run_ + 1, ring_.size());
  // Running sums would keep the rounding error of a wild value for ever.
  if (newest_ == 0) {
    total_ = std::accumulate(ring_.begin(), ring_.end(), 0.0);
    squares_ = std::inner_product(effects_.begin(), effects_.end(), effects_.begin(), 0.0);
  }
  const auto bins = static_cast<double>(bins_);
  if (lessons_ == 0 && run_ == bins_) {
    // The first cycle is compared with its own mean, so that the second has a season already.
    for (Index back = 0; back < bins_; ++back) teach(bin, back, total_ / bins);
  } else if (run_ == ring_.size()) {
    const double twice = run_ > bins_ ? value + ring_[place(bins_)] : 0;
    teach(bin, bins_ / 2, (total_ - twice / 2) / bins);
  }
}

void Season::teach(double bin, Index back, double centre) {
  const Index at = place(back);
  if (observed_[at] == 0 || (multiplicative_ && centre <= 0)) return;
  const Index phase = phase_of(bin - static_cast<double>(back));
  double& effect = effects_[phase];
  double& count = counts_[phase];
  const double error = (multiplicative_ ? ring_[at] / centre - 1 : ring_[at] - centre) - effect;
  if (count > 0) {
    const double variance = error * error * count / (count + 1);
    noise_ += std::max(1 / ++noise_count_, kNoiseRate) * (variance - noise_);
  }
  squares_ -= effect * effect;
  effect += std::max(1 / ++count, rate_) * error;
  squares_ += effect * effect;
  ++lessons_;
}

void Season::io(Archive& archive) {
  for (double* number : {&open_bin_, &open_sum_, &open_count_, &closed_bin_, &total_, &squares_,
                         &lessons_, &noise_, &noise_count_}) {
    archive.number(*number);
  }
  archive.count(newest_, ring_.size() - 1);
  archive.count(run_, ring_.size());
  for (Vector* values : {&ring_, &observed_, &effects_, &counts_}) archive.fixed(*values);
}

}  // namespace posl
