#include "core/learners/irls.h"

#include <Eigen/Core>

#include "core/base/workers.h"
#include "core/solvers/ridge.h"

namespace posl {
namespace {

using Eigen::ArrayXd;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// Separated data has no finite optimum, so the iterations are capped.
constexpr int kIterations = 30;
constexpr int kHalvings = 30;
constexpr Eigen::Index kLargeProblem = 10000;
constexpr double kTolerance = 1e-12;

struct Problem {
  Family family = Family::kBinomial;
  MatrixXd x;  // a column of ones, then the varying columns, standardised
  ArrayXd y;
  ArrayXd weight;  // mean 1
  VectorXd penalty;
  Vector spread;  // of each varying column

  ArrayXd mean_at(const VectorXd& beta) const {
    return x.lazyProduct(beta).array().unaryExpr(
        [this](double eta) { return inverse_link(family, eta); });
  }

  // The negative penalised log-likelihood, up to a constant.
  double objective(const VectorXd& beta) const {
    const ArrayXd eta = x.lazyProduct(beta);
    const ArrayXd cumulant = eta.unaryExpr([this](double value) {
      if (family == Family::kGaussian) return value * value / 2;
      if (family == Family::kPoisson) return std::exp(value);
      return std::max(value, 0.0) + std::log1p(std::exp(-std::abs(value)));
    });
    return (weight * (cumulant - y * eta)).sum() + penalty.dot(beta.cwiseAbs2()) / 2;
  }
};

// Records a column's mean in the model, and returns its deviations from the mean.
ArrayXd centre_column(const ArrayXd& column, const ArrayXd& weight, Index j, LinearModel& model) {
  double mass = 0;
  double mean = kMissing;
  for (Eigen::Index i = 0; i < column.size(); ++i) {
    if (std::isnan(column[i])) continue;
    mass += weight[i];
    mean = std::isnan(mean) ? column[i] : mean + (column[i] - mean) * weight[i] / mass;
  }
  ArrayXd deviation = column.unaryExpr([mean](double x) { return std::isnan(x) ? 0 : x - mean; });
  model.mean[j] = model.fill[j] = mean;
  return deviation;
}

Problem set_up(Values rows, const ColumnOrder& order, double ridge, LinearModel& model) {
  const auto stride = static_cast<Eigen::Index>(kFeatures + model.width());
  const Eigen::Index n = static_cast<Eigen::Index>(rows.size()) / stride;
  const auto field = [&](Index at) -> ArrayXd {
    return Eigen::Map<const ArrayXd, 0, Eigen::InnerStride<>>(rows.data() + at, n,
                                                              Eigen::InnerStride<>(stride));
  };
  Problem problem;
  problem.family = model.family;
  problem.y = field(kOutcome);
  if (model.family != Family::kGaussian) {
    problem.y = problem.y.max(0.0).min(model.family == Family::kBinomial ? 1 : kInfinity);
  }
  problem.weight = field(kWeight);
  problem.weight /= problem.weight.mean();
  problem.x = MatrixXd::Ones(n, stride);
  Eigen::Index used = 1;
  for (const Index j : order) {
    if (problem.x.size() > kLargeProblem) Workers::checkpoint_here();
    const ArrayXd deviation = centre_column(field(kFeatures + j), problem.weight, j, model);
    const double spread = std::sqrt((problem.weight * deviation.square()).mean());
    if (!std::isnormal(spread) || spread <= kRoundingSpread * std::abs(model.mean[j])) continue;
    problem.x.col(used++) = deviation / spread;
    model.varying.push_back(j);
    problem.spread.push_back(spread);
  }
  problem.x.conservativeResize(n, used);
  problem.penalty =
      VectorXd::Constant(used, guarded_ridge(ridge, static_cast<double>(n), model.varying.size()));
  problem.penalty[0] = 0;
  return problem;
}

VectorXd newton_step(const Problem& problem, const VectorXd& beta, RidgeSolver& solver) {
  const ArrayXd mean = problem.mean_at(beta);
  const ArrayXd variance =
      mean.unaryExpr([&](double value) { return variance_at(problem.family, value); });
  const ArrayXd curvature = problem.weight * variance.max(kLeastMean);
  const VectorXd residual = problem.weight * (problem.y - mean);
  VectorXd step(beta.size());
  Vector hessian;
  for (Eigen::Index i = 0; i < beta.size(); ++i) {
    if (problem.x.size() > kLargeProblem) Workers::checkpoint_here();
    const VectorXd weighted = problem.x.col(i).array() * curvature;
    for (Eigen::Index j = 0; j <= i; ++j) hessian.push_back(weighted.dot(problem.x.col(j)));
    step[i] = residual.dot(problem.x.col(i)) - problem.penalty[i] * beta[i];
  }
  const auto size = static_cast<Index>(beta.size());
  solver.solve(hessian, {problem.penalty.data(), size}, {step.data(), size});
  return step;
}

}  // namespace

LinearModel fit_glm(Values rows, const ColumnOrder& order, Family family, double ridge) {
  LinearModel model;
  model.family = family;
  model.resize(order.size());
  const Problem problem = set_up(rows, order, ridge, model);

  VectorXd beta = VectorXd::Zero(problem.x.cols());
  beta[0] = link(family, (problem.weight * problem.y).mean());
  double objective = problem.objective(beta);
  RidgeSolver solver;
  for (int iteration = 0; iteration < kIterations; ++iteration) {
    const double slack = kTolerance * (std::abs(objective) + 1);
    VectorXd step = newton_step(problem, beta, solver);
    double reached = problem.objective(beta + step);
    for (int halving = 0; !(reached <= objective + slack) && halving < kHalvings; ++halving) {
      step /= 2;
      reached = problem.objective(beta + step);
    }
    if (!(reached <= objective + slack)) break;
    beta += step;
    if (objective - reached <= slack) break;
    objective = reached;
  }

  model.level = beta[0];
  const double scale =
      family == Family::kGaussian ? std::sqrt((problem.y - model.level).square().mean()) : 1;
  model.reach = guarded_reach(scale, static_cast<double>(problem.y.size()), model.varying.size());
  for (Index a = 0; a < model.varying.size(); ++a) {
    model.coefficient[model.varying[a]] =
        beta[static_cast<Eigen::Index>(a) + 1] / problem.spread[a];
  }
  return model;
}

}  // namespace posl
