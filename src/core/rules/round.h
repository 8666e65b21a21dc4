// One row of forecasts, as a risk rule sees it.
#ifndef POSL_CORE_RULES_ROUND_H
#define POSL_CORE_RULES_ROUND_H

#include <numeric>

#include "core/rules/advice.h"

namespace posl {

class Round {
 public:
  explicit Round(Index candidates) : forecasts_(candidates), everyone_(candidates) {
    std::iota(everyone_.begin(), everyone_.end(), Index{0});
  }

  // A sleeper is given the median of the others' forecasts, so that its absence neither helps nor
  // harms its record. `x` and `awake` have a value for each candidate.
  void read(const double* x, const double* awake, bool complete) {
    std::copy_n(x, forecasts_.size(), forecasts_.begin());
    complete_ = complete;
    if (complete) return;
    awake_.clear();
    sorted_.clear();
    for (const Index k : everyone_) {
      if (awake[k] == 0) continue;
      awake_.push_back(k);
      sorted_.push_back(x[k]);
    }
    if (awake_.empty()) return;
    std::sort(sorted_.begin(), sorted_.end());
    const double median = (sorted_[(sorted_.size() - 1) / 2] + sorted_[sorted_.size() / 2]) / 2;
    for (const Index k : everyone_) {
      if (awake[k] != 1) forecasts_[k] = median + awake[k] * (x[k] - median);
    }
  }

  Span<const Index> awake() const { return complete_ ? everyone_ : awake_; }
  Span<const Index> everyone() const { return everyone_; }
  Values forecasts() const { return forecasts_; }

 private:
  Vector forecasts_;
  std::vector<Index> everyone_;
  std::vector<Index> awake_;
  Vector sorted_;
  bool complete_ = true;
};

// The same with one more candidate, number 0, that always sleeps. Its record is the one that an
// expert who joins later would have had.
class RoundWithSleeper {
 public:
  explicit RoundWithSleeper(Index experts)
      : round_(1 + experts), x_(1 + experts), awake_(1 + experts) {}

  const Round& read(const Advice& advice) {
    std::copy_n(advice.x, x_.size() - 1, &x_[1]);
    std::copy_n(advice.awake, x_.size() - 1, &awake_[1]);
    round_.read(x_.data(), awake_.data(), false);
    return round_;
  }
  const Round& round() const { return round_; }

  // Those that read() would find awake, at less cost.
  Span<const Index> awake(const Advice& advice) {
    awake_places_.clear();
    for (Index k = 1; k < x_.size(); ++k) {
      if (advice.awake[k - 1] != 0) awake_places_.push_back(k);
    }
    return awake_places_;
  }

 private:
  Round round_;
  Vector x_;
  Vector awake_;
  std::vector<Index> awake_places_;
};

}  // namespace posl

#endif
