#include "core/simulate/series_features.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/base/archive.h"
#include "core/simulate/lag_polynomial.h"
#include "core/simulate/smoothers.h"

namespace posl {
namespace {

constexpr double kPi = 3.141592653589793;

double size_of(Values x) { return static_cast<double>(x.size()); }
double mean_of(Values x) { return std::accumulate(x.begin(), x.end(), 0.0) / size_of(x); }

double variance_of(Values x) {
  const double mean = mean_of(x);
  double squares = 0;
  for (const double value : x) squares += (value - mean) * (value - mean);
  return squares / (size_of(x) - 1);
}

// Two running sums halve the wait for each addition.
double product(const double* a, const double* b, Index n) {
  double even = n % 2 == 1 ? a[n - 1] * b[n - 1] : 0;
  double odd = 0;
  for (Index i = 0; i + 1 < n; i += 2) {
    even += a[i] * b[i];
    odd += a[i + 1] * b[i + 1];
  }
  return even + odd;
}

// Burg's autoregression of a centred series, of the order with the least AIC.
Vector burg(const Vector& x) {
  const auto most = std::min(x.size() - 1, static_cast<Index>(10 * std::log10(size_of(x))));
  Vector ahead = x;
  Vector behind = x;
  Vector coefficients;
  Vector best;
  double aic = 0;
  double least = 0;
  for (Index order = 1; order <= most; ++order) {
    const Index n = x.size() - order;
    double* late = &ahead[order];
    double cross = 0;
    double squares = 0;
    for (Index t = 0; t < n; ++t) {
      cross += late[t] * behind[t];
      squares += late[t] * late[t] + behind[t] * behind[t];
    }
    const double partial = 2 * cross / squares;
    if (!(std::abs(partial) < 1)) break;
    for (Index t = 0; t < n; ++t) {
      const double error = late[t];
      late[t] -= partial * behind[t];
      behind[t] -= partial * error;
    }
    add_partial(coefficients, partial);
    aic += size_of(x) * std::log1p(-partial * partial) + 2;
    if (aic < least) best = coefficients;
    least = std::min(least, aic);
  }
  return best;
}

// Of the autoregression's spectrum over all frequencies, with a thousandth of white noise.
double spectral_entropy(const Vector& x) {
  const Vector coefficients = burg(x);
  Vector spectrum((x.size() + 3) / 2);
  const double angle = kPi / (size_of(spectrum) - 1);
  for (Index f = 0; f < spectrum.size(); ++f) {
    const double cosine = std::cos(angle * static_cast<double>(f));
    const double sine = std::sin(angle * static_cast<double>(f));
    double real = 0;
    double imaginary = 0;
    for (Index j = coefficients.size(); j-- > 0;) {
      const double shifted = real + coefficients[j];
      real = shifted * cosine - imaginary * sine;
      imaginary = shifted * sine + imaginary * cosine;
    }
    spectrum[f] = 1 / ((1 - real) * (1 - real) + imaginary * imaginary);
  }
  const double total = 2 * std::accumulate(spectrum.begin(), spectrum.end(), 0.0) - spectrum[0];
  double entropy = 0;
  for (Index f = 0; f < spectrum.size(); ++f) {
    const double share = 0.999 * spectrum[f] / total + 0.001 / (2 * size_of(spectrum) - 1);
    entropy -= (f == 0 ? 1 : 2) * share * std::log(share);
  }
  return std::min(1.0, entropy / std::log(size_of(x)));
}

// The share of its variance, with the remainder's, that a part explains.
double strength(Vector part, const Vector& remainder) {
  for (Index i = 0; i < part.size(); ++i) part[i] += remainder[i];
  const double variance = variance_of(part);
  return variance < 1e-10 ? 0 : std::clamp(1 - variance_of(remainder) / variance, 0.0, 1.0);
}

// Several periods take turns, twice over.
void add_strengths(Vector rest, const std::vector<Index>& periods, Vector& features) {
  States seasons(periods.size(), Vector(rest.size()));
  Vector trend = periods.empty() ? super_smooth(rest) : Vector();
  for (Index turn = 0; turn < (periods.size() > 1 ? 2 : 1) * periods.size(); ++turn) {
    const Index p = turn % periods.size();
    for (Index i = 0; i < rest.size(); ++i) rest[i] += seasons[p][i];
    Decomposition parts = seasonal_loess(rest, periods[p], 11 + 4 * p);
    for (Index i = 0; i < rest.size(); ++i) rest[i] -= parts.season[i];
    seasons[p].swap(parts.season);
    trend.swap(parts.trend);
  }
  for (Index i = 0; i < rest.size(); ++i) rest[i] -= trend[i];
  features[kTrend] = strength(trend, rest);
  for (Index p = 0; p < periods.size(); ++p)
    features[kSeasonalStrength + p] = strength(seasons[p], rest);
}

// The variance, over windows side by side, of each window's statistic.
double across_windows(Values x, Index width, double (*statistic)(Values)) {
  Vector each;
  for (Index at = 0; at + width <= x.size(); at += width)
    each.push_back(statistic(x.slice(at, width)));
  return each.size() < 2 ? 0 : variance_of(each);
}

double autocorrelation(const Vector& centred, Index lag) {
  return product(centred.data(), centred.data() + lag, centred.size() - lag) /
         product(centred.data(), centred.data(), centred.size());
}

void add_autocorrelations(Vector x, Vector& features) {
  for (Index at = kAcf1; at < kLevelShift; at += 2) {
    features[at] = autocorrelation(x, 1);
    features[at + 1] = 0;
    for (Index lag = 1; lag <= 10; ++lag) features[at + 1] += std::pow(autocorrelation(x, lag), 2);
    std::adjacent_difference(x.begin(), x.end(), x.begin());
    x.erase(x.begin());
    const double mean = mean_of(x);
    for (double& value : x) value -= mean;
  }
}

// The largest difference between the means of two adjacent windows, and where the first ends.
void add_level_shift(const Vector& x, Index width, Vector& features) {
  Vector sums(x.size() + 1);
  std::partial_sum(x.begin(), x.end(), &sums[1]);
  features[kLevelShift] = 0;
  for (Index end = width; end + width <= x.size(); ++end) {
    const double shift = std::abs(sums[end + width] - 2 * sums[end] + sums[end - width]) /
                         static_cast<double>(width);
    if (shift > features[kLevelShift]) features[kLevelShiftTime] = static_cast<double>(end);
    features[kLevelShift] = std::max(features[kLevelShift], shift);
  }
}

}  // namespace

Vector series_features(Values series, const FeatureSettings& settings) {
  Vector features(kSeasonalStrength + settings.periods.size(), kMissing);
  const Index width = settings.periods.empty() ? 10 : settings.periods.back();
  require_intact(series.size() >= 13 && (settings.periods.empty() || series.size() > 2 * width));
  const auto wants = [&](Index from, Index to) {
    return std::any_of(settings.wanted.begin(), settings.wanted.end(),
                       [&](Index feature) { return feature >= from && feature < to; });
  };
  const double mean = mean_of(series);
  const double sd = std::sqrt(variance_of(series));
  if (std::isnormal(sd) && sd > 1e-14 * std::abs(mean)) {
    Vector x(series.begin(), series.end());
    for (double& value : x) value = (value - mean) / sd;
    if (wants(kEntropy, kTrend)) features[kEntropy] = spectral_entropy(x);
    if (wants(kTrend, kStability) || wants(kSeasonalStrength, features.size()))
      add_strengths(x, settings.periods, features);
    features[kStability] = across_windows(x, width, mean_of);
    features[kLumpiness] = across_windows(x, width, variance_of);
    if (wants(kAcf1, kLevelShift)) add_autocorrelations(x, features);
    if (wants(kLevelShift, kSeasonalAcf)) add_level_shift(x, width, features);
    if (!settings.scale) features[kLevelShift] *= sd;
    features[kSeasonalAcf] = autocorrelation(x, width);
  }
  Vector wanted;
  for (const Index feature : settings.wanted) wanted.push_back(features.at(feature));
  return wanted;
}

}  // namespace posl
