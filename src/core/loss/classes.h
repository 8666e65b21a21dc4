// Probabilities of classes.
#ifndef POSL_CORE_LOSS_CLASSES_H
#define POSL_CORE_LOSS_CLASSES_H

#include <algorithm>

#include "core/base/view.h"

namespace posl {

// Down to here the log loss is the logarithm itself.
constexpr double kLeastProbability = 1e-6;

// Each row's scores become probabilities that sum to 1. A row with a missing score is missing, and
// a row of zeros has no preference. All are shrunk toward equal, so that none is below `least`.
inline void as_probabilities(const Columns& scores, Values least, const std::vector<Output>& out) {
  const auto classes = static_cast<double>(scores.width());
  for (Index row = 0; row < least.size(); ++row) {
    double total = 0;
    for (const Values score : scores) total += std::max(score[row], 0.0);
    for (Index k = 0; k < out.size(); ++k) {
      const double score = total == 0 ? 1 : std::max(scores[k][row], 0.0);
      out[k][row] =
          (1 - least[row] * classes) * score / (total == 0 ? classes : total) + least[row];
    }
  }
}

}  // namespace posl

#endif
