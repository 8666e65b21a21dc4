#include "core/intervals/scores.h"

#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace posl {
namespace {

constexpr double kBinsInAUnit = 64;
constexpr double kFarthestUnit = 24;
// Beyond the scores seen, in units of scale for each unit of chance.
constexpr double kBeyondSlope = 20;
constexpr auto kBins = static_cast<Index>(2 * kFarthestUnit * kBinsInAUnit);

// The bits of a positive number, read as an integer, count its doublings, linearly within each.
constexpr std::int64_t kBitsOfOne = std::int64_t{1023} << 52U;
constexpr double kBitsInADoubling = 0x1p52;

// Counts doublings of 1 + |score|: a cheap stand-in for a logarithm. The score is finite.
double place_of(double score) {
  const double size = 1 + std::abs(score);
  std::int64_t bits = 0;
  std::memcpy(&bits, &size, sizeof(bits));
  const double units =
      std::min(static_cast<double>(bits - kBitsOfOne) / kBitsInADoubling, kFarthestUnit - 1e-9);
  return (kFarthestUnit + std::copysign(units, score)) * kBinsInAUnit;
}

double score_at(double place) {
  require_intact(place >= 0 && place <= static_cast<double>(kBins));
  const double units = place / kBinsInAUnit - kFarthestUnit;
  const auto bits = kBitsOfOne + static_cast<std::int64_t>(std::abs(units) * kBitsInADoubling);
  double size = 0;
  std::memcpy(&size, &bits, sizeof(size));
  return std::copysign(size - 1, units);
}

}  // namespace

Index PopulationScores::bin_of(double score) {
  require_intact(std::isfinite(score));
  return static_cast<Index>(place_of(score));
}

void PopulationScores::close_tick() {
  if (open_.empty()) return;
  std::sort(open_.begin(), open_.end());
  const auto least = static_cast<Index>(open_.front());
  if (empty()) {
    first_bin_ = least;
    below_.assign(1, 0);
  }
  if (least < first_bin_) below_.insert(below_.begin(), first_bin_ - least, 0);
  first_bin_ = std::min(first_bin_, least);
  const Index edges = static_cast<Index>(open_.back()) - first_bin_ + 2;
  if (edges > below_.size()) below_.resize(edges, size());
  // The nth score weighs as n squared, since the first were measured while all was still being
  // learned. The counts still add up to the number of scores.
  const double before = size();
  const double after = before + static_cast<double>(open_.size());
  const double kept = (before / after) * (before / after);
  const double weight = (after - kept * before) / (after - before);
  for (double& count : below_) count *= kept;
  for (Index i = 0; i < open_.size(); ++i) {
    const Index from = static_cast<Index>(open_[i]) - first_bin_ + 1;
    const Index to =
        i + 1 < open_.size() ? static_cast<Index>(open_[i + 1]) - first_bin_ + 1 : below_.size();
    for (Index edge = from; edge < to; ++edge) below_[edge] += weight * static_cast<double>(i + 1);
  }
  open_.clear();
}

inline double PopulationScores::count_below(double score) const {
  const double place = std::clamp(place_of(score) - static_cast<double>(first_bin_), 0.0,
                                  static_cast<double>(below_.size() - 1));
  const auto bin =
      std::min(static_cast<std::ptrdiff_t>(place), static_cast<std::ptrdiff_t>(below_.size()) - 2);
  const double* edges = below_.data() + bin;
  return edges[0] + (place - static_cast<double>(bin)) * (edges[1] - edges[0]);
}

// Nothing foretells which way a search goes, so it has no branch. Several go in step, and then none
// waits for its loads.
inline void PopulationScores::scores_above(Output counts) const {
  constexpr Index kAtOnce = 4;
  for (Index first = 0; first < counts.size(); first += kAtOnce) {
    const Index some = std::min(kAtOnce, counts.size() - first);
    std::array<double, kAtOnce> wanted{};
    std::array<const double*, kAtOnce> edges{};
    for (Index j = 0; j < kAtOnce; ++j) {
      wanted[j] = std::clamp(counts[first + std::min(j, some - 1)], 1e-12 * size(), size());
      edges[j] = below_.data();
    }
    for (Index left = below_.size() - 1; left > 1; left -= left / 2) {
#pragma GCC unroll 4
      for (Index j = 0; j < kAtOnce; ++j) {
        edges[j] += static_cast<Index>(edges[j][left / 2] < wanted[j]) * (left / 2);
      }
    }
    for (Index j = 0; j < some; ++j) {
      const double* edge = edges[j];
      const auto bin = static_cast<std::ptrdiff_t>(first_bin_) + (edge - below_.data());
      counts[first + j] =
          score_at(static_cast<double>(bin) + (wanted[j] - edge[0]) / (edge[1] - edge[0]));
    }
  }
}

