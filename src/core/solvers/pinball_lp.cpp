#include "core/solvers/pinball_lp.h"

#include <cmath>

#include "core/solvers/eliminate.h"

namespace posl {
namespace {

using Row = PinballRows;

// All are relative: to a row's least error, to the terms of a slope, and to those of a row's
// change.
constexpr double kShiftSize = 1e-10;
constexpr double kFlat = 1e-13;
constexpr double kParallel = 1e-11;

bool contains(Span<const Index> values, Index value) {
  return std::find(values.begin(), values.end(), value) != values.end();
}

}  // namespace

PinballLp::PinballLp(Index experts, double tau, bool folds)
    : tau_(tau),
      folds_(folds),
      rows_(experts),
      gradient_(experts),
      magnitude_(experts),
      folded_gradient_(experts),
      folded_magnitude_(experts),
      point_(experts),
      direction_(experts),
      end_(experts) {}

bool PinballLp::add(Values errors, double weight) {
  ++added_;
  double lowest = kInfinity;
  double highest = -kInfinity;
  for (Index k = 0; k < errors.size(); ++k) {
    magnitude_[k] += weight * std::abs(errors[k]);
    lowest = std::min(lowest, errors[k]);
    highest = std::max(highest, errors[k]);
  }
  if (folds_ && (lowest >= 0 || highest <= 0)) {
    const double slope = slope_of(lowest >= 0 ? 1 : -1);
    fold(errors.data(), slope, weight);
    for (Index k = 0; k < errors.size(); ++k) gradient_[k] += weight * slope * errors[k];
    return false;
  }
  const Index i = rows_.size();
  rows_.resize(i + 1);
  double* row = rows_[i];
  double least = kInfinity;
  for (Index k = 0; k < errors.size(); ++k) {
    const double size = std::abs(row[Row::kErrors + k] = errors[k]);
    least = size > 0 ? std::min(least, size) : least;
  }
  row[Row::kWeight] = weight;
  row[Row::kShift] =
      kShiftSize * std::max(least, 1e-9 * std::max(highest, -lowest)) * irregular(added_);
  if (free_.empty()) return true;
  set_side(i, rows_.residual(i, point_) > 0 ? 1 : -1);
  near_.add(rows_, point_);
  return true;
}

void PinballLp::fold(const double* errors, double slope, double weight) {
  for (Index k = 0; k < gradient_.size(); ++k) {
    folded_gradient_[k] += weight * slope * errors[k];
    folded_magnitude_[k] += weight * std::abs(errors[k]);
  }
}

void PinballLp::reweigh(Index first, Values weights) {
  // Taking much away from a sum would leave mostly its rounding errors.
  bool anew = 4 * weights.size() > size();
  end_ = magnitude_;
  for (Index i = 0; i < weights.size(); ++i) {
    double* row = rows_[first + i];
    const double change = weights[i] - row[Row::kWeight];
    row[Row::kWeight] = weights[i];
    for (Index k = 0; !anew && k < gradient_.size(); ++k) {
      gradient_[k] += change * slope_of(row[Row::kSide]) * row[Row::kErrors + k];
      magnitude_[k] += change * std::abs(row[Row::kErrors + k]);
      anew = 2 * magnitude_[k] < end_[k];
    }
  }
  if (anew) sum_gradient();
}

void PinballLp::fade(double factor, Index count, std::vector<Index>& kept) {
  kept.clear();
  for (Index i = 0; i < size(); ++i) {
    double* row = rows_[i];
    bool slight = folds_ && !free_.empty();
    for (Index k = 0; slight && k < magnitude_.size(); ++k) {
      slight = row[Row::kWeight] * std::abs(row[Row::kErrors + k]) <= kShiftSize * magnitude_[k];
    }
    if (contains(held_, i) || (i >= count && !slight)) {
      kept.push_back(i);
    } else if (i >= count) {
      fold(row + Row::kErrors, slope_of(row[Row::kSide]), row[Row::kWeight]);
    }
    row[Row::kWeight] *= factor;
  }
  for (Vector* sums : {&folded_gradient_, &folded_magnitude_}) {
    for (double& sum : *sums) sum *= factor;
  }
  keep(kept);
}

void PinballLp::keep(const std::vector<Index>& kept) {
  for (Index& row : held_) {
    row = std::lower_bound(kept.begin(), kept.end(), row) - kept.begin();
    require_intact(row < kept.size());
  }
  rows_.keep(kept);
  sum_gradient();
  near_.clear();
}

void PinballLp::set_side(Index i, double side) {
  double* row = rows_[i];
  const double change = row[Row::kWeight] * (slope_of(side) - slope_of(row[Row::kSide]));
  row[Row::kSide] = side;
  for (Index k = 0; k < gradient_.size(); ++k) gradient_[k] += change * row[Row::kErrors + k];
}

void PinballLp::sum_gradient() {
  gradient_ = folded_gradient_;
  magnitude_ = folded_magnitude_;
  for (Index i = 0; i < rows_.size(); ++i) {
    const double* row = rows_[i];
    const double slope = row[Row::kWeight] * slope_of(row[Row::kSide]);
    for (Index k = 0; k < gradient_.size(); ++k) {
      gradient_[k] += slope * row[Row::kErrors + k];
      magnitude_[k] += row[Row::kWeight] * std::abs(row[Row::kErrors + k]);
    }
  }
}

// At the corner of the simplex where one expert has all the weight.
void PinballLp::restart(Index expert) {
  free_.assign(1, expert);
  held_.clear();
  invert();
  for (Index i = 0; i < rows_.size(); ++i) {
    rows_[i][Row::kSide] = rows_.residual(i, point_) > 0 ? 1 : -1;
  }
  sum_gradient();
  near_.clear();
}

// Inverts the vertex's conditions anew, so that rounding does not build up. False if singular.
bool PinballLp::invert() {
  const Index n = free_.size();
  matrix_.assign(n * n, 1);
  inverse_.assign(n * n, 0);
  inverse_[0] = 1;
  for (Index r = 1; r < n; ++r) {
    const double* errors = rows_[held_[r - 1]] + Row::kErrors;
    double largest = 0;
    for (const Index k : free_) largest = std::max(largest, std::abs(errors[k]));
    inverse_[r * n + r] = 1 / largest;
    for (Index c = 0; c < n; ++c) matrix_[r * n + c] = errors[free_[c]] * inverse_[r * n + r];
  }
  if (!eliminate(n, matrix_.data(), inverse_.data())) return false;
  std::fill(point_.begin(), point_.end(), 0.0);
  for (Index c = 0; c < n; ++c) {
    double shifted = 0;
    for (Index r = 1; r < n; ++r) shifted += inverse_[c * n + r] * rows_[held_[r - 1]][Row::kShift];
    point_[free_[c]] = inverse_[c * n] + shifted;
  }
  return true;
}

// Sets direction_, and in moving_ the experts that it may change.
void PinballLp::direct(const Edge& edge) {
  const Index n = free_.size();
  std::fill(direction_.begin(), direction_.end(), 0.0);
  moving_ = free_;
  for (Index c = 0; c < n; ++c) {
    const double* inverse = &inverse_[c * n];
    if (edge.sign != 0) {
      direction_[free_[c]] = edge.sign * inverse[edge.which + 1];
      continue;
    }
    double change = inverse[0];
    double terms = std::abs(change);
    for (Index r = 1; r < n; ++r) {
      const double term = inverse[r] * rows_[held_[r - 1]][Row::kErrors + edge.which];
      change += term;
      terms += std::abs(term);
    }
    direction_[free_[c]] = std::abs(change) > kFlat * terms ? -change : 0;
  }
  if (edge.sign != 0) return;
  direction_[edge.which] = 1;
  moving_.push_back(edge.which);
}

// The steepest edge that leads down. False at the optimum.
bool PinballLp::find_edge(Span<const Index> awake, Edge& best) {
  const Index n = free_.size();
  prices_.assign(n, 0);
  for (Index c = 0; c < n; ++c) {
    for (Index r = 0; r < n; ++r) prices_[r] += gradient_[free_[c]] * inverse_[c * n + r];
  }
  double steepest = 0;
  const auto consider = [&](const Edge& edge) {
    if (edge.slope >= 0) return;
    direct(edge);
    double terms = 0;
    for (const Index k : moving_) terms += magnitude_[k] * std::abs(direction_[k]);
    if (edge.slope >= -kFlat * terms || edge.slope / terms >= steepest) return;
    steepest = edge.slope / terms;
    best = edge;
  };
  for (Index r = 1; r < n; ++r) {
    const double weight = rows_[held_[r - 1]][Row::kWeight];
    consider({r - 1, 1, prices_[r] + weight * (1 - tau_)});
    consider({r - 1, -1, weight * tau_ - prices_[r]});
  }
  for (const Index k : awake) {
    if (contains(free_, k)) continue;
    double slope = gradient_[k] - prices_[0];
    for (Index r = 1; r < n; ++r) slope -= prices_[r] * rows_[held_[r - 1]][Row::kErrors + k];
    consider({k, 0, slope});
  }
  return steepest < 0;
}

// Notes where along the edge the row's residual changes sign, if that is before `limit`. A row
// that would end the edge by itself becomes the limit, but for its ties.
[[gnu::always_inline]] inline void PinballLp::cross(Index i, double slope, double& limit) {
  const double* row = rows_[i];
  const double* errors = row + Row::kErrors;
  double residual = -row[Row::kShift];
  double change = 0;
  for (const Index k : moving_) {
    residual += errors[k] * point_[k];
    change += errors[k] * direction_[k];
  }
  const double approach = -row[Row::kSide] * change;
  const double distance = std::max(row[Row::kSide] * residual, 0.0);
  if (!(distance < limit * approach)) return;
  double terms = 0;
  for (const Index k : moving_) terms += std::abs(errors[k] * direction_[k]);
  if (!(approach > kParallel * terms)) return;
  const Crossing crossing{distance / approach, i, row[Row::kWeight] * approach};
  crossings_.push_back(crossing);
  if (slope + crossing.rise >= 0) limit = std::min(limit, crossing.at * (1 + 1e-9) + 1e-100);
}

PinballLp::Stop PinballLp::search(const Edge& edge, Index level) {
  Stop stop;
  for (Index c = 0; c < free_.size(); ++c) {
    const double fall = -direction_[free_[c]];
    const double at = std::max(point_[free_[c]], 0.0) / fall;
    if (fall > 0 && at < stop.at) stop = {at, c};
  }
  crossings_.clear();
  double limit = stop.at;
  if (level < near_.levels()) {
    for (const Index i : near_.rows(level)) cross(i, edge.slope, limit);
  } else {
    for (Index i = 0, rows = rows_.size(); i < rows; ++i) cross(i, edge.slope, limit);
  }
  const auto later = [](const Crossing& a, const Crossing& b) {
    return a.at > b.at || (a.at == b.at && a.row > b.row);
  };
  std::make_heap(crossings_.begin(), crossings_.end(), later);
  double slope = edge.slope;
  for (auto end = crossings_.end(); end != crossings_.begin(); --end, ++stop.passed) {
    slope += crossings_[0].rise;
    if (slope >= 0) return {crossings_[0].at, 0, crossings_[0].row, true, stop.passed};
    std::pop_heap(crossings_.begin(), end, later);
  }
  return stop;
}

void PinballLp::pivot(const Edge& edge) {
  direct(edge);
  Stop stop;
  Index level = 0;
  // With too few rows in view the edge runs too far, so the next level may yet do.
  for (;; ++level) {
    stop = search(edge, level);
    for (Index k = 0; k < end_.size(); ++k) end_[k] = point_[k] + stop.at * direction_[k];
    if (near_.first_valid(end_) <= level) break;
  }
  for (Index c = crossings_.size(); c-- > crossings_.size() - stop.passed;) {
    set_side(crossings_[c].row, -rows_[crossings_[c].row][Row::kSide]);
  }
  if (edge.sign != 0) {
    set_side(held_[edge.which], edge.sign);
    held_.erase(held_.begin() + static_cast<std::ptrdiff_t>(edge.which));
  } else {
    free_.push_back(edge.which);
  }
  if (stop.at_row) {
    set_side(stop.row, 0);
    held_.push_back(stop.row);
  } else {
    free_.erase(free_.begin() + static_cast<std::ptrdiff_t>(stop.bound));
  }
  if (!invert()) return restart(free_[0]);
  near_.moved(rows_, point_, std::max(level, near_.first_valid(point_)));
}

void PinballLp::solve(Span<const Index> awake, Output weights) {
  const auto asleep = [&](Index k) { return !contains(awake, k); };
  if (free_.empty() || std::any_of(free_.begin(), free_.end(), asleep)) {
    restart(*std::min_element(awake.begin(), awake.end(),
                              [this](Index a, Index b) { return magnitude_[a] < magnitude_[b]; }));
  }
  // The shifts make every pivot go down, so no vertex comes twice. The cap only guards against a
  // cycle caused by rounding, among vertices that are equally good to rounding.
  Edge edge;
  for (Index left = 1000 + 200 * awake.size(); left > 0 && find_edge(awake, edge); --left)
    pivot(edge);
  report(weights);
}

// The vertex without the shifts is the exact one, unless they moved it far, being ill-conditioned.
void PinballLp::report(Output weights) const {
  const Index n = free_.size();
  bool close = true;
  for (Index c = 0; c < n; ++c)
    close = close && std::abs(inverse_[c * n] - point_[free_[c]]) < 1e-8;
  std::fill(weights.begin(), weights.end(), 0.0);
  double total = 0;
  for (Index c = 0; c < n; ++c) {
    total += weights[free_[c]] = std::max(close ? inverse_[c * n] : point_[free_[c]], 0.0);
  }
  for (const Index k : free_) weights[k] /= total;
}

void PinballLp::io(Archive& archive) {
  const bool has_folded = count_with_sign(archive, added_);
  const Index stored = rows_.io(archive);
  archive.indices(free_, stored);
  archive.indices(held_, rows_.size());
  for (Vector* sums : {&gradient_, &magnitude_, &folded_gradient_, &folded_magnitude_}) {
    if (sums == &folded_gradient_ && !has_folded) break;
    require_intact(archive.growing(*sums) == stored);
    std::fill(sums->begin() + static_cast<std::ptrdiff_t>(stored), sums->end(), (*sums)[0]);
  }
  if (archive.writing()) return;
  require_intact(free_.empty() ? held_.empty() : free_.size() == held_.size() + 1 && invert());
}

}  // namespace posl
