// The median of many numbers.
#ifndef POSL_CORE_BASE_MEDIAN_H
#define POSL_CORE_BASE_MEDIAN_H

#include <algorithm>

#include "core/base/view.h"

namespace posl {

// The lower median of numbers that are not missing. Among many, a sample first tells a narrow range
// that is all but sure to hold it.
inline double lower_median(Values values) {
  constexpr Index kSample = 1024;
  constexpr Index kMargin = 64;
  const auto select = [](Vector among, Index rank) {
    const auto at = among.begin() + static_cast<std::ptrdiff_t>(rank);
    std::nth_element(among.begin(), at, among.end());
    return *at;
  };
  const Index rank = (values.size() - 1) / 2;
  if (values.size() >= 8 * kSample) {
    Vector sample(kSample);
    for (Index i = 0; i < kSample; ++i) sample[i] = values[i * (values.size() / kSample)];
    const double low = select(sample, kSample / 2 - kMargin);
    const double high = select(sample, kSample / 2 + kMargin);
    Vector near(values.size());
    Index below = 0;
    Index inside = 0;
    for (const double value : values) {
      near[inside] = value;
      below += static_cast<Index>(value < low);
      inside += static_cast<Index>(value >= low) & static_cast<Index>(value <= high);
    }
    near.resize(inside);
    if (rank >= below && rank < below + inside) return select(std::move(near), rank - below);
  }
  return select({values.begin(), values.end()}, rank);
}

}  // namespace posl

#endif
