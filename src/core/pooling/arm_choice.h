// Shares the weight among arms, the pooling strengths, by their record over all subjects.
//
// Following the leader outright is erratic: a small strength wins a few rows by luck, then loses
// heavily. So an arm's share falls by a factor e for each standard error that it trails the best,
// which is free of the loss's scale and soon all but excludes an arm that is really worse.
#ifndef POSL_CORE_POOLING_ARM_CHOICE_H
#define POSL_CORE_POOLING_ARM_CHOICE_H

#include <cmath>

#include "core/pooling/shared_ledger.h"

namespace posl {

class ArmChoice {
 public:
  ArmChoice(const Decay& decay, Index arms)
      : arms_(arms), record_(decay, kRegrets + arms), sums_(kRegrets + arms) {}

  void move_to(double tick, double stamp) { record_.move_to(tick, stamp); }

  // `regrets` are each arm's weighted loss less that of the forecast that was made.
  void score(Values regrets) {
    sums_[kRows] = 1;
    sums_[kSquares] = 0;
    for (Index arm = 0; arm < arms_; ++arm) {
      sums_[kSquares] += regrets[arm] * regrets[arm] / static_cast<double>(arms_);
      sums_[kRegrets + arm] = regrets[arm];
    }
    record_.add(sums_);
  }

  // With `discrete`, the largest share takes all.
  void share(bool discrete, Output shares) {
    record_.read(sums_);
    const Values regrets = Values(sums_).slice(kRegrets, arms_);
    const double best = *std::min_element(regrets.begin(), regrets.end());
    const double error = std::sqrt(sums_[kSquares]);
    double total = 0;
    for (Index arm = 0; arm < arms_; ++arm) {
      const double behind = std::isnormal(error) ? (regrets[arm] - best) / error : 0;
      total += shares[arm] = std::exp(-behind - kHandicap * static_cast<double>(arm));
    }
    const Index leader = std::max_element(shares.begin(), shares.end()) - shares.begin();
    for (Index arm = 0; arm < arms_; ++arm) {
      shares[arm] = discrete ? static_cast<double>(arm == leader) : shares[arm] / total;
    }
  }

  SharedLedger& record() { return record_; }
  void io(Archive& archive) { record_.io(archive); }

 private:
  enum Field : Index { kRows, kSquares, kRegrets };
  // Arms come in order of falling strength, and each starts this many standard errors behind the
  // one before: too much pooling costs little, too little can cost much.
  static constexpr double kHandicap = 0.25;

  Index arms_;
  SharedLedger record_;
  Vector sums_;
};

}  // namespace posl

#endif
