#include "core/simulate/mar.h"

#include "core/base/archive.h"

namespace posl {

Mar::Mar(const MarShape& shape, Values table) {
  require_intact(shape.components > 0 && table.size() == shape.components * shape.width());
  double total = 0;
  for (Index at = 0; at < table.size(); at += shape.width()) {
    const double* fields = &table[at];
    const auto period = static_cast<Index>(fields[kPeriod]);
    LagPolynomial lags;
    lags.times({fields + kCoefficients, shape.order}, -1, 1)
        .times({fields + kCoefficients + shape.order, shape.seasonal_order}, -1, period)
        .differenced(fields[kDifferences], 1)
        .differenced(fields[kSeasonalDifferences], period);
    degree_ = std::max(degree_, lags.degree());
    garch_ = garch_ || fields[kAlpha] > 0;
    components_.push_back({fields, lags, total += fields[kShare]});
  }
}

void Mar::simulate(Random& random, Index burn_in, Output out, Output means) {
  const Index first = degree_ + burn_in;
  values_.assign(first + out.size(), 0);
  Vector variances;
  for (const Component& component : components_)
    variances.push_back(std::pow(component.fields[kSd], 2));
  const auto mean_of = [](const Component& component, const double* now) {
    return component.fields[kConstant] - component.lags.on_past(now);
  };
  for (Index t = degree_; t < values_.size(); ++t) {
    const double drawn = random.uniform();
    Index chosen = 0;
    for (Index k = 0; k + 1 < components_.size(); ++k)
      chosen += drawn >= components_[k].up_to ? 1 : 0;
    const Component& component = components_[chosen];
    const double error =
        random.normal() * (garch_ ? std::sqrt(variances[chosen]) : component.fields[kSd]);
    values_[t] = mean_of(component, &values_[t]) + error;
    for (Index k = 0; garch_ && k < components_.size(); ++k) {
      const double* fields = components_[k].fields;
      const double long_run = fields[kSd] * fields[kSd];
      variances[k] = long_run + fields[kAlpha] * (error * error - long_run) +
                     fields[kBeta] * (variances[k] - long_run);
    }
    if (means.empty() || t < first) continue;
    means[t - first] = 0;
    for (const Component& each : components_)
      means[t - first] += each.fields[kShare] * mean_of(each, &values_[t]);
  }
  std::copy_n(&values_[first], out.size(), out.begin());
}

}  // namespace posl
