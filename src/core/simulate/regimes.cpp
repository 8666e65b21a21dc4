#include "core/simulate/regimes.h"

namespace posl {

Regimes::Regimes(const StoredStates& coefficients, Index order, Values sds, Index burn_in)
    : coefficients_(coefficients),
      order_(order),
      size_(coefficients.at(0).size()),
      sds_(sds),
      burn_in_(burn_in) {
  require_intact(order > 0 && order <= size_ && sds.size() == coefficients.size());
  for (Index regime = 0; regime < coefficients.size(); ++regime) {
    require_intact(coefficients[regime].size() == size_);
    settled_.emplace_back(size_ * size_);
    for (Index t = 0; t < burn_in; ++t) move_covariance(regime, settled_.back());
  }
}

void Regimes::move(Index regime, double shock, double* state, Index stride) const {
  double value = shock;
  for (Index i = 0; i < size_; ++i) value += coefficients_[regime][i] * state[i * stride];
  for (Index i = size_ - 1; i > 0; --i)
    state[i * stride] = i == order_ ? shock : state[(i - 1) * stride];
  state[0] = value;
}

void Regimes::move_covariance(Index regime, Vector& covariance) const {
  for (Index i = 0; i < size_; ++i) move(regime, 0, &covariance[i * size_]);
  for (Index j = 0; j < size_; ++j) move(regime, 0, &covariance[j], size_);
  const double variance = sds_[regime] * sds_[regime];
  for (Index i = 0; i <= order_ && i < size_; i += order_) {
    for (Index j = 0; j <= order_ && j < size_; j += order_) covariance[i * size_ + j] += variance;
  }
}

void Regimes::simulate(Random& random, Flags regime, Flags seen, Output values,
                       Output means) const {
  for (const int own : regime) require_intact(own >= 1 && static_cast<Index>(own) <= sds_.size());
  const Index start = regime[0] - 1;
  Vector state(size_);
  for (Index t = 0; t < burn_in_; ++t) move(start, sds_[start] * random.normal(), state.data());
  Vector belief(size_);
  Vector covariance = settled_[start];
  Vector gain(size_);
  for (Index t = 0; t < values.size(); ++t) {
    const Index now = regime[t] - 1;
    move(now, sds_[now] * random.normal(), state.data());
    move(now, 0, belief.data());
    move_covariance(now, covariance);
    values[t] = state[0];
    means[t] = belief[0];
    if (seen[t] == 0) continue;
    std::copy_n(covariance.begin(), size_, gain.begin());
    for (Index i = 0; i < size_; ++i) {
      const double share = gain[i] / gain[0];
      belief[i] += share * (values[t] - means[t]);
      for (Index j = 0; j < size_; ++j) covariance[i * size_ + j] -= share * gain[j];
    }
  }
}

}  // namespace posl
