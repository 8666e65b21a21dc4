// Keeps one wild row from taking over a pooled regression.
//
// Each term has an extent: the farthest that it has been from its centre. A row in which a term
// lies several extents out counts for little, and widens the extent by that many times. So a lone
// wild value leaves no trace, while a new level that lasts is let in after a few time stamps.
#ifndef POSL_CORE_LEARNERS_LEVERAGE_H
#define POSL_CORE_LEARNERS_LEVERAGE_H

#include <cmath>
#include <functional>

#include "core/base/archive.h"

namespace posl {

class Leverage {
 public:
  explicit Leverage(Index terms) : extent_(terms), open_(terms) {}

  // Starts a term's extent from many `distances`, of which a few may be wild.
  void start(Index term, Vector distances) {
    if (distances.size() < kLeastRows) return;
    const Index skipped = std::min(kMostSkipped, 1 + distances.size() / 10);
    const auto end = distances.begin() + static_cast<std::ptrdiff_t>(skipped + 1);
    std::partial_sort(distances.begin(), end, distances.end(), std::greater<>());
    extent_[term] = open_[term] = distances[skipped];
  }

  // A factor for the weight of a row whose `terms` are centred. Within a tick, it does not depend
  // on the other rows.
  double factor(Values terms) const {
    double most = 1;
    for (Index i = 0; i < extent_.size(); ++i) {
      const double distance = std::abs(terms[i]);
      if (distance > most * reach_ * extent_[i] && extent_[i] > 0) {
        most = distance / (reach_ * extent_[i]);
      }
    }
    return 1 / (most * most * most * most);
  }

  void widen(Values terms) {
    for (Index i = 0; i < extent_.size(); ++i) {
      const double distance = std::abs(terms[i]);
      if (distance <= open_[i]) continue;
      open_[i] =
          std::max(open_[i], extent_[i] > 0 ? std::min(distance, reach_ * extent_[i]) : distance);
    }
  }

  // Takes in what a copy has seen of the open tick.
  void join(const Leverage& other) {
    for (Index i = 0; i < open_.size(); ++i) open_[i] = std::max(open_[i], other.open_[i]);
  }

  void close_tick() { extent_ = open_; }

  // Tells how many rows the extents are of.
  void count(double rows) {
    rows_ = std::max(rows_, rows);
    set_reach();
  }

  void io(Archive& archive) {
    archive.number(rows_);
    archive.fixed(extent_);
    archive.fixed(open_);
    set_reach();
  }

 private:
  static constexpr Index kLeastRows = 4;
  static constexpr Index kMostSkipped = 10;
  static constexpr double kExtents = 3;
  // The extent of few rows says little, so the reach is doubled at this count.
  static constexpr double kDoubledAt = 10;

  void set_reach() { reach_ = rows_ < kLeastRows ? kLargest : kExtents * (1 + kDoubledAt / rows_); }

  Vector extent_;  // 0 while a term has not varied
  Vector open_;    // the same with the open tick
  double rows_ = 0;
  double reach_ = kLargest;  // in extents
};

}  // namespace posl

#endif
