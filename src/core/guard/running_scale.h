// The size of a series' changes lately: the unit in which subjects of any size can be compared.
//
// It is a moving mean of the changes that are not zero, times the root of their share of all
// changes. For a series that is mostly zero, that is about the root mean square change.
#ifndef POSL_CORE_GUARD_RUNNING_SCALE_H
#define POSL_CORE_GUARD_RUNNING_SCALE_H

#include <array>
#include <cmath>

#include "core/base/archive.h"

namespace posl {

class RunningScale {
 public:
  // `guess` is what the population expects of a series of this size. It counts as a few changes,
  // and is forgotten as they are. With `trusted` false it counts only until the first change.
  double value(double guess, bool trusted) const {
    return mean(guess, trusted) * std::sqrt(std::max(moving_, kLeastMoving));
  }

  // `change` is not negative, and counts for no more than a few times the present size.
  void add(double change, double guess, bool trusted) {
    moving_ += (1 - kMemory) * ((change > 0 ? 1 : 0) - moving_);
    if (change == 0) return;
    std::copy_backward(latest_.begin(), latest_.end() - 1, latest_.end());
    latest_[0] = change;
    if (trusted || mass_ >= kCappedFrom)
      change = std::min(change, kMostCounted * mean(guess, trusted));
    sum_ = kMemory * sum_ + change;
    mass_ = kMemory * mass_ + 1;
    prior_ *= kMemory;
    follow_latest(mean(guess, trusted));
  }

  // Whether it has seen four changes that were not zero.
  bool settled() const { return latest_.back() > 0; }

  void io(Archive& archive) {
    for (double* number : {&sum_, &mass_, &prior_, &moving_}) archive.number(*number);
    archive.fixed(latest_);
  }

 private:
  static constexpr double kMemory = 0.95;
  static constexpr double kPriorChanges = 4;
  static constexpr double kMostCounted = 5;
  static constexpr double kCappedFrom = 2.5;
  static constexpr double kLeastMoving = 0.02;
  // Noise alone makes four changes in a row this much smaller than their mean once in 300,000 rows.
  static constexpr double kCollapse = 15;
  static constexpr double kSurge = 2;

  double mean(double guess, bool trusted) const {
    const double prior = trusted ? prior_ : 0;
    return mass_ + prior > 0 ? (sum_ + prior * guess) / (mass_ + prior) : guess;
  }

  // A moving mean needs hundreds of rows to follow a thousandfold step in size. A spike makes two
  // large changes, so three in a row are evidence of a new size, as are four tiny ones.
  void follow_latest(double size) {
    if (latest_[2] == 0) return;
    const double least = *std::min_element(latest_.begin(), latest_.begin() + 3);
    const double most = *std::max_element(latest_.begin(), latest_.end());
    double found = 0;
    if (least > kSurge * size) found = least / kSurge;
    if (latest_[3] > 0 && kCollapse * most < size) found = most;
    if (found == 0) return;
    mass_ = kPriorChanges;
    sum_ = mass_ * found;
    prior_ = 0;
  }

  double sum_ = 0;
  double mass_ = 0;
  double prior_ = kPriorChanges;
  double moving_ = 1;               // the share of changes that were not zero
  std::array<double, 4> latest_{};  // of those, the newest first
};

}  // namespace posl

#endif
