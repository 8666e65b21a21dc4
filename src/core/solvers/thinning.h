// What the solvers that keep rows share, in order to keep fewer.
#ifndef POSL_CORE_SOLVERS_THINNING_H
#define POSL_CORE_SOLVERS_THINNING_H

#include <cstdint>

#include "core/base/archive.h"

namespace posl {

// Spread evenly over (-1, 1), without the sums and repeats of a simple sequence.
inline double irregular(double count) {
  auto bits = static_cast<std::uint64_t>(count) * 0x9e3779b97f4a7c15U;
  bits = (bits ^ (bits >> 31U)) * 0xbf58476d1ce4e5b9U;
  return static_cast<double>((bits ^ (bits >> 29U)) >> 11U) * 0x1p-52 - 1;
}

// Sets `kept` to the places of the `count` highest priorities, in their order. Of equals, the later
// are taken. Returns the highest priority that is left out; there must be one.
inline double keep_highest(Values priorities, Index count, std::vector<Index>& kept) {
  std::vector<std::pair<double, Index>> ranked(priorities.size());
  for (Index i = 0; i < ranked.size(); ++i) {
    ranked[i] = {priorities[i] >= 0 ? priorities[i] : kInfinity, i};
  }
  const auto edge = ranked.end() - static_cast<std::ptrdiff_t>(count) - 1;
  std::nth_element(ranked.begin(), edge, ranked.end());
  kept.clear();
  for (auto row = edge + 1; row < ranked.end(); ++row) kept.push_back(row->second);
  std::sort(kept.begin(), kept.end());
  return edge->first;
}

// Moves the `kept` rows of this width to the front, and drops the others.
inline void keep_rows(Vector& rows, Index width, const std::vector<Index>& kept) {
  for (Index i = 0; i < kept.size(); ++i) {
    if (kept[i] > i) std::copy_n(&rows[kept[i] * width], width, &rows[i * width]);
  }
  rows.resize(kept.size() * width);
}

// Stores a count below 0, as a sign that fields follow which formats 1 to 3 lack. Returns whether
// they do.
inline bool count_with_sign(Archive& archive, double& count) {
  double stored = -1 - count;
  archive.number(stored);
  if (!archive.writing()) count = stored < 0 ? -1 - stored : stored;
  require_intact(count >= 0 && count < 0x1p53);
  return stored < 0;
}

}  // namespace posl

#endif
