// The M-step of the transition matrix under a penalty on its nuclear norm.
#ifndef POSL_CORE_PROCESSES_TRANSITION_H
#define POSL_CORE_PROCESSES_TRANSITION_H

#include <Eigen/SVD>
#include <utility>

#include "core/processes/kalman.h"

namespace posl {

// Of a square matrix. For a covariance it is also the eigendecomposition.
class Svd : public Eigen::JacobiSVD<MatrixXd, Eigen::NoQRPreconditioner> {
 public:
  explicit Svd(const MatrixXd& x) : JacobiSVD(x, Eigen::ComputeFullU | Eigen::ComputeFullV) {}

  MatrixXd with_values(const VectorXd& values) const {
    return times(MatrixXd(matrixU() * values.asDiagonal()), matrixV().transpose());
  }
};

// Lowers tr(Q^-1 (A before A' - 2 across A')) / 2 + penalty |A|*, starting from `a`.
//
// In the eigenvectors of Q and of `before`, the first term is a parabola in each entry and the norm
// is unchanged. There the alternating direction method is quick, however ill-conditioned both are.
// It may stop early, so the result is the best that it saw.
inline MatrixXd low_rank_transition(const MatrixXd& a, const MatrixXd& q, const MatrixXd& before,
                                    const MatrixXd& across, double penalty) {
  constexpr int kRounds = 20;
  constexpr double kTolerance = 1e-3;
  const Svd left(q);
  const Svd right(before);
  const auto rotate = [&](const MatrixXd& x) {
    return times(times(left.matrixU().transpose(), x), right.matrixU());
  };
  const VectorXd precision = left.singularValues().cwiseInverse();
  const MatrixXd curvature = times(precision, right.singularValues().transpose());
  const MatrixXd pull = precision.asDiagonal() * rotate(across);
  const auto parabolas = [&](const MatrixXd& x) {
    return (curvature.cwiseProduct(x) / 2 - pull).cwiseProduct(x).sum();
  };

  MatrixXd best = pull.cwiseQuotient(curvature);
  if (penalty > 0) {
    MatrixXd low = best = rotate(a);
    const Svd start(best);
    double least = parabolas(best) + penalty * start.singularValues().sum();
    const double tie = std::sqrt(penalty * curvature.minCoeff());
    MatrixXd dual = start.with_values((1e6 * start.singularValues()).cwiseMin(1) * (penalty / tie));
    for (int round = 0; round < kRounds; ++round) {
      const MatrixXd free = (pull + tie * (low - dual)).array() / (curvature.array() + tie);
      const Svd svd(free + dual);
      const VectorXd values = (svd.singularValues().array() - penalty / tie).max(0.0);
      const MatrixXd last = std::exchange(low, svd.with_values(values));
      dual += free - low;
      const double reached = parabolas(low) + penalty * values.sum();
      if (reached < least) best = low;
      least = std::min(least, reached);
      if ((free - low).norm() + (low - last).norm() < kTolerance) break;
    }
  }
  return times(times(left.matrixU(), best), right.matrixU().transpose());
}

}  // namespace posl

#endif