void PopulationScores::io(Archive& archive) {
  archive.count(first_bin_, kBins);
  archive.vector(below_);
  archive.vector(open_);
  if (archive.writing()) return;
  for (const double bin : open_) checked_count(bin, 0, kBins - 1);
  const auto falls = [](double a, double b) { return !(a <= b); };
  require_intact(std::adjacent_find(below_.begin(), below_.end(), falls) == below_.end());
  require_intact(empty() || (below_.size() > 1 && below_.front() == 0 && size() >= 1 &&
                             std::isfinite(size())));
}

void OwnScores::add(double score) {
  require_intact(std::isfinite(score));
  if (recent_.size() < window_) {
    recent_.push_back(score);
  } else {
    sorted_.erase(std::lower_bound(sorted_.begin(), sorted_.end() - 1, recent_[oldest_]));
    recent_[oldest_] = score;
    oldest_ = (oldest_ + 1) % window_;
  }
  Index rank = 0;
  for (Index left = sorted_.size() + 1; left > 1; left -= left / 2) {
    rank += static_cast<Index>(sorted_[rank + left / 2 - 1] <= score) * (left / 2);
  }
  sorted_.insert(sorted_.begin() + static_cast<std::ptrdiff_t>(rank), score);
}

void OwnScores::io(Archive& archive) {
  archive.count(oldest_, window_ - 1);
  archive.vector(recent_);
  if (archive.writing()) return;
  require_intact(
      recent_.size() <= window_ &&
      std::none_of(recent_.begin(), recent_.end(), [](double x) { return !std::isfinite(x); }));
  sorted_ = recent_;
  std::sort(sorted_.begin(), sorted_.end());
}

// The population cannot lend more than the other subjects have.
Scores::Scores(Values own, const PopulationScores& population, double strength)
    : own_(own),
      population_(population),
      borrowed_(population.empty() ? 0
                                   : std::clamp(population.size() - static_cast<double>(own.size()),
                                                0.0, strength)),
      lent_(borrowed_ > 0 ? borrowed_ / population.size() : 0) {}

inline double Scores::borrowed_below(double score) const {
  return borrowed_ > 0 ? lent_ * population_.count_below(score) : 0;
}

double Scores::chance_below(double score) const {
  require_intact(std::isfinite(score));
  const auto rank = std::lower_bound(own_.begin(), own_.end(), score) - own_.begin();
  return (static_cast<double>(rank) + 0.5 + borrowed_below(score)) / total();
}

double Scores::quantile(double chance) const {
  Index rank = chance > 0.5 ? own_.size() : 0;
  double score = 0;
  quantiles({&chance, 1}, {&rank, 1}, {&score, 1});
  return score;
}

inline Index Scores::rank_at(double wanted, Index guess) const {
  const auto reaches = [&](Index i) {
    return static_cast<double>(static_cast<std::ptrdiff_t>(i) + 1) + borrowed_below(own_[i]) >=
           wanted;
  };
  // The first own score at which the count reaches what is wanted lies from `low` to `high`.
  Index low = std::min(guess, own_.size());
  Index high = low;
  for (Index step = 1; high < own_.size() && !reaches(high); step *= 2) {
    low = high + 1;
    high = std::min(high + step, own_.size());
  }
  for (Index step = 1; low <= guess && low > 0 && reaches(low - 1); step *= 2) {
    high = low - 1;
    low -= std::min(step, low);
  }
  while (low < high) {
    const Index middle = (low + high) / 2;
    if (reaches(middle)) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return low;
}

void Scores::quantiles(Values chances, Span<Index> ranks, Output out) const {
  const auto wanted = [&](Index j) { return chances[j] * total() - 0.5; };
  const auto rest = [&](Index j) { return wanted(j) - static_cast<int>(ranks[j]); };
  for (Index j = 0; j < chances.size(); ++j) {
    ranks[j] = rank_at(wanted(j), ranks[j]);
    out[j] = borrowed_ > 0 ? rest(j) / lent_ : kInfinity;
  }
  if (borrowed_ > 0) population_.scores_above(out.slice(0, chances.size()));
  for (Index j = 0; j < chances.size(); ++j) {
    const Index rank = ranks[j];
    double score = rank < own_.size() ? own_[rank] : kInfinity;
    if (rest(j) <= borrowed_ || rank == own_.size()) score = std::min(score, out[j]);
    if (rank > 0) score = std::isinf(score) ? own_[rank - 1] : std::max(score, own_[rank - 1]);
    const double lacking = std::max(0.0, wanted(j) - (total() - 1)) + std::min(0.0, wanted(j));
    out[j] = lacking == 0 ? score : score + kBeyondSlope * lacking / total();
  }
}

}  // namespace posl
