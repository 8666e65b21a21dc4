// Online ridge regression toward the prior, for penalties of 1 over the rate; the lanes run across
// copies. Part of kernels.h.
//
// Each copy keeps the factors U' D U of its penalised cross-product and updates them by Gentleman's
// rotations without square roots. Updating the inverse costs the same, but loses all its digits
// when the experts are large beside the penalty.
class RidgeGrid final : public ParameterGrid {
 public:
  RidgeGrid(const Spec& /*spec*/, const RuleContext& context)
      : prior_(context.prior),
        x_(prior_.size()),
        cosines_(prior_.size() * kLanes),
        sines_(cosines_.size()),
        products_(context.decay.fades() ? state_fields(prior_.size()) : 0) {}

  // For expert k: its rotated outcome, the k entries of U above it, and its entry of D.
  Index state_fields(Index experts) const override { return triangle_size(experts + 1) - 1; }

  // An expert who joins starts without weight.
  void start(Copies& copies, Index first) const override {
    for (Index k = first; k < experts(); ++k) {
      for (Index c = 0; c < copies.stride(); ++c) {
        column(copies, k)[c] = first == 0 ? prior_[k] : 0;
        column(copies, k)[(k + 1) * copies.stride() + c] = 1 / copies[Copies::kRate][c];
      }
    }
  }

  // Forward substitution takes the row to the rotated space, where the forecast is a dot product.
  void forecast(const Advice& advice, Copies& copies) override {
    // The factors have the faded sums by now. The row's own products start from 0, since beside a
    // wild row's they would lose their digits, and stay wrong when that row has expired.
    std::fill(products_.begin(), products_.end(), 0.0);
    if (advice.complete) {
      std::copy_n(advice.x, experts(), x_.begin());
    } else {
      fill_with_mean(advice, x_);
    }
    const Index stride = copies.stride();
    if (rotated_.size() < stride * experts()) rotated_ = Padded(stride * experts());
    for (Index c = 0; c < copies.count(); c += kLanes) {
      double* rotated = &rotated_[c * experts()];
      Pack forecast{};
      for (Index k = 0; k < experts(); ++k) {
        const double* entries = column(copies, k) + c;
        Pack value = splat(x_[k]);
        for (Index j = 0; j < k; ++j) {
          value -= fetch(rotated + j * kLanes) * fetch(entries + (j + 1) * stride);
        }
        store(rotated + k * kLanes, value);
        forecast += value * fetch(entries);
      }
      store(copies[Copies::kForecast] + c, forecast);
    }
  }

  void weights(const Advice& advice, const Copies& copies, Index copy, Output out) override {
    const auto entries = [&](Index k) { return copies[Copies::kState + state_fields(k)] + copy; };
    for (Index k = 0; k < experts(); ++k) out[k] = *entries(k);
    for (Index k = experts(); k-- > 1;) {
      const double* above = entries(k) + copies.stride();
      const double weight = out[k];
      for (Index j = 0; j < k; ++j) out[j] -= above[j * copies.stride()] * weight;
    }
    spread_sleepers(advice, out);
  }

  void learn(const Advice& /*advice*/, double outcome, double weight, Copies& copies) override {
    for (Index c = 0; c < copies.count(); c += kLanes) rotate(copies, c, outcome, weight);
    if (products_.empty()) return;
    double* next = products_.data();
    for (Index k = 0; k < experts(); ++k) {
      *next++ += weight * x_[k] * outcome;
      for (Index j = 0; j <= k; ++j) *next++ += weight * x_[k] * x_[j];
    }
  }

  double natural_rate(const Advice& advice, double made, double outcome) override {
    double squares = (made - outcome) * (made - outcome);
    for (const double x : x_) squares += (x - made) * (x - made) / static_cast<double>(experts());
    const bool silent =
        std::all_of(advice.x, advice.x + experts(), [](double x) { return x == 0; });
    return silent ? kInfinity : 1 / squares;
  }

  void seed(const Advice& advice, double outcome, Copies& copies) override {
    const double rate = natural_rate(advice, copies[Copies::kForecast][0], outcome);
    if (std::isnormal(rate)) copies[Copies::kRate][0] = rate;
    start(copies, 0);
  }

