#include <algorithm>
#include <cmath>

#include "core/simulate/smoothers.h"

namespace posl {
namespace {

Index odd_at_least(double x) { return std::max<Index>(3, static_cast<Index>(std::ceil(x))) | 1U; }

// A local constant or line with tricube weights, over `span` neighbours.
struct Loess {
  Values y;
  Index span;
  bool linear;

  // The neighbours' first place, for a fit at `at`.
  Index first_for(Index at) const {
    return span >= y.size() ? 0 : std::min(at - std::min(at, span / 2), y.size() - span);
  }

  double fit(double at, Index first) const {
    const Index end = std::min(first + span, y.size());
    const Index beyond = (span - std::min(span, y.size())) / 2;
    const double reach = static_cast<double>(beyond) + std::max(at - static_cast<double>(first),
                                                                static_cast<double>(end - 1) - at);
    double mass = 0;
    double sum_x = 0;
    double sum_xx = 0;
    double sum_y = 0;
    double sum_xy = 0;
    for (Index i = first; i < end; ++i) {
      const double x = static_cast<double>(i) - at;
      const double r = std::abs(x) / reach;
      if (r > 0.999) continue;
      const double base = r <= 0.001 ? 1 : 1 - r * r * r;
      const double weight = base * base * base;
      mass += weight;
      sum_x += weight * x;
      sum_xx += weight * x * x;
      sum_y += weight * y[i];
      sum_xy += weight * x * y[i];
    }
    const double centre = sum_x / mass;
    const double spread = sum_xx / mass - centre * centre;
    const double least = 0.001 * static_cast<double>(y.size() - 1);
    const bool sloped = linear && spread > least * least;
    return (sum_y - (sloped ? centre * (sum_xy - centre * sum_y) / spread : 0)) / mass;
  }

  // Fits at every tenth of the span and at the end, with straight lines between.
  Vector smooth() const {
    Vector out(y.size());
    const Index jump = (span + 9) / 10;
    out[0] = fit(0, 0);
    for (Index from = 0; from + 1 < y.size(); from += jump) {
      const Index to = std::min(from + jump, y.size() - 1);
      out[to] = fit(static_cast<double>(to), first_for(to == from + jump ? to : from));
      const double slope = (out[to] - out[from]) / static_cast<double>(to - from);
      for (Index i = from + 1; i < to; ++i)
        out[i] = out[from] + slope * static_cast<double>(i - from);
    }
    return out;
  }
};

Vector moving_means(const Vector& y, Index width) {
  Vector means;
  double sum = 0;
  for (Index i = 0; i < y.size(); ++i) {
    sum += y[i] - (i >= width ? y[i - width] : 0);
    if (i + 1 >= width) means.push_back(sum / static_cast<double>(width));
  }
  return means;
}

// Smooths the values of each place in the period, and extends them by one period on either side.
Vector smooth_cycles(const Vector& y, Index period, Index window) {
  Vector cycles(y.size() + 2 * period);
  for (Index place = 0; place < period; ++place) {
    Vector own;
    for (Index i = place; i < y.size(); i += period) own.push_back(y[i]);
    const Loess loess{own, window, false};
    const Vector smooth = loess.smooth();
    cycles[place] = loess.fit(-1, 0);
    for (Index i = 0; i < own.size(); ++i) cycles[place + (i + 1) * period] = smooth[i];
    cycles[place + (own.size() + 1) * period] =
        loess.fit(static_cast<double>(own.size()), loess.first_for(own.size()));
  }
  return cycles;
}

}  // namespace

Decomposition seasonal_loess(Values y, Index period, Index seasonal_window) {
  const auto length = static_cast<double>(period);
  const Index trend_window =
      odd_at_least(1.5 * length / (1 - 1.5 / static_cast<double>(seasonal_window)));
  Decomposition parts{Vector(y.size()), Vector(y.size())};
  Vector rest(y.size());
  for (int pass = 0; pass < 2; ++pass) {
    for (Index i = 0; i < y.size(); ++i) rest[i] = y[i] - parts.trend[i];
    const Vector cycles = smooth_cycles(rest, period, seasonal_window);
    const Vector averaged = moving_means(moving_means(moving_means(cycles, period), period), 3);
    const Vector slow = Loess{averaged, odd_at_least(length), true}.smooth();
    for (Index i = 0; i < y.size(); ++i) {
      parts.season[i] = cycles[period + i] - slow[i];
      rest[i] = y[i] - parts.season[i];
    }
    parts.trend = Loess{rest, trend_window, true}.smooth();
  }
  return parts;
}

}  // namespace posl
