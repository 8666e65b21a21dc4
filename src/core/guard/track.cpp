#include "core/guard/track.h"

namespace posl {
namespace {

// How far beyond the range a reading may lie: this many times the range's width, but no more than
// so many scales unless the width itself is more.
constexpr double kWidths = 3;
constexpr double kScales = 30;
// The range of few readings says little, so the reach is doubled at this count.
constexpr double kDoubledAt = 20;
constexpr double kOwnSizes = 5;
// With fewer readings than this, a wild one must also lie far beyond the population's.
constexpr double kOwnFrom = 4;
// The range closes in by this share a reading, so that it also guards a series that has shrunk.
constexpr double kClosing = 0.001;
// A change of this many scales is a jump.
constexpr double kJump = 8;
// The usual scale is a slow mean of the scale, which it stays within this factor of.
constexpr double kUsualRate = 0.005;
constexpr double kUsualWithin = 3;
constexpr double kGrowthRate = 0.2;
constexpr Index kLeastEarly = 5;
// A change this small beside the readings is rounding.
constexpr double kRounding = 1e-13;

double reach_of(double width, double scale, double readings) {
  const double usual = std::max(std::min(kWidths * width, kScales * scale), width);
  return std::max(usual, 3 * kWidths * scale) * (1 + kDoubledAt / (readings + 2));
}

}  // namespace

void Track::expect(const ReadingPopulation& population) {
  guess_ = population.expected_change(size_);
  trusted_ = population.has_changes() ? 1 : 0;
}

void Track::catch_up(const ReadingPopulation& population) {
  if (empty() || (guess_ > 0 && (trusted_ != 0 || readings_ > kEarly))) return;
  expect(population);
  usual_ = scale();
}

double Track::scale() const { return empty() ? kMissing : scale_.value(guess_, trusted_ != 0); }

double Track::reach() const { return reach_of(high_ - low_, scale(), readings_) + allowance_; }

Verdict Track::judge(double reading, const ReadingPopulation& population, bool covariate) const {
  const double nearest = std::max(low_, std::min(reading, high_));
  if (empty() || reading == nearest) return {reading};
  // A value that is set, or has hardly changed so far, may change by its own size and more.
  const bool set = covariate || (!scale_.settled() && readings_ > kOwnFrom) || low_ == high_;
  const double least = set ? kOwnSizes * std::max(std::abs(low_), std::abs(high_)) : 0;
  const bool far = std::abs(reading - nearest) > std::max(reach(), least) &&
                   ((!set && readings_ >= kOwnFrom) || population.exceeded_by(reading)) &&
                   (readings_ >= kOwnFrom || population.has_readings());
  const bool repeated = (jump_to_ - nearest) * (reading - nearest) > 0 && jump_to_ != last_;
  const bool only_zeros = size_ == 0;
  return far && !repeated && !only_zeros ? Verdict{nearest, true} : Verdict{reading};
}

Verdict Track::add(double reading, ReadingPopulation& population, bool covariate, bool guarded) {
  Verdict verdict = guarded ? judge(reading, population, covariate) : Verdict{reading};
  verdict.fresh = settles_jump(reading);
  allowance_ = verdict.wild ? 2 * reach() : allowance_ * (1 - kClosing);
  if (verdict.wild) {
    jump_from_ = last_;
    jump_to_ = reading;
  } else {
    population.add_reading(reading);
  }
  const double size = size_;
  const double change = absorb(verdict.clean, population);
  if (readings_ > kEarly) {
    early_.clear();
    return verdict;
  }
  population.add_early(verdict.clean, size, change);
  early_.push_back(verdict.clean);
  if (guarded) verdict.earlier = drop_early_outlier(population);
  verdict.fresh = verdict.fresh || verdict.earlier > 0;
  return verdict;
}

// Returns the size of the change.
double Track::absorb(double value, const ReadingPopulation& population) {
  const double size = size_;
  if (readings_ < kEarly || size_ == 0) size_ = std::max(size_, std::abs(value));
  double change = empty() ? 0 : std::abs(value - last_);
  if (change <= kRounding * std::abs(value)) change = 0;
  if (!empty()) scale_.add(change, guess_, trusted_ != 0);
  if (readings_ < kEarly || size_ != size) expect(population);
  const double rise = value * last_ > 0 ? 2 * (value - last_) / (value + last_) : 0;
  growth_ += std::max(kGrowthRate, 1 / std::max(readings_, 1.0)) * (rise - growth_);
  low_ = value < low_ ? value : low_ + kClosing * (value - low_);
  high_ = value > high_ ? value : high_ + kClosing * (value - high_);
  last_ = value;
  ++readings_;
  const double now = scale();
  const double rate = std::max(kUsualRate, 2 / (readings_ + 1));
  usual_ = usual_ > 0 ? usual_ + rate * (now - usual_) : now;
  usual_ = std::max(now / kUsualWithin, std::min(usual_, now * kUsualWithin));
  return change;
}

// Whether the reading shows the jump before it to be a shift. It notes a new jump.
bool Track::settles_jump(double reading) {
  const bool stays = std::abs(reading - jump_to_) < std::abs(reading - jump_from_) / 2;
  const bool jumps = !stays && std::abs(reading - last_) > kJump * scale();
  jump_from_ = jumps ? last_ : kMissing;
  jump_to_ = jumps ? reading : kMissing;
  return stays;
}

// Starts again without an early reading that is wild beside all the others. Returns how many
// readings back it was, or 0.
Index Track::drop_early_outlier(const ReadingPopulation& population) {
  const Index count = early_.size();
  if (count < kLeastEarly) return 0;
  Vector sorted = early_;
  std::sort(sorted.begin(), sorted.end());
  const bool top = sorted[count - 1] - sorted[count - 2] > sorted[1] - sorted[0];
  const double suspect = top ? sorted.back() : sorted.front();
  const double low = sorted[top ? 0 : 1];
  const double high = sorted[top ? count - 2 : count - 1];
  const double beyond = top ? suspect - high : low - suspect;
  const double width = high - low;
  const auto at = std::find(early_.begin(), early_.end(), suspect);
  const auto back = static_cast<Index>(early_.end() - at) - 1;
  if (width == 0 || back < 2) return 0;
  const double expected =
      population.has_changes() ? population.expected_change(std::max(-low, high)) : 0;
  if (beyond <= reach_of(width, std::max(width / 2, expected), static_cast<double>(count)))
    return 0;
  *at = top ? high : low;
  Track again;
  again.early_ = early_;
  for (const double value : early_) again.absorb(value, population);
  *this = again;
  return back;
}

// Changes may add up, and may grow as the readings have lately.
std::array<double, 2> Track::corridor(double steps) const {
  const double growth = std::max(growth_, 1e-9);
  const double sum_of_steps = std::expm1(growth * steps) / -std::expm1(-growth);
  const double change = std::max(scale(), growth * std::abs(last_));
  const double reach = high_ - low_ + 2 * change * sum_of_steps;
  return {std::fmin(low_, jump_to_) - reach, std::fmax(high_, jump_to_) + reach};
}

void Track::io(Archive& archive) {
  for (double* number : {&readings_, &last_, &size_, &guess_, &trusted_, &low_, &high_, &allowance_,
                         &growth_, &usual_, &jump_from_, &jump_to_}) {
    archive.number(*number);
  }
  scale_.io(archive);
  archive.vector(early_);
  require_intact(
      std::all_of(early_.begin(), early_.end(), [](double x) { return std::isfinite(x); }));
}

}  // namespace posl
