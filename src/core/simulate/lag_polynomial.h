// A polynomial in the lag operator whose constant is 1. Seasonal ones are mostly zeros, so it holds
// only its other terms.
#ifndef POSL_CORE_SIMULATE_LAG_POLYNOMIAL_H
#define POSL_CORE_SIMULATE_LAG_POLYNOMIAL_H

#include <map>

#include "core/base/view.h"

namespace posl {

class LagPolynomial {
 public:
  // Multiplies it by 1 + sign * (c[0] L^period + c[1] L^(2 period) + ...).
  LagPolynomial& times(Values coefficients, double sign, Index period) {
    std::map<Index, double> product(terms_.begin(), terms_.end());
    for (Index i = 0; i < coefficients.size(); ++i) {
      if (coefficients[i] == 0) continue;
      const Index lag = (i + 1) * period;
      product[lag] += sign * coefficients[i];
      for (const auto& [own, value] : terms_) product[lag + own] += sign * coefficients[i] * value;
    }
    terms_.assign(product.begin(), product.end());
    return *this;
  }

  LagPolynomial& differenced(double times_over, Index period) {
    const double one = 1;
    for (auto left = static_cast<int>(times_over); left > 0; --left) times({&one, 1}, -1, period);
    return *this;
  }

  Index degree() const { return terms_.empty() ? 0 : terms_.back().first; }

  // Its terms but the constant, applied to the values before `now`.
  double on_past(const double* now) const {
    double sum = 0;
    for (auto term = terms_.rbegin(); term != terms_.rend(); ++term) {
      sum += term->second * *(now - term->first);
    }
    return sum;
  }

 private:
  std::vector<std::pair<Index, double>> terms_;
};

// The Durbin-Levinson step: extends autoregressive coefficients by a partial autocorrelation.
inline void add_partial(Vector& coefficients, double partial) {
  const Vector last = coefficients;
  for (Index j = 0; j < last.size(); ++j) coefficients[j] -= partial * last[last.size() - 1 - j];
  coefficients.push_back(partial);
}

}  // namespace posl

#endif
