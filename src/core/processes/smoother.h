// The E-step: the Rauch-Tung-Striebel smoother, and the expected sums that the M-step needs.
#ifndef POSL_CORE_PROCESSES_SMOOTHER_H
#define POSL_CORE_PROCESSES_SMOOTHER_H

#include "core/processes/kalman.h"
#include "core/solvers/cholesky.h"

namespace posl {

struct ExpectedSums {
  explicit ExpectedSums(const System& system)
      : before(MatrixXd::Zero(system.states(), system.states())),
        after(before),
        across(before),
        first_squares(before),
        first(VectorXd::Zero(system.states())),
        seen(system.outcomes(), before),
        with_outcome(MatrixXd::Zero(system.states(), system.outcomes())),
        outcome_squares(VectorXd::Zero(system.outcomes())),
        counts(outcome_squares) {}

  void add(const ExpectedSums& other) {
    log_likelihood += other.log_likelihood;
    transitions += other.transitions;
    sequences += other.sequences;
    before += other.before;
    after += other.after;
    across += other.across;
    first_squares += other.first_squares;
    first += other.first;
    for (Index i = 0; i < seen.size(); ++i) seen[i] += other.seen[i];
    with_outcome += other.with_outcome;
    outcome_squares += other.outcome_squares;
    counts += other.counts;
  }

  double log_likelihood = 0;
  double transitions = 0;
  double sequences = 0;
  // Products of the states before and after a transition.
  MatrixXd before;
  MatrixXd after;
  MatrixXd across;
  MatrixXd first_squares;
  VectorXd first;
  // For each outcome, over the readings that have it.
  std::vector<MatrixXd> seen;
  MatrixXd with_outcome;
  VectorXd outcome_squares;
  VectorXd counts;
};

// Readings whose times are increasing grid points, from 0.
class Smoother {
 public:
  explicit Smoother(const System& system)
      : system_(system),
        stride_(1 + system.outcomes()),
        start_(system),
        belief_(system),
        gain_(system.a),
        work_(system.a),
        square_(system.a),
        shift_(system.xi) {}

  void add(Values readings, ExpectedSums& sums) {
    const auto points = static_cast<Index>(readings[readings.size() - stride_]) + 1;
    if (filtered_.size() < points) {
      filtered_.resize(points, start_);
      predicted_.resize(points, start_);
    }
    belief_ = start_;
    Index at = 0;
    for (Index t = 0; t < points; ++t) {
      if (t > 0) belief_.advance(system_.a, system_.q);
      predicted_[t] = belief_;
      if (readings[at] == static_cast<double>(t)) {
        sums.log_likelihood += belief_.observe(system_, &readings[at + 1]);
        at += stride_;
      }
      filtered_[t].mean = belief_.mean;
      filtered_[t].variance = belief_.variance;
    }
    for (Index t = points; t-- > 0;) {
      if (t + 1 < points) step_back(filtered_[t], predicted_[t + 1], sums);
      square_.noalias() = belief_.variance + belief_.mean.lazyProduct(belief_.mean.transpose());
      if (t + 1 < points) sums.before += square_;
      if (t > 0) sums.after += square_;
      if (readings[at - stride_] == static_cast<double>(t)) {
        at -= stride_;
        add_reading(&readings[at + 1], sums);
      }
    }
    sums.first += belief_.mean;
    sums.first_squares += square_;
    sums.transitions += static_cast<double>(points - 1);
    ++sums.sequences;
  }

 private:
  // Turns the smoothed belief of the next state into that of this one. gain_ is the smoother's gain
  // transposed.
  void step_back(const Belief& filtered, const Belief& next, ExpectedSums& sums) {
    const Eigen::Index size = system_.states();
    cholesky_.factor(size, [&](Index i, Index j) { return next.variance(i, j); });
    gain_ = next.moved;
    for (Eigen::Index j = 0; j < size; ++j) cholesky_.solve_in_place(&gain_(0, j));
    sums.across.noalias() += belief_.variance.lazyProduct(gain_);
    belief_.variance -= next.variance;
    work_.noalias() = belief_.variance.lazyProduct(gain_);
    belief_.variance.noalias() = filtered.variance + gain_.transpose().lazyProduct(work_);
    shift_.noalias() = filtered.mean + gain_.transpose().lazyProduct(belief_.mean - next.mean);
    sums.across.noalias() += belief_.mean.lazyProduct(shift_.transpose());
    belief_.mean.swap(shift_);
  }

  void add_reading(const double* y, ExpectedSums& sums) const {
    for (Eigen::Index i = 0; i < system_.outcomes(); ++i) {
      if (std::isnan(y[i])) continue;
      sums.seen[i] += square_;
      sums.with_outcome.col(i) += y[i] * belief_.mean;
      sums.outcome_squares[i] += y[i] * y[i];
      ++sums.counts[i];
    }
  }

  const System& system_;
  Index stride_;
  Belief start_;
  Belief belief_;
  std::vector<Belief> filtered_;
  std::vector<Belief> predicted_;
  MatrixXd gain_;
  MatrixXd work_;
  MatrixXd square_;
  VectorXd shift_;
  Cholesky cholesky_;
};

}  // namespace posl

#endif
