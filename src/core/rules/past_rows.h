// Every row that a series has learned from, for rules that must go over the past again. Old rows
// are only read where the fit stores them, so an update costs what is new.
#ifndef POSL_CORE_RULES_PAST_ROWS_H
#define POSL_CORE_RULES_PAST_ROWS_H

#include <cmath>

#include "core/base/archive.h"
#include "core/rules/advice.h"

namespace posl {

class PastRows {
 public:
  PastRows(StoredStates old, Index experts) : old_(std::move(old)), experts_(experts) {}

  void reserve(Index rows) { fresh_.reserve(rows * (kExperts + experts_)); }

  // A row is the number of experts, the outcome, its weight and the forecasts. If the number is
  // negative, the activations follow.
  void append(const Advice& advice, double y, double weight) {
    fresh_.push_back(static_cast<double>(experts_) * (advice.complete ? 1 : -1));
    fresh_.push_back(y);
    fresh_.push_back(weight);
    fresh_.insert(fresh_.end(), advice.x, advice.x + experts_);
    if (!advice.complete) fresh_.insert(fresh_.end(), advice.awake, advice.awake + experts_);
  }

  // Calls use(advice, y, weight) for each row, oldest first. Experts who joined later sleep.
  template <typename Use>
  void replay(Use use) const {
    for (const Values piece : old_) replay_piece(piece, use);
    replay_piece(fresh_, use);
  }

  Vector take_fresh() { return std::move(fresh_); }

 private:
  enum Field : Index { kCount, kOutcome, kWeight, kExperts };

  template <typename Use>
  void replay_piece(Values piece, Use& use) const {
    Padded x(experts_);
    Padded awake(experts_);
    for (Index at = 0; at < piece.size();) {
      const double* row = &piece[at];
      require_intact(std::abs(row[kCount]) >= 1 &&
                     std::abs(row[kCount]) <= static_cast<double>(experts_));
      const auto count = static_cast<Index>(std::abs(row[kCount]));
      const bool sleepers = row[kCount] < 0;
      at += kExperts + (sleepers ? 2 * count : count);
      require_intact(at <= piece.size());
      for (Index k = 0; k < experts_; ++k) {
        x[k] = row[kExperts + (k < count ? k : 0)];
        awake[k] = k >= count ? 0 : sleepers ? row[kExperts + count + k] : 1;
      }
      use(Advice{x.data(), awake.data(), !sleepers && count == experts_, 0}, row[kOutcome],
          row[kWeight]);
    }
  }

  StoredStates old_;
  Index experts_;
  Vector fresh_;
};

}  // namespace posl

#endif
