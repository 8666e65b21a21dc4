// The distribution of a subject's next score: its own recent scores, and some rows' worth of the
// population's. Scores are errors over the subject's scale, which makes subjects comparable.
#ifndef POSL_CORE_INTERVALS_SCORES_H
#define POSL_CORE_INTERVALS_SCORES_H

#include "core/base/archive.h"

namespace posl {

// Counts in fixed bins, which do not depend on the order of the scores and do not grow with their
// number. The bins are a hundredth wide near 0, and a hundredth of the score far from it.
class PopulationScores {
 public:
  void add(double score) { open_.push_back(static_cast<double>(bin_of(score))); }
  void close_tick();

  bool empty() const { return below_.empty(); }
  double size() const { return below_.back(); }

  void io(Archive& archive);

 private:
  friend class Scores;
  static Index bin_of(double score);
  // Each is the other's inverse. They treat a bin's scores as spread evenly over it.
  double count_below(double score) const;
  // This one replaces several counts at once.
  void scores_above(Output counts) const;

  Index first_bin_ = 0;
  Vector below_;  // how many scores lie below each edge, from that of first_bin_ on
  Vector open_;   // the bins of the open tick's scores
};

class OwnScores {
 public:
  explicit OwnScores(Index window) : window_(window) {}

  void add(double score);
  Values sorted() const { return sorted_; }
  void io(Archive& archive);

 private:
  Index window_;
  Vector recent_;  // a ring once it is full
  Index oldest_ = 0;
  Vector sorted_;
};

class Scores {
 public:
  Scores(Values own, const PopulationScores& population, double strength);

  bool empty() const { return own_.empty() && borrowed_ == 0; }
  double count() const { return static_cast<double>(own_.size()) + borrowed_; }
  // The chance that the next score is lower. It counts itself as half a score, which makes the
  // chance uniform if scores are exchangeable.
  double chance_below(double score) const;
  // The inverse. Beyond the scores seen it goes on in a straight line, so it is always finite.
  double quantile(double chance) const;
  // The same for several, and quicker if each of `ranks` is near the number of own scores below. It
  // is set to that.
  void quantiles(Values chances, Span<Index> ranks, Output out) const;

 private:
  double total() const { return count() + 1; }
  double borrowed_below(double score) const;
  Index rank_at(double wanted, Index guess) const;

  Values own_;
  const PopulationScores& population_;
  double borrowed_;  // rows' worth
  double lent_;      // what each of the population's scores counts for
};

}  // namespace posl

#endif
