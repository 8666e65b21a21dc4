// Medians of a row of forecasts.
#ifndef POSL_CORE_RULES_MEDIAN_H
#define POSL_CORE_RULES_MEDIAN_H

#include <algorithm>

#include "core/base/view.h"

namespace posl {

// Reorders `values`, of which there is at least one.
inline double median_of(Output values) {
  double* upper = values.begin() + values.size() / 2;
  std::nth_element(values.begin(), upper, values.end());
  if (values.size() % 2 == 1) return *upper;
  return (*std::max_element(values.begin(), upper) + *upper) / 2;
}

// Moves all the weight to the weighted median of `x`. Where the weight splits evenly between two
// values, each gets half. Equal values share theirs as they did before. `order` is scratch memory.
void keep_median(const double* x, Output weights, std::vector<Index>& order);

}  // namespace posl

#endif
