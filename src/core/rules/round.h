// One row of candidates' forecasts, as the rules see it.
#ifndef POSL_CORE_RULES_ROUND_H
#define POSL_CORE_RULES_ROUND_H

#include <cmath>
#include <numeric>

#include "core/rules/risk_rule.h"

namespace posl {

class Round {
 public:
  explicit Round(const Columns& candidates)
      : candidates_(candidates), forecasts_(candidates.width()), everyone_(candidates.width()) {
    std::iota(everyone_.begin(), everyone_.end(), Index{0});
  }

  // A candidate with a missing forecast sleeps. It is given the median of the others' forecasts,
  // so that its absence neither helps nor harms its record.
  void read(Index row) {
    candidates_.copy_row(row, forecasts_.data());
    awake_.clear();
    for (const Index k : everyone_) {
      if (!std::isnan(forecasts_[k])) awake_.push_back(k);
    }
    if (complete() || awake_.empty()) return;
    sorted_.clear();
    for (const Index k : awake_) sorted_.push_back(forecasts_[k]);
    std::sort(sorted_.begin(), sorted_.end());
    const double median = (sorted_[(sorted_.size() - 1) / 2] + sorted_[sorted_.size() / 2]) / 2;
    for (double& forecast : forecasts_) forecast = std::isnan(forecast) ? median : forecast;
  }

  bool complete() const { return awake_.size() == everyone_.size(); }
  Span<const Index> awake() const { return awake_; }
  Span<const Index> everyone() const { return everyone_; }
  Values forecasts() const { return forecasts_; }

  // Copies weights that were fixed earlier, handing the sleepers' share to the others.
  void apply(Values fixed, Output weights) const {
    std::copy(fixed.begin(), fixed.end(), weights.begin());
    if (complete()) return;
    double total = 0;
    double present = 0;
    for (const double weight : fixed) total += weight;
    for (const Index k : awake_) present += fixed[k];
    if (present == total) return;
    spread_evenly(awake_, weights);
    if (present == 0) return;
    for (const Index k : awake_) weights[k] = fixed[k] * (total / present);
  }

  // Missing if everyone sleeps.
  double combine(Values weights) const {
    double forecast = awake_.empty() ? kMissing : 0;
    for (const Index k : awake_) forecast += weights[k] * forecasts_[k];
    return forecast;
  }

 private:
  const Columns& candidates_;
  Vector forecasts_;
  std::vector<Index> everyone_;
  std::vector<Index> awake_;
  Vector sorted_;
};

}  // namespace posl

#endif
