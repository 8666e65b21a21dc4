// Applies a decay to the rows that a solver keeps, at a cost that does not grow with their number.
//
// Under an exponential decay all rows fade alike, which moves no solution. So they stay as they
// are, and each new row weighs more instead. Under any other, only the rows whose weights change
// are touched, which for a window is those that leave it.
#ifndef POSL_CORE_RULES_FADING_ROWS_H
#define POSL_CORE_RULES_FADING_ROWS_H

#include <cmath>

#include "core/rules/decay.h"
#include "core/solvers/thinning.h"

namespace posl {

inline bool fades_by_row(const Decay& decay) { return std::isfinite(decay.reach()); }

// The solver has the methods of PinballLp.
template <typename Solver>
class FadingRows {
 public:
  FadingRows(const Decay& decay, Solver& solver) : decay_(decay), solver_(solver) {}

  // What the weight of a row that comes at this time must be multiplied by.
  double boost(double time) {
    if (!decay_.fades() || fades_by_row(decay_)) return 1;
    if (solver_.empty()) base_ = time;
    const double factor = decay_.weight(std::max(time - base_, 0.0));
    if (factor * kLargestBoost > 1) return 1 / factor;
    drop(factor, expired(time));
    base_ = time;
    return 1;
  }

  // The solver has kept a row.
  void note(double time, double weight) {
    if (decay_.fades()) times_.push_back(time);
    if (fades_by_row(decay_)) weights_.push_back(weight);
  }

  void keep(const std::vector<Index>& kept) {
    for (Vector* values : {&times_, &weights_}) {
      if (!values->empty()) keep_rows(*values, 1, kept);
    }
  }

  // If everything has faded away, the rows count as they did when the last one came.
  void fade_to(double now) {
    if (weights_.empty()) return;
    const double newest = times_.back();
    if (now < newest || decay_.weight(now - newest) < 1e-100) now = newest;
    const Index gone = expired(newest);
    Index first = gone;
    while (first > 0 && solver_.weight(first - 1) != 0) --first;
    faded_.assign(gone - first, 0);
    bool changes = first < gone;
    for (Index i = gone; i < times_.size(); ++i) {
      const double factor = decay_.weight(now - times_[i]);
      const bool same = weights_[i] * factor == solver_.weight(i);
      if (same && factor == 1) break;
      faded_.push_back(weights_[i] * factor);
      changes = changes || !same;
    }
    // Asking twice at one time must not move the answer, not even by its last digit.
    if (!changes) return;
    solver_.reweigh(first, faded_);
    if (gone * kLiveForEachGone > times_.size()) drop(1, gone);
  }

  // It follows the solver's.
  void io(Archive& archive) {
    const bool alike = decay_.fades() && !fades_by_row(decay_);
    if (alike && archive.writing()) times_.push_back(base_);
    archive.vector(times_);
    if (alike && times_.size() == solver_.size() + 1) {
      base_ = times_.back();
      times_.pop_back();
      return;
    }
    require_intact(times_.size() == (decay_.fades() ? solver_.size() : 0));
    weights_.resize(times_.size());
    archive.fixed(weights_);
    if (!alike || times_.empty()) return;
    // Formats 1 to 3 faded an exponential decay by row too.
    fade_to(base_ = times_.back());
    weights_.clear();
  }

 private:
  // A row that has faded this far beside the newest cannot move the objective's twelfth digit.
  static constexpr double kNegligible = 1e-15;
  static constexpr double kLargestBoost = 8;
  static constexpr Index kLiveForEachGone = 32;

  Index expired(double newest) const {
    const auto gone = [&](double time) { return decay_.weight(newest - time) < kNegligible; };
    return std::partition_point(times_.begin(), times_.end(), gone) - times_.begin();
  }

  void drop(double factor, Index count) {
    solver_.fade(factor, count, kept_);
    keep(kept_);
  }

  const Decay& decay_;
  Solver& solver_;
  double base_ = 0;  // the time at which a new row gets no boost
  Vector times_;     // of each row, if rows fade
  Vector weights_;   // before fading, if they fade by row
  Vector faded_;
  std::vector<Index> kept_;
};

}  // namespace posl

#endif
