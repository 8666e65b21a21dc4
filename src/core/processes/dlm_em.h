// EM for a state-space model, over many sequences.
//
// It raises the log-likelihood, less the penalty on the transition matrix and less a prior that
// counts as `prior` readings of the starting system. That keeps every variance positive, however
// short or constant the series.
#ifndef POSL_CORE_PROCESSES_DLM_EM_H
#define POSL_CORE_PROCESSES_DLM_EM_H

#include <Eigen/Cholesky>

#include "core/processes/process.h"
#include "core/processes/smoother.h"
#include "core/processes/transition.h"

namespace posl {

// Each outcome starts as a slow state plus faster ones, as far as there are states, plus noise.
inline System starting_system(Eigen::Index states, Eigen::Index outcomes) {
  const Eigen::Index layers = (states + outcomes - 1) / outcomes;
  System system{MatrixXd::Zero(states, states),   MatrixXd::Zero(states, states),
                MatrixXd::Zero(states, outcomes), VectorXd::Constant(outcomes, 0.2),
                VectorXd::Zero(states),           MatrixXd::Identity(states, states)};
  for (Eigen::Index k = 0; k < std::max(states, outcomes); ++k) {
    system.loadings(k % states, k % outcomes) = std::sqrt(0.8 / static_cast<double>(layers));
    if (k >= states) continue;
    const Eigen::Index layer = k / outcomes;
    const double memory = 0.95 * std::pow(0.55, static_cast<double>(layer));
    system.a(k, k) = memory;
    system.q(k, k) = 1 - memory * memory;
  }
  return system;
}

class DlmEm {
 public:
  DlmEm(const System& start, double penalty, double prior)
      : start_(start), penalty_(penalty), prior_(prior) {}

  // The sequences' times are grid points.
  static ExpectedSums expect(const System& system, const Sequences& sequences, Workers& workers) {
    const Index parts = std::min(kSumParts, sequences.size());
    std::vector<ExpectedSums> sums(parts, ExpectedSums(system));
    Index work = 0;
    for (const Vector& readings : sequences) work += readings.size() * system.states();
    workers.run(parts, work, [&](Index part) {
      Smoother smoother(system);
      for (Index s = part; s < sequences.size(); s += parts) {
        workers.checkpoint();
        smoother.add(sequences[s], sums[part]);
      }
    });
    for (Index part = 1; part < parts; ++part) sums[0].add(sums[part]);
    return sums[0];
  }

  double objective(const System& system, const ExpectedSums& sums) const {
    const auto cost = [](const MatrixXd& variance, const MatrixXd& squares) {
      const Eigen::LLT<MatrixXd> factor(variance);
      if (factor.info() != Eigen::Success) return kInfinity;
      return 2 * factor.matrixLLT().diagonal().array().log().sum() +
             factor.solve(squares).eval().trace();
    };
    const MatrixXd drift = system.a - start_.a;
    double prior = cost(system.q, start_.q + times(drift, drift.transpose())) +
                   cost(system.psi, first_prior(system));
    for (Eigen::Index i = 0; i < system.outcomes(); ++i) {
      prior += std::log(system.r[i]) + noise_prior(system, i) / system.r[i];
    }
    return sums.log_likelihood - penalty_ * Svd(system.a).singularValues().sum() -
           prior_ * prior / 2;
  }

  System maximise(System system, const ExpectedSums& sums) const {
    if (sums.transitions > 0) {
      MatrixXd before = sums.before;
      before.diagonal().array() += prior_;
      const MatrixXd across = sums.across + prior_ * start_.a;
      const MatrixXd after =
          sums.after + prior_ * (start_.q + times(start_.a, start_.a.transpose()));
      system.a = low_rank_transition(system.a, system.q, before, across, penalty_);
      const MatrixXd explained =
          times(system.a, MatrixXd(across - times(system.a, before) / 2).transpose());
      system.q = symmetric(after - 2 * explained) / (sums.transitions + prior_);
    }
    for (Eigen::Index i = 0; i < system.outcomes(); ++i) {
      if (sums.counts[i] == 0) continue;
      MatrixXd gram = sums.seen[i];
      gram.diagonal().array() += prior_;
      const MatrixXd pull = sums.with_outcome.col(i) + prior_ * start_.loadings.col(i);
      const VectorXd c = system.loadings.col(i) = gram.llt().solve(pull).eval();
      const double squares = sums.outcome_squares[i] - 2 * c.dot(sums.with_outcome.col(i)) +
                             c.dot(VectorXd(times(sums.seen[i], c)));
      system.r[i] = (squares + prior_ * noise_prior(system, i)) / (sums.counts[i] + prior_);
    }
    const double starts = sums.sequences + prior_;
    system.xi = sums.first / starts;
    system.psi = symmetric(sums.first_squares + prior_ * start_.psi) / starts -
                 times(system.xi, system.xi.transpose());
    return system;
  }

 private:
  static MatrixXd symmetric(const MatrixXd& x) { return (x + x.transpose()) / 2; }
  MatrixXd first_prior(const System& system) const {
    return start_.psi + times(system.xi, system.xi.transpose());
  }
  double noise_prior(const System& system, Eigen::Index i) const {
    return start_.r[i] + (system.loadings.col(i) - start_.loadings.col(i)).squaredNorm();
  }

  System start_;
  double penalty_;
  double prior_;
};

}  // namespace posl

#endif