  // The penalty does not fade, so the factors are made anew from the faded cross-products.
  void sums(Archive& archive, Copies& copies) override {
    archive.fixed(products_);
    for (Index c = 0; !archive.writing() && c < copies.count(); c += kLanes) factor(copies, c);
  }

  // With no past, an expert who joins would get its prior on top of the others' weights.
  void io(Archive& archive) override {
    const Index stored = archive.growing(products_);
    for (Index k = 1; k < experts() && !products_.empty(); ++k) {
      if (state_fields(k) >= stored && prior_[k] != 0) give_sleepers_past(k);
    }
  }

 private:
  Index experts() const { return prior_.size(); }
  double* column(Copies& copies, Index k) const { return copies[Copies::kState + state_fields(k)]; }

  // The products of an expert who always forecast the mean of those before it.
  void give_sleepers_past(Index k) {
    const auto product = [&](Index i, Index j) {
      return products_[state_fields(std::max(i, j)) + 1 + std::min(i, j)];
    };
    double* own = &products_[state_fields(k)];
    const auto count = static_cast<double>(k);
    for (Index i = 0; i < k; ++i) own[0] += products_[state_fields(i)] / count;
    for (Index j = 0; j <= k; ++j) {
      for (Index i = 0; i < k; ++i) own[1 + j] += product(i, j) / count;
    }
  }

  // With the row's rotated values known, no division has to wait for another.
  void rotate(Copies& copies, Index c, double outcome, double weight) {
    const Index stride = copies.stride();
    const double* rotated = &rotated_[c * experts()];
    Pack leverage = splat(1 / weight);
    Pack inverse = splat(weight);
    Pack residual = splat(outcome);
    for (Index k = 0; k < experts(); ++k) {
      double* entries = column(copies, k) + c;
      Pack value = splat(x_[k]);
      for (Index j = 0; j < k; ++j) {
        double* at = entries + (j + 1) * stride;
        const Pack entry = fetch(at);
        store(at, fetch(cosines_, j * kLanes) * entry + fetch(sines_, j * kLanes) * value);
        value -= fetch(rotated + j * kLanes) * entry;
      }
      const Pack diagonal = fetch(entries + (k + 1) * stride);
      store(entries + (k + 1) * stride, diagonal + value * value * inverse);
      const Pack scaled = value / diagonal;
      const Pack before = leverage;
      leverage += value * scaled;
      inverse = 1 / leverage;
      store(&cosines_[k * kLanes], before * inverse);
      store(&sines_[k * kLanes], scaled * inverse);
      const Pack entry = fetch(entries);
      store(entries, before * inverse * entry + scaled * inverse * residual);
      residual -= value * entry;
    }
  }

  void factor(Copies& copies, Index c) {
    const Index stride = copies.stride();
    const Pack penalty = 1 / fetch(copies[Copies::kRate] + c);
    for (Index k = 0; k < experts(); ++k) {
      const double* products = &products_[state_fields(k)];
      double* entries = column(copies, k) + c;
      Pack pivot = splat(products[k + 1]);
      Pack outcome = products[0] + penalty * prior_[k];
      for (Index j = 0; j < k; ++j) {
        const double* earlier = column(copies, j) + c;
        Pack value = splat(products[j + 1]);
        for (Index i = 0; i < j; ++i) {
          value -= fetch(sines_, i * kLanes) * fetch(earlier + (i + 1) * stride);
        }
        store(&sines_[j * kLanes], value);
        const Pack entry = value / fetch(earlier + (j + 1) * stride);
        store(entries + (j + 1) * stride, entry);
        pivot -= value * entry;
        outcome -= value * fetch(earlier);
      }
      // Rounding can leave less than the sums are accurate to.
      pivot = max(pivot + penalty, max(penalty, splat(1e-14 * products[k + 1])));
      store(entries + (k + 1) * stride, pivot);
      store(entries, outcome / pivot);
    }
  }

  Values prior_;
  Vector x_;        // of the last forecast(), with sleepers filled in
  Padded rotated_;  // of the same row, for every copy
  Padded cosines_;
  Padded sines_;     // also factor()'s scratch
  Vector products_;  // laid out like the state; kept only for fading
};
