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
// The rows whose products are summed at once, so that they stay in the cache.
constexpr Eigen::Index kBlockRows = 256;
constexpr double kTolerance = 1e-12;

struct Point {
  VectorXd beta;
  ArrayXd mean;      // of each row
  double objective;  // the negative penalised log-likelihood, up to a constant
};

struct Problem {
  Family family = Family::kBinomial;
  MatrixXd x;  // a column of ones, then the varying columns, standardised
  ArrayXd y;
  ArrayXd weight;  // mean 1
  VectorXd penalty;
  Vector spread;  // of each varying column

  Point at(const VectorXd& beta) const {
    Point point{beta, ArrayXd::Zero(y.size()), penalty.dot(beta.cwiseAbs2()) / 2};
    for (Eigen::Index j = 0; j < beta.size(); ++j) point.mean += beta[j] * x.col(j).array();
    ArrayXd loss(y.size());
    for (Eigen::Index i = 0; i < y.size(); ++i) {
      const double eta = point.mean[i];
      loss[i] = cumulant(eta, point.mean[i]) - y[i] * eta;
    }
    point.objective += (weight * loss).sum();
    return point;
  }

  // Also sets the `mean`, which needs the same exponential.
  double cumulant(double eta, double& mean) const {
    if (family == Family::kGaussian) return (mean = eta) * eta / 2;
    if (family == Family::kPoisson) return mean = std::exp(eta);
    const double odds = std::exp(-std::abs(eta));
    mean = (eta > 0 ? 1 : odds) / (1 + odds);
    return std::max(eta, 0.0) + std::log1p(odds);
  }
};

// Records a column's mean in the model, and returns its deviations from the mean.
ArrayXd centre_column(const ArrayXd& column, const ArrayXd& weight, Index j, LinearModel& model) {
  // Summing distances from the first value makes the mean of equal values exact.
  double first = kMissing;
  double mass = 0;
  double distance = 0;
  for (Eigen::Index i = 0; i < column.size(); ++i) {
    if (std::isnan(column[i])) continue;
    if (std::isnan(first)) first = column[i];
    mass += weight[i];
    distance += weight[i] * (column[i] - first);
  }
  const double mean = mass > 0 ? first + distance / mass : first;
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

VectorXd newton_step(const Problem& problem, const Point& point, RidgeSolver& solver) {
  const VectorXd& beta = point.beta;
  const ArrayXd variance =
      point.mean.unaryExpr([&](double value) { return variance_at(problem.family, value); });
  const ArrayXd curvature = problem.weight * variance.max(kLeastMean);
  const VectorXd residual = problem.weight * (problem.y - point.mean);
  VectorXd step = -problem.penalty.cwiseProduct(beta);
  Vector hessian(triangle_size(beta.size()));
  VectorXd weighted;
  for (Eigen::Index first = 0; first < problem.y.size(); first += kBlockRows) {
    if (problem.x.size() > kLargeProblem) Workers::checkpoint_here();
    const Eigen::Index rows = std::min(kBlockRows, problem.y.size() - first);
    const auto column = [&](Eigen::Index j) { return problem.x.col(j).segment(first, rows); };
    double* sum = hessian.data();
    for (Eigen::Index i = 0; i < beta.size(); ++i) {
      weighted = column(i).array() * curvature.segment(first, rows);
      for (Eigen::Index j = 0; j <= i; ++j) *sum++ += weighted.dot(column(j));
      step[i] += residual.segment(first, rows).dot(column(i));
    }
  }
  const auto size = static_cast<Index>(beta.size());
  solver.solve(hessian, {problem.penalty.data(), size}, {step.data(), size});
  return step;
}

}  // namespace

LinearModel fit_glm(Values rows, const ColumnOrder& order, Family family, double ridge,
                    Values slopes) {
  LinearModel model;
  model.family = family;
  model.resize(order.size());
  const Problem problem = set_up(rows, order, ridge, model);

  VectorXd start = VectorXd::Zero(problem.x.cols());
  start[0] = link(family, (problem.weight * problem.y).mean());
  Point point = problem.at(start);
  if (!slopes.empty()) {
    for (Index a = 0; a < model.varying.size(); ++a) {
      start[static_cast<Eigen::Index>(a) + 1] = slopes[model.varying[a]] * problem.spread[a];
    }
    Point guess = problem.at(start);
    // The slopes move the mean of the forecasts.
    start[0] += start[0] - link(family, (problem.weight * guess.mean).mean());
    if (start.allFinite()) guess = problem.at(start);
    if (guess.objective < point.objective) point = std::move(guess);
  }
  RidgeSolver solver;
  for (int iteration = 0; iteration < kIterations; ++iteration) {
    const double before = point.objective;
    const double slack = kTolerance * (std::abs(before) + 1);
    VectorXd step = newton_step(problem, point, solver);
    Point next = problem.at(point.beta + step);
    for (int halving = 0; !(next.objective <= before + slack) && halving < kHalvings; ++halving) {
      step /= 2;
      next = problem.at(point.beta + step);
    }
    if (!(next.objective <= before + slack)) break;
    point = std::move(next);
    if (before - point.objective <= slack) break;
  }

  const VectorXd& beta = point.beta;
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
