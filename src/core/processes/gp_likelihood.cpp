// With W = a a' - K^-1 and a = K^-1 y, the gradient in any parameter is tr(W dK) / 2.
#include "core/processes/gp_likelihood.h"

#include <Eigen/Cholesky>

namespace posl {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// The log-likelihood, and its gradient in the log length and in the covariance's parts.
struct Sums {
  explicit Sums(Index tasks) { parts.fill(MatrixXd::Zero(tasks, tasks)); }

  double value = 0;
  double length = 0;
  std::array<MatrixXd, GpCovariance::kParts> parts;
};

class Block {
 public:
  explicit Block(const GpCovariance& covariance) : covariance_(covariance) {}

  void add(Values readings, Sums& sums) {
    constexpr double kLogTwoPi = 1.8378770664093453;
    read(readings);
    const auto n = static_cast<Eigen::Index>(points_.size());
    if (n == 0) return;
    k_.resize(n, n);
    for_pairs([&](Index a, Index b, Index i, Index j, const Correlation& correlation) {
      k_(a, b) = covariance_.of(i, j, correlation.value, points_[a].row == points_[b].row);
    });
    factor_.compute(k_);
    if (factor_.info() != Eigen::Success) {
      sums.value = -kInfinity;
      return;
    }
    k_.setIdentity();
    factor_.solveInPlace(k_);
    const Eigen::Map<const VectorXd> y(values_.data(), n);
    const VectorXd alpha = k_.lazyProduct(y);
    sums.value -= (alpha.dot(y) + kLogTwoPi * static_cast<double>(n)) / 2 +
                  factor_.matrixLLT().diagonal().array().log().sum();
    for_pairs([&](Index a, Index b, Index i, Index j, const Correlation& correlation) {
      const double w = (alpha[a] * alpha[b] - k_(a, b)) * (a == b ? 0.5 : 1);
      sums.parts[GpCovariance::kSignal](i, j) += w * correlation.value;
      sums.parts[GpCovariance::kLevel](i, j) += w;
      if (points_[a].row == points_[b].row) sums.parts[GpCovariance::kNoise](i, j) += w;
      sums.length +=
          w * covariance_.parts[GpCovariance::kSignal][triangle_at(i, j)] * correlation.slope;
    });
  }

 private:
  void read(Values readings) {
    const Index stride = 1 + covariance_.tasks;
    points_.clear();
    values_.clear();
    correlations_.clear();
    for (Index row = 0; row * stride < readings.size(); ++row) {
      const double* reading = &readings[row * stride];
      for (Index other = 0; other <= row; ++other) {
        correlations_.push_back(covariance_.between(reading[0], readings[other * stride]));
      }
      for (Index task = 0; task < covariance_.tasks; ++task) {
        if (std::isnan(reading[1 + task])) continue;
        points_.push_back({row, task});
        values_.push_back(reading[1 + task]);
      }
    }
  }

  // Goes over the lower triangle.
  template <typename Use>
  void for_pairs(Use use) const {
    for (Index b = 0; b < points_.size(); ++b) {
      for (Index a = b; a < points_.size(); ++a) {
        use(a, b, points_[a].task, points_[b].task,
            correlations_[triangle_size(points_[a].row) + points_[b].row]);
      }
    }
  }

  const GpCovariance& covariance_;
  std::vector<GpPoint> points_;
  Vector values_;
  std::vector<Correlation> correlations_;  // of the rows
  MatrixXd k_;
  Eigen::LLT<MatrixXd> factor_;
};

// From the gradient in the parts to that in a free entry of a factor.
double entry_gradient(const GpCovariance& covariance, GpCovariance::Entry entry, const Sums& sums) {
  const auto [part, i, j] = entry;
  const Vector& factor = covariance.factors[part];
  double slope = 0;
  for (Index k = j; k < covariance.tasks; ++k) {
    slope += (sums.parts[part](i, k) + sums.parts[part](k, i)) * factor[triangle_at(k, j)];
  }
  return i == j ? slope * factor[triangle_at(i, i)] : slope;
}

}  // namespace

double gp_likelihood(const GpCovariance& covariance, const Sequences& sequences, Vector& gradient,
                     Workers& workers) {
  const Index parts = std::min(kSumParts, sequences.size());
  std::vector<Sums> sums(parts, Sums(covariance.tasks));
  Index work = 0;
  for (const Vector& readings : sequences) work += readings.size() * readings.size() / 16;
  workers.run(parts, work, [&](Index part) {
    Block block(covariance);
    for (Index s = part; s < sequences.size(); s += parts) {
      workers.checkpoint();
      block.add(sequences[s], sums[part]);
    }
  });
  double value = 0;
  gradient.assign(covariance.free.size(), 0);
  for (const Sums& part : sums) {
    value += part.value;
    gradient[0] += part.length;
    for (Index at = 0; at < covariance.entries.size(); ++at) {
      gradient[1 + at] += entry_gradient(covariance, covariance.entries[at], part);
    }
  }
  return value;
}

}  // namespace posl
