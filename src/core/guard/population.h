// What the other subjects' readings of a variable say of a subject who has few of its own. A tick
// counts from the next one on, and the order of its rows does not matter.
#ifndef POSL_CORE_GUARD_POPULATION_H
#define POSL_CORE_GUARD_POPULATION_H

#include <array>
#include <cmath>

#include "core/base/clip.h"
#include "core/base/stable_sums.h"

namespace posl {

class ReadingPopulation {
 public:
  void move_to(double tick) {
    if (tick == tick_) return;
    tick_ = tick;
    low_ = open_low_;
    high_ = open_high_;
    if (pending_ == 0) return;
    open_.drain_into(sums_);
    pending_ = 0;
    derive();
  }

  void add_reading(double value) {
    open_low_ = std::min(open_low_, value);
    open_high_ = std::max(open_high_, value);
  }

  // Of a subject's first readings. `size` is the largest before this one, and `change` is 0 for the
  // first.
  void add_early(double value, double size, double change) {
    std::array<double, kSums> terms{1};
    if (value != 0) {
      const double x = std::log(std::max(size, std::abs(value)));
      terms = {1, 1, x, x * x};
    }
    if (change > 0 && size > 0) {
      const double x = std::log(size);
      const double y = std::log(change);
      const std::array<double, 5> products{1, x, x * x, y, x * y};
      std::copy(products.begin(), products.end(), &terms[kChanges]);
    }
    if (typical_size_ > 0) {
      terms[kValues] = 1;
      terms[kValueSum] = clip(value, kLargestValue * typical_size_);
    }
    open_.add(0, terms, 1);
    pending_ = 1;
  }

  // Whether a value lies far beyond every reading so far, if there are any.
  bool exceeded_by(double value) const {
    const double width = high_ - low_;
    return value > high_ + width || value < low_ - width;
  }

  bool has_changes() const { return sums_[kChanges] >= kEnoughChanges; }
  bool has_readings() const { return sums_[kRows] >= kEnoughReadings; }

  // The size of the changes to expect of a subject whose largest reading is `size`. Where subjects
  // share their units it hardly depends on that, and where they do not it is in proportion. So it
  // is fitted by a line in logarithms. Beyond the sizes seen, it is in proportion.
  double expected_change(double size) const {
    // A subject that has only had zeros may be of any size. Taking it for small does least harm.
    if (size == 0) size = small_size_;
    if (!(sums_[kChanges] > 0)) return kFirstGuess * size;
    const double inside = std::max(line_.least, std::min(size, line_.most));
    return line_.factor * std::pow(inside, line_.slope) * (size / inside);
  }

  // Missing while all readings are zero.
  double typical_size() const { return typical_size_; }
  // The mean of the early readings, or missing.
  double centre() const { return sums_[kValueSum] / sums_[kValues]; }

  void io(Archive& archive) {
    for (double* number : {&tick_, &low_, &high_, &open_low_, &open_high_, &pending_}) {
      archive.number(*number);
    }
    archive.fixed(sums_);
    open_.io(archive);
    derive();
  }

 private:
  // Counts of early readings; sums of the log sizes; sums for the line; and those of the values.
  enum Sum : Index {
    kRows,
    kSizes,
    kLogSize,
    kLogSizeSquared,
    kChanges,
    kX,
    kXX,
    kY,
    kXY,
    kValues,
    kValueSum,
    kSums
  };
  struct Line {
    double factor = 0;
    double slope = 1;
    double least = 0;
    double most = 0;
  };
  static constexpr double kSpreads = 2;  // how far the sizes seen reach, in logarithms
  static constexpr double kReach = 4;
  static constexpr double kSlopePrior =
      10;  // draws the slope to 1, as sizes that vary this much would
  static constexpr double kLargestValue = 5;  // typical sizes
  static constexpr double kEnoughReadings = 10;
  static constexpr double kEnoughChanges = 4;
  static constexpr double kFirstGuess = 0.1;
  // For normal changes, their mean size over its geometric mean.
  static constexpr double kMeanOfGeometric = 1.5;

  void derive() {
    if (!(sums_[kSizes] > 0)) return;
    const auto spread = [](double mean, double squares) {
      return std::sqrt(std::max(0.0, squares - mean * mean));
    };
    const double mean = sums_[kLogSize] / sums_[kSizes];
    typical_size_ = std::exp(mean);
    small_size_ = std::exp(mean - kSpreads * spread(mean, sums_[kLogSizeSquared] / sums_[kSizes]));
    const double n = sums_[kChanges];
    if (!(n > 0)) return;
    const double x = sums_[kX] / n;
    const double y = sums_[kY] / n;
    const double sd = spread(x, sums_[kXX] / n);
    const double slope = (sums_[kXY] - n * x * y + kSlopePrior) / (n * sd * sd + kSlopePrior);
    line_.slope = std::max(0.0, std::min(slope, 1.0));
    line_.factor = kMeanOfGeometric * std::exp(y - line_.slope * x);
    line_.least = std::exp(x - kReach * sd);
    line_.most = std::exp(x + kReach * sd);
  }

  double tick_ = -kInfinity;
  double low_ = kInfinity;
  double high_ = -kInfinity;
  double open_low_ = kInfinity;
  double open_high_ = -kInfinity;
  double pending_ = 0;  // whether the open tick has added to the sums
  Vector sums_ = Vector(kSums);
  StableSums open_{kSums};

  Line line_;
  double typical_size_ = kMissing;
  double small_size_ = kMissing;
};

}  // namespace posl

#endif
