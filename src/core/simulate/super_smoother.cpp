#include <algorithm>
#include <array>
#include <cmath>

#include "core/simulate/smoothers.h"

namespace posl {
namespace {

constexpr std::array<double, 3> kSpans{0.05, 0.2, 0.5};

// Least-squares lines in a window that is centred, except at the ends. `residuals`, if given, gets
// the sizes of the leave-one-out residuals.
Vector running_lines(Values y, double span, Vector* residuals = nullptr) {
  const Index n = y.size();
  const auto half = std::max<Index>(2, std::lround(0.5 * span * static_cast<double>(n)));
  const Index width = std::min(2 * half + 1, n);
  const auto count = static_cast<double>(width);
  const double reach = (count - 1) / 2;
  const double inverse_spread = 12 / (count * (count * count - 1));
  double sum = 0;
  double moment = 0;  // about the window's centre
  for (Index i = 0; i < width; ++i) {
    sum += y[i];
    moment += (static_cast<double>(i) - reach) * y[i];
  }
  Vector smooth(n);
  for (Index i = 0, first = 0; i < n; ++i) {
    if (i > half && i + half < n) {
      sum += y[i + half] - y[first];
      moment += (reach + 1) * y[i + half] + reach * y[first++] - sum;
    }
    const double offset = static_cast<double>(i - first) - reach;
    smooth[i] = sum / count + moment * inverse_spread * offset;
    if (residuals == nullptr) continue;
    (*residuals)[i] =
        std::abs(y[i] - smooth[i]) / (1 - 1 / count - offset * offset * inverse_spread);
  }
  return smooth;
}

}  // namespace

Vector super_smooth(Values y) {
  std::array<Vector, 3> smooths;
  Vector residuals(y.size());
  Vector least(y.size(), kInfinity);
  Vector best(y.size());
  for (Index s = 0; s < kSpans.size(); ++s) {
    smooths[s] = running_lines(y, kSpans[s], &residuals);
    const Vector errors = running_lines(residuals, kSpans[1]);
    for (Index i = 0; i < y.size(); ++i) {
      if (errors[i] < least[i]) best[i] = kSpans[s];
      least[i] = std::min(least[i], errors[i]);
    }
  }
  Vector blend = running_lines(best, kSpans[1]);
  for (Index i = 0; i < y.size(); ++i) {
    const double span = std::clamp(blend[i], kSpans[0], kSpans[2]);
    const Index other = span >= kSpans[1] ? 2 : 0;
    const double share = (span - kSpans[1]) / (kSpans[other] - kSpans[1]);
    blend[i] = (1 - share) * smooths[1][i] + share * smooths[other][i];
  }
  return running_lines(blend, kSpans[0]);
}

}  // namespace posl
