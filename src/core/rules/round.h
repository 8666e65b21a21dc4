// One row of forecasts, as a risk rule sees it.
#ifndef POSL_CORE_RULES_ROUND_H
#define POSL_CORE_RULES_ROUND_H

#include <array>
#include <numeric>

#include "core/base/pairs.h"
#include "core/rules/advice.h"

namespace posl {

// The median of some numbers, whose order may change. Few are ranked by counting, which has no
// branch to mispredict.
inline double median_of(Vector& values) {
  constexpr Index kMostRanked = 32;
  const Index n = values.size();
  if (n > kMostRanked) {
    std::sort(values.begin(), values.end());
    return (values[(n - 1) / 2] + values[n / 2]) / 2;
  }
  std::array<double, kMostRanked + 1> by_rank{};
  std::fill_n(by_rank.begin(), n, -kInfinity);
  using Counts = decltype(Pair{} < Pair{});
  for (Index i = 0; i < n; i += 4) {
    const auto at = [&](Index j) { return values[std::min(i + j, n - 1)]; };
    const std::array<Pair, 2> own{Pair{at(0), at(1)}, Pair{at(2), at(3)}};
    std::array<Counts, 2> ranks{};
    for (const double other : values) {
      // A comparison that holds gives -1.
      ranks[0] -= other < own[0];
      ranks[1] -= other < own[1];
    }
    for (Index half = 0; half < 2; ++half) {
      by_rank[ranks[half][0]] = own[half][0];
      by_rank[ranks[half][1]] = own[half][1];
    }
  }
  // Equal values share a rank, and leave the next ones empty.
  double lower = -kInfinity;
  for (Index rank = 0; rank <= (n - 1) / 2; ++rank) lower = std::max(lower, by_rank[rank]);
  return (lower + std::max(lower, by_rank[n / 2])) / 2;
}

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
    values_.clear();
    for (const Index k : everyone_) {
      if (awake[k] == 0) continue;
      awake_.push_back(k);
      values_.push_back(x[k]);
    }
    if (awake_.empty()) return;
    const double median = median_of(values_);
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
  Vector values_;  // of those awake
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
