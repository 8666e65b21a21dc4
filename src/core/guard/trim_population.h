// What trimming knows from all subjects. A tick counts from the next one on, and the order of its
// rows does not matter.
#ifndef POSL_CORE_GUARD_TRIM_POPULATION_H
#define POSL_CORE_GUARD_TRIM_POPULATION_H

#include <array>
#include <cmath>

#include "core/base/stable_sums.h"

namespace posl {

// A subject's last reading, `to`. If that was a jump, `from` is the level before; else missing.
struct Jump {
  double from = kMissing;
  double to = kMissing;
  double tick = kMissing;
};

class TrimPopulation {
 public:
  explicit TrimPopulation(Index candidates)
      : candidates_(candidates),
        closed_(kCounts * candidates + 1),
        open_(closed_.size()),
        trust_(candidates),
        foresight_(candidates) {}

  void move_to(double tick) {
    if (tick == tick_) return;
    const bool common = jumps_ >= kLeastCommon && jumps_ >= kCommonShare * readings_;
    if (readings_ > 0) common_tick_ = common ? tick_ : kMissing;
    tick_ = tick;
    readings_ = jumps_ = 0;
    closed_ = open_;
    open_sums_.drain_into(sums_);
    derive();
  }

  // Absurd forecasts. A candidate that makes them for many subjects is not given the benefit of the
  // doubt for the rest, and its `trust` falls from 1 toward 0.
  void count_row() { ++open_.back(); }
  void count_absurd(Index k) { ++open_[at(kAbsurd, k)]; }
  double absurd_share(Index k) const {
    return closed_[at(kAbsurd, k)] / std::max(closed_.back(), 1.0);
  }
  Values trust() const { return trust_; }

  // Bold forecasts, which lie far from the subject's level, as a covariate can make them. A
  // candidate's `foresight` is the share of them that came true, or 0 unless most did.
  void count_bold(Index k, bool came_true) {
    ++open_[at(kBold, k)];
    if (came_true) ++open_[at(kCameTrue, k)];
  }
  Values foresight() const { return foresight_; }

  // Jumps that no candidate foresaw. Those that many subjects make at once have a record of their
  // own, and are expected to last. A lone one is expected to be a spike until its record says
  // otherwise, and those that look like a slip of the decimal point have a record apart.
  void count_reading(bool jumped) {
    ++readings_;
    if (jumped) ++jumps_;
  }
  // `lasted` is the share of the jump that the next reading kept.
  void add_jump(const Jump& jump, double lasted) { add(kind_of(jump), lasted); }
  // How much of the jump will last, or missing unless that is likely to be most of it.
  double lasting(const Jump& jump) const {
    const bool common = kind_of(jump) == kCommon;
    const double* record = &sums_[kind_of(jump)];
    if (!((record[1] + (common ? kJumpPrior : 0)) / (record[0] + kJumpPrior) > kMost))
      return kMissing;
    return record[0] > 0 ? record[1] / record[0] : 1;
  }

  // The distance between a row's highest and lowest forecast, in the row's unit.
  void add_spread(double spread) { add(kSpread, spread * spread); }
  double usual_spread() const { return usual_spread_; }

  // Candidates who join have nothing counted for or against them.
  void widen(Index candidates) {
    for (Vector* counts : {&closed_, &open_}) {
      for (Index count = 0; count < kCounts; ++count) {
        insert_columns(*counts, counts->size(), count * candidates + candidates_,
                       candidates - candidates_, 0);
      }
    }
    candidates_ = candidates;
    trust_.resize(candidates);
    foresight_.resize(candidates);
    derive();
  }

  void io(Archive& archive) {
    for (double* number : {&tick_, &common_tick_, &readings_, &jumps_}) archive.number(*number);
    for (Vector* part : {&closed_, &open_, &sums_}) archive.fixed(*part);
    open_sums_.io(archive);
    derive();
  }

 private:
  enum Count : Index { kAbsurd, kBold, kCameTrue, kCounts };
  // Each is a count and then a sum.
  enum Sum : Index { kLone = 0, kTenfold = 2, kCommon = 4, kSpread = 6, kSums = 8 };

  static constexpr double kSuspicion = 30;
  static constexpr double kMost = 0.7;
  static constexpr double kLeastCommon = 3;
  static constexpr double kCommonShare = 0.25;
  // In jumps, in bold forecasts that failed, and in rows with a spread of 1.
  static constexpr double kJumpPrior = 0.25;
  static constexpr double kBoldPrior = 0.5;
  static constexpr double kSpreadPrior = 10;

  Index at(Count count, Index k) const { return count * candidates_ + k; }

  Sum kind_of(const Jump& jump) const {
    if (jump.tick == common_tick_) return kCommon;
    return std::abs(jump.to) > 10 * std::abs(jump.from) ? kTenfold : kLone;
  }

  void add(Sum sum, double value) {
    const std::array<double, 2> terms{1, value};
    open_sums_.add(sum, terms, 1);
  }

  void derive() {
    for (Index k = 0; k < candidates_; ++k) {
      trust_[k] = 1 / (1 + kSuspicion * absurd_share(k));
      const double share = closed_[at(kCameTrue, k)] / (closed_[at(kBold, k)] + kBoldPrior);
      foresight_[k] = share > kMost ? share : 0;
    }
    usual_spread_ =
        std::sqrt((sums_[kSpread + 1] + kSpreadPrior) / (sums_[kSpread] + kSpreadPrior));
  }

  Index candidates_;
  double tick_ = -kInfinity;
  double common_tick_ = kMissing;  // the last closed tick, if its jumps were common
  double readings_ = 0;            // of the open tick
  double jumps_ = 0;
  Vector closed_;  // each kind of count for each candidate, then the count of rows
  Vector open_;    // the same with the open tick
  Vector sums_ = Vector(kSums);
  StableSums open_sums_{kSums};

  Vector trust_;
  Vector foresight_;
  double usual_spread_ = 1;
};

}  // namespace posl

#endif
