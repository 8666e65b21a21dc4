// Shares the weight among the pooling strengths by their record over all subjects.
//
// Following the leader outright is erratic: a small strength wins a few rows by luck, then loses
// heavily. So a strength's share falls by a factor e for each standard error that it trails the
// best, which is free of the loss's scale and soon all but excludes one that is really worse.
#ifndef POSL_CORE_POOLING_STRENGTH_CHOICE_H
#define POSL_CORE_POOLING_STRENGTH_CHOICE_H

#include <cmath>

#include "core/pooling/shared_sums.h"

namespace posl {

class StrengthChoice {
 public:
  StrengthChoice(const Decay& decay, Index strengths)
      : strengths_(strengths), record_(decay, kRegrets + strengths), sums_(kRegrets + strengths) {}

  void move_to(double tick, double stamp) { record_.move_to(tick, stamp); }

  // `regrets` are each strength's weighted loss less that of the forecast that was made.
  void score(Values regrets) {
    sums_[kRows] = 1;
    sums_[kSquares] = 0;
    for (Index strength = 0; strength < strengths_; ++strength) {
      sums_[kSquares] += regrets[strength] * regrets[strength] / static_cast<double>(strengths_);
      sums_[kRegrets + strength] = regrets[strength];
    }
    record_.add(sums_);
  }

  // With `discrete`, the largest share takes all.
  void share(bool discrete, Output shares) {
    record_.read(sums_);
    const Values regrets = Values(sums_).slice(kRegrets, strengths_);
    const double best = *std::min_element(regrets.begin(), regrets.end());
    const double error = std::sqrt(sums_[kSquares]);
    double total = 0;
    for (Index strength = 0; strength < strengths_; ++strength) {
      const double behind = std::isnormal(error) ? (regrets[strength] - best) / error : 0;
      total += shares[strength] = std::exp(-behind - kHandicap * static_cast<double>(strength));
    }
    const Index leader = std::max_element(shares.begin(), shares.end()) - shares.begin();
    for (Index strength = 0; strength < strengths_; ++strength) {
      shares[strength] =
          discrete ? static_cast<double>(strength == leader) : shares[strength] / total;
    }
  }

  SharedSums& record() { return record_; }
  void io(Archive& archive) { record_.io(archive); }

 private:
  enum Field : Index { kRows, kSquares, kRegrets };
  // Strengths come in falling order, and each starts this many standard errors behind the
  // one before: too much pooling costs little, too little can cost much.
  static constexpr double kHandicap = 0.25;

  Index strengths_;
  SharedSums record_;
  Vector sums_;
};

}  // namespace posl

#endif
