// A covariate without its units: its distance from the subject's own mean, over its own spread.
#ifndef POSL_CORE_FEATURES_COVARIATE_SCALE_H
#define POSL_CORE_FEATURES_COVARIATE_SCALE_H

#include <array>
#include <cmath>

#include "core/base/archive.h"
#include "core/base/clip.h"

namespace posl {

class CovariateScale {
 public:
  void add(double value) {
    if (std::isnan(value)) return;
    if (value != 0 && value != 1) binary_ = 0;
    last_ = value;
    if (count_ < kEarly) return add_early(value);
    ++count_;
    if (value == mean_ && variance_ == 0) return;
    const double rate = std::max(kRate, 1 / count_);
    const bool bounded = binary_ == 0 && variance_ > 0;
    const double deviation =
        clip(value - mean_, bounded ? kMostSpreads * std::sqrt(variance_) : kInfinity);
    mean_ += rate * deviation;
    variance_ = (1 - rate) * (variance_ + rate * deviation * deviation);
  }

  // For a column that joins the design later, and so was 0 in the subject's rows until then.
  void start_from_zeros(double rows) {
    count_ = rows;
    if (rows > 0) mean_ = last_ = 0;
  }

  // The value and the last one, without units; 0 if they cannot be told. The value itself joins the
  // spread, which bounds the result. An indicator has no units, and is only centred.
  std::array<double, 2> standardise(double value) const {
    const double deviation = value - mean_;
    if (deviation == 0 && variance_ == 0) return {0, 0};
    const double rate = std::max(kRate, 1 / (count_ + 1));
    const bool indicator = binary_ != 0 && (value == 0 || value == 1);
    const double spread =
        indicator ? 1 : std::sqrt((1 - rate) * variance_ + rate * deviation * deviation);
    if (!(spread > kRounding * std::abs(mean_))) return {0, 0};
    return {deviation / spread, clip((last_ - mean_) / spread, 1 / std::sqrt(kRate))};
  }

  void io(Archive& archive) {
    for (double* number : {&count_, &mean_, &variance_, &last_, &binary_}) archive.number(*number);
    require_intact(count_ >= 0);
    if (count_ < kEarly) archive.fixed(early_);
    require_intact(
        std::none_of(early_.begin(), early_.end(), [](double x) { return std::isnan(x); }));
  }

 private:
  static constexpr Index kEarly = 8;
  static constexpr double kRate = 0.02;
  static constexpr double kMostSpreads = 6;
  static constexpr double kRounding = 1e-11;

  // The first values are kept, so that a wild one can be drawn in once there are others.
  void add_early(double value) {
    const auto size = static_cast<Index>(++count_);
    Index at = size - 1;
    for (; at > 0 && early_[at - 1] > value; --at) early_[at] = early_[at - 1];
    early_[at] = value;
    const double width = size >= 4 && binary_ == 0 ? early_[size - 2] - early_[1] : 0;
    const double low = width > 0 ? early_[1] - 2 * width : -kInfinity;
    const double high = width > 0 ? early_[size - 2] + 2 * width : kInfinity;
    mean_ = variance_ = 0;
    for (Index i = 0; i < size; ++i) {
      const double x = std::max(low, std::min(early_[i], high));
      const double deviation = x - mean_;
      mean_ += deviation / static_cast<double>(i + 1);
      variance_ += deviation * (x - mean_) / count_;
    }
  }

  double count_ = 0;
  double mean_ = kMissing;
  double variance_ = 0;
  double last_ = kMissing;
  double binary_ = 1;                   // whether all values were 0 or 1
  std::array<double, kEarly> early_{};  // in increasing order
};

}  // namespace posl

#endif
