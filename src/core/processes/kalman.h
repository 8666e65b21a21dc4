// The linear Gaussian state-space model, and its filter:
//   z[t] = A z[t - 1] + N(0, Q),   y[t] = C z[t] + N(0, diag(R)),   z[1] ~ N(xi, Psi).
#ifndef POSL_CORE_PROCESSES_KALMAN_H
#define POSL_CORE_PROCESSES_KALMAN_H

#include <Eigen/Core>
#include <cmath>

#include "core/base/archive.h"

namespace posl {

using Eigen::MatrixXd;
using Eigen::VectorXd;

template <typename Dense>
Output numbers_of(Dense& dense) {
  return {dense.data(), static_cast<Index>(dense.size())};
}

// The matrices are so small that Eigen's blocked product would cost more than it saves.
template <typename Left, typename Right>
MatrixXd times(const Left& left, const Right& right) {
  return left.lazyProduct(right);
}

struct System {
  MatrixXd a;
  MatrixXd q;
  MatrixXd loadings;  // C transposed
  VectorXd r;
  VectorXd xi;
  MatrixXd psi;

  Eigen::Index states() const { return a.rows(); }
  Eigen::Index outcomes() const { return r.size(); }

  void io(Archive& archive) {
    for (MatrixXd* part : {&a, &q, &loadings, &psi}) archive.fixed(numbers_of(*part));
    for (VectorXd* part : {&r, &xi}) archive.fixed(numbers_of(*part));
  }
};

// What is believed of the state.
class Belief {
 public:
  explicit Belief(const System& system)
      : mean(system.xi), variance(system.psi), moved(variance), gain_(mean) {}

  void advance(const MatrixXd& a, const MatrixXd& q) {
    gain_.noalias() = a.lazyProduct(mean);
    mean.swap(gain_);
    moved.noalias() = a.lazyProduct(variance);
    variance.noalias() = moved.lazyProduct(a.transpose());
    for (Eigen::Index j = 0; j < q.cols(); ++j) {
      for (Eigen::Index i = 0; i <= j; ++i) variance(j, i) = variance(i, j) += q(i, j);
    }
  }

  // The variance of an outcome.
  double spread(const System& system, Eigen::Index outcome) {
    gain_.noalias() = variance.lazyProduct(system.loadings.col(outcome));
    return std::max(0.0, gain_.dot(system.loadings.col(outcome))) + system.r[outcome];
  }

  // The noises are independent, so the outcomes can be taken one at a time, and missing ones left
  // out. Returns their log-likelihood.
  double observe(const System& system, const double* y) {
    constexpr double kTwoPi = 6.283185307179586;
    double deviance = 0;
    for (Eigen::Index i = 0; i < system.outcomes(); ++i) {
      if (std::isnan(y[i])) continue;
      const double total = spread(system, i);
      const double error = y[i] - mean.dot(system.loadings.col(i));
      mean += gain_ * (error / total);
      for (Eigen::Index j = 0; j < gain_.size(); ++j) variance.col(j) -= gain_ * (gain_[j] / total);
      deviance += std::log(kTwoPi * total) + error * error / total;
    }
    return -deviance / 2;
  }

  VectorXd mean;
  MatrixXd variance;
  MatrixXd moved;  // A times the variance before the last advance

 private:
  VectorXd gain_;
};

// Each reading goes to the nearest point of the grid, counted from the reading before, that is not
// taken yet. The points between them have states without readings.
inline double steps_between(double earlier, double later, double step) {
  return std::max(1.0, std::round((later - earlier) / step));
}

}  // namespace posl

#endif
