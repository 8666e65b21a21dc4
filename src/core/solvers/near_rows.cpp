#include "core/solvers/near_rows.h"

#include <cmath>

namespace posl {
namespace {

constexpr Index kLevelRatio = 6;
// Setting up costs as much as this many scans of all rows, so a short call is better off without.
constexpr Index kScansBeforeLevels = 12;
// Makes up for rounding in leverages and distances.
constexpr double kMargin = 0.99;

Index smallest_level(Index experts) { return 16 + 8 * experts; }

}  // namespace

void NearRows::clear() {
  levels_.clear();
  full_scans_ = 0;
}

// Moves on the simplex sum to zero, so only differences between errors matter.
void NearRows::centre_errors(const double* row) {
  const double* errors = row + PinballRows::kErrors;
  const double shared = errors[0];
  for (Index k = 0; k < work_.size(); ++k) work_[k] = errors[k] - shared;
}

double NearRows::leverage(const double* row) {
  centre_errors(row);
  for (Index k = 0; k < work_.size(); ++k) solved_[k] = work_[k] *= scale_[k];
  cholesky_.solve_in_place(solved_.data());
  double square = 0;
  for (Index k = 0; k < work_.size(); ++k) square += work_[k] * solved_[k];
  return std::sqrt(std::max(square, 1e-300));
}

void NearRows::start(const PinballRows& rows) {
  const Index experts = rows.experts();
  for (Vector* part : {&work_, &solved_, &scale_}) part->resize(experts);
  metric_.assign(triangle_size(experts), 0);
  metric_rows_ = rows.size();
  for (Index i = 0; i < rows.size(); ++i) {
    centre_errors(rows[i]);
    double* next = metric_.data();
    for (Index a = 0; a < experts; ++a) {
      for (Index b = 0; b <= a; ++b) *next++ += work_[a] * work_[b];
    }
  }
  for (Index a = 0; a < experts; ++a) {
    const double diagonal = metric_[triangle_at(a, a)];
    scale_[a] = std::isnormal(diagonal) ? 1 / std::sqrt(diagonal) : 1e100;
    for (Index b = 0; b < a; ++b) metric_[triangle_at(a, b)] *= scale_[a] * scale_[b];
    metric_[triangle_at(a, a)] = 1 + kJitter;
  }
  cholesky_.factor(experts, [this](Index a, Index b) { return metric_[triangle_at(a, b)]; });
  leverages_.resize(rows.size());
  for (Index i = 0; i < rows.size(); ++i) leverages_[i] = leverage(rows[i]);
  levels_.clear();
  for (Index size = smallest_level(experts); 2 * size < rows.size(); size *= kLevelRatio) {
    levels_.push_back({size, {}, 0, {}});
  }
}

void NearRows::add(const PinballRows& rows, Values weights) {
  if (levels_.empty()) return;
  if (rows.size() > 2 * metric_rows_) return clear();
  const Index row = rows.size() - 1;
  leverages_.push_back(leverage(rows[row]));
  Index crowded = 0;
  for (Index l = levels(); l-- > 0;) {
    Level& level = levels_[l];
    if (std::abs(rows.residual(row, level.centre)) > level.radius * leverages_[row]) break;
    level.rows.push_back(row);
    if (level.rows.size() == 2 * level.target) crowded = std::max(crowded, l + 1);
  }
  rebuild(rows, weights, crowded);
}

Index NearRows::first_valid(Values weights) {
  for (Index l = levels(); l-- > 0;) {
    double square = 0;
    for (Index a = 0; a < work_.size(); ++a) {
      work_[a] = (weights[a] - levels_[l].centre[a]) / scale_[a];
      if (work_[a] == 0) continue;
      const double* row = &metric_[triangle_size(a)];
      double before = 0;
      for (Index b = 0; b < a; ++b) before += row[b] * work_[b];
      square += work_[a] * (2 * before + row[a] * work_[a]);
    }
    if (!(square < kMargin * levels_[l].radius * levels_[l].radius)) return l + 1;
  }
  return 0;
}

void NearRows::moved(const PinballRows& rows, Values weights, Index valid) {
  if (levels_.empty()) {
    if (rows.size() <= 2 * smallest_level(rows.experts())) return;
    if (++full_scans_ < kScansBeforeLevels) return;
    start(rows);
    valid = levels();
  }
  rebuild(rows, weights, valid);
}

void NearRows::rebuild(const PinballRows& rows, Values weights, Index count) {
  if (count == 0) return;
  const bool from_all = count == levels();
  ranked_.resize(from_all ? rows.size() : levels_[count].rows.size());
  for (Index i = 0; i < ranked_.size(); ++i) {
    const Index row = from_all ? i : levels_[count].rows[i];
    ranked_[i] = {std::abs(rows.residual(row, weights)) / leverages_[row], row};
  }
  for (Index l = count; l-- > 0;) {
    Level& level = levels_[l];
    level.centre.assign(weights.begin(), weights.end());
    level.radius = kInfinity;
    if (ranked_.size() > level.target) {
      const auto edge = ranked_.begin() + static_cast<std::ptrdiff_t>(level.target);
      std::nth_element(ranked_.begin(), edge, ranked_.end(),
                       [](const auto& a, const auto& b) { return a.first < b.first; });
      level.radius = edge->first;
      ranked_.erase(edge, ranked_.end());
    }
    level.rows.resize(ranked_.size());
    for (Index i = 0; i < ranked_.size(); ++i) level.rows[i] = ranked_[i].second;
  }
}

}  // namespace posl
