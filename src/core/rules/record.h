// How several proposed weightings have done beside the forecast that was made.
//
// A proposal's share falls by about a factor e for each standard error that it trails by. Rows of
// one time are not independent, so many of them count for less than their number. A lead of a few
// percent is often a passing phase, and one of tens of percent rarely is, so large leads count
// more.
#ifndef POSL_CORE_RULES_RECORD_H
#define POSL_CORE_RULES_RECORD_H

#include <cmath>

#include "core/base/archive.h"

namespace posl {

class Record {
 public:
  explicit Record(Index proposals) : sums_(kProposals + 2 * proposals) {}

  // `excess` is each proposal's loss less the `loss` that was made, and `steps` the part of a time
  // step that the rows are. A `sign` of -1 takes them back.
  void add(Values excess, double loss, double steps, double sign) {
    sums_[kLoss] += sign * std::abs(loss);
    sums_[kSteps] += sign * steps;
    sums_[kRows] += sign;
    for (Index p = 0; p < excess.size(); ++p) {
      sums_[kProposals + 2 * p] += sign * excess[p];
      sums_[kProposals + 2 * p + 1] += sign * excess[p] * excess[p];
    }
  }

  void clear() { std::fill(sums_.begin(), sums_.end(), 0.0); }
  bool empty() const { return !(sums_[kSteps] > kNothing); }

  double excess(Index p) const { return sums_[kProposals + 2 * p]; }

  // The logarithm of the factor by which its share falls; negative for a lead.
  double behind(Index p) const {
    if (empty()) return 0;
    const double least = kLeastError * sums_[kLoss];
    const double inflation = 1 + kCorrelation * std::max(sums_[kRows] / sums_[kSteps] - 1, 0.0);
    const double sum = excess(p);
    const double squares = sums_[kProposals + 2 * p + 1] - sum * sum / (sums_[kRows] + 1);
    const double variance = inflation * std::max(squares, 0.0) + least * least / sums_[kSteps];
    if (!(variance > 0 && sums_[kLoss] > 0)) return 0;
    const double size = std::min(std::abs(sum) / sums_[kLoss], kLargestLead);
    return (kSmallLead + size * kPerLead) * sum / std::sqrt(variance);
  }

  void io(Archive& archive) { archive.fixed(sums_); }

  // What rounding leaves of steps that were all taken back is less than this.
  static constexpr double kNothing = 1e-9;

 private:
  enum Field : Index { kLoss, kSteps, kRows, kProposals };
  // Of the rows of one time.
  static constexpr double kCorrelation = 0.1;
  // One time's error is at least this part of its loss.
  static constexpr double kLeastError = 0.02;
  // What a standard error counts for, and how that grows with the lead as a part of the loss.
  static constexpr double kSmallLead = 0.6;
  static constexpr double kPerLead = 8;
  static constexpr double kLargestLead = 0.5;

  Vector sums_;
};

constexpr double kLargestExponent = 200;

// Replaces each value by exp(least - value), which stays far from underflow.
inline void exponentiate(Output behind) {
  const double least = *std::min_element(behind.begin(), behind.end());
  for (double& value : behind) value = std::exp(-std::min(value - least, kLargestExponent));
}

}  // namespace posl

#endif
