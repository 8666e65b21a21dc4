// Puts each row's quantiles in order.
#ifndef POSL_CORE_INTERVALS_SORT_ROWS_H
#define POSL_CORE_INTERVALS_SORT_ROWS_H

#include <algorithm>
#include <cmath>

#include "core/base/workers.h"

namespace posl {

// Neighbouring quantiles seldom cross by much, so insertion is quick.
inline void insertion_sort(Output values) {
  for (Index i = 1; i < values.size(); ++i) {
    const double value = values[i];
    Index at = i;
    for (; at > 0 && values[at - 1] > value; --at) values[at] = values[at - 1];
    values[at] = value;
  }
}

// The columns begin at `starts`, from the lowest quantile up. Missing values keep their places.
inline void sort_rows(Values in, const std::vector<Index>& starts, Output out, Workers& workers) {
  constexpr Index kBlock = 256;
  const Index rows = in.size() / starts.size();
  workers.run((rows + kBlock - 1) / kBlock, in.size() / 16, [&](Index block) {
    Vector present(starts.size());
    for (Index row = block * kBlock; row < std::min(rows, (block + 1) * kBlock); ++row) {
      Index count = 0;
      for (const Index start : starts) {
        if (!std::isnan(in[start + row])) present[count++] = in[start + row];
      }
      insertion_sort({present.data(), count});
      const double* next = present.data();
      for (const Index start : starts) {
        out[start + row] = std::isnan(in[start + row]) ? in[start + row] : *next++;
      }
    }
  });
}

}  // namespace posl

#endif
