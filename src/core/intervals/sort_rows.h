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

// The columns go from the lowest quantile up. Missing values keep their places. `out` may be `in`.
inline void sort_rows(const Columns& in, const std::vector<Output>& out, Workers& workers) {
  constexpr Index kBlock = 256;
  const Index rows = in[0].size();
  workers.run((rows + kBlock - 1) / kBlock, rows * in.width() / 16, [&](Index block) {
    Vector present(in.width());
    for (Index row = block * kBlock; row < std::min(rows, (block + 1) * kBlock); ++row) {
      Index count = 0;
      for (const Values column : in) {
        if (!std::isnan(column[row])) present[count++] = column[row];
      }
      insertion_sort({present.data(), count});
      const double* next = present.data();
      for (Index j = 0; j < out.size(); ++j) {
        out[j][row] = std::isnan(in[j][row]) ? in[j][row] : *next++;
      }
    }
  });
}

}  // namespace posl

#endif
