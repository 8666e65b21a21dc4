// Exponential weights and fixed share over a grid; the lanes run across copies. Part of kernels.h.

// Each expert has one field of state.
class RegretGrid : public ParameterGrid {
 public:
  RegretGrid(const Spec& spec, const RuleContext& context)
      : prior_(context.prior),
        loss_(context.loss),
        gradient_(spec["gradient"] != 0),
        losses_(prior_.size()) {}

  Index state_fields(Index experts) const override { return experts; }

  void weights(const Advice& /*advice*/, const Copies& /*copies*/, Index copy,
               Output out) override {
    const double* weights = &weights_[copy / kLanes * kLanes * out.size() + copy % kLanes];
    for (Index k = 0; k < out.size(); ++k) out[k] = weights[k * kLanes];
  }

  double natural_rate(const Advice& advice, double made, double outcome) override {
    return 1 / mean_size(advice, made, outcome, kInfinity);
  }

  // opera's start, kept to the letter so that the grids agree: the rate is 1 over the mean size of
  // regret plus log prior, found again for each mixing rate from the last one found, and the prior
  // is raised to the ratio of the two. Regrets that vanish beside the log prior set it alone.
  void seed(const Advice& advice, double outcome, Copies& copies) override {
    const double made = copies[Copies::kForecast][0];
    const double natural = natural_rate(advice, made, outcome);
    double last = 1;
    for (Index c = 0; c < copies.count(); ++c) {
      double rate = 1 / mean_size(advice, made, outcome, last);
      if (std::isfinite(natural) && natural > 1e10) rate = last = natural;
      if (!std::isnormal(rate)) rate = last;
      copies[Copies::kRate][c] = rate;
      temper_prior(copies, c, rate / last);
      last = rate;
    }
  }

 protected:
  Index experts() const { return prior_.size(); }
  virtual void temper_prior(Copies& copies, Index copy, double power) const = 0;

  // Where to put the strengths of the copies from c on, a pack for each expert.
  double* strengths(const Copies& copies, Index c) {
    if (factors_.size() < copies.stride()) {
      factors_ = Padded(copies.stride());
      weights_ = Padded(copies.stride() * experts());
    }
    return &weights_[c * experts()];
  }

  // Turns those strengths into weights and forecasts.
  void mix(const Advice& advice, Copies& copies, Index c, Pack total) {
    double* weights = &weights_[c * experts()];
    const Pack scale = 1 / total;
    Pack forecast{};
    for (Index k = 0; k < experts(); ++k) {
      const Pack strength = fetch(weights + k * kLanes);
      const Pack weight = strength == total ? splat(1) : strength * scale;
      store(weights + k * kLanes, weight);
      forecast += weight * advice.x[k];
    }
    store(copies[Copies::kForecast] + c, forecast);
  }

  // Calls use(c, scaled), where scaled(k) is expert k's regret times the rate of the copies from c.
  template <typename Use>
  void with_regrets(const Advice& advice, double outcome, double weight, Copies& copies, Use use) {
    if (gradient_) {
      loss_.gradients(copies.row(Copies::kForecast), outcome, factors_.data());
    } else {
      loss_.values(copies.row(Copies::kForecast), outcome, factors_.data());
      loss_.values({advice.x, experts()}, outcome, losses_.data());
    }
    const double* theirs = gradient_ ? advice.x : losses_.data();
    for (Index c = 0; c < copies.count(); c += kLanes) {
      const Pack ours = gradient_ ? fetch(copies[Copies::kForecast] + c) : fetch(factors_, c);
      const Pack rate = weight * fetch(copies[Copies::kRate] + c);
      const Pack scale = gradient_ ? rate * fetch(factors_, c) : rate;
      use(c, [&](Index k) { return scale * advice.awake[k] * (ours - theirs[k]); });
    }
  }

  Values prior_;

 private:
  // Of regret plus log prior over `rate`, among the experts that have a prior.
  double mean_size(const Advice& advice, double made, double outcome, double rate) const {
    double sum = 0;
    double count = 0;
    for (Index k = 0; k < experts(); ++k) {
      if (prior_[k] == 0) continue;
      const double regret = gradient_
                                ? loss_.gradient(made, outcome) * (made - advice.x[k])
                                : loss_.value(made, outcome) - loss_.value(advice.x[k], outcome);
      // A forecast that differs from an expert's only by rounding agrees with it.
      const bool agrees = std::abs(made - advice.x[k]) <= 1e-14 * std::abs(made);
      sum += std::abs((agrees ? 0 : advice.awake[k] * regret) + std::log(prior_[k]) / rate);
      ++count;
    }
    return sum / count;
  }

  const Loss& loss_;
  bool gradient_;
  Vector losses_;
  Padded factors_;
  Padded weights_;
};

// The state is the sum of regrets, times the rate.
class EwaGrid final : public RegretGrid {
 public:
  using RegretGrid::RegretGrid;

  void start(Copies& /*copies*/, Index /*first*/) const override {}

  void forecast(const Advice& advice, Copies& copies) override {
    bool any_prior = advice.complete;
    for (Index k = 0; !any_prior && k < experts(); ++k) any_prior = advice.awake[k] * prior_[k] > 0;
    const auto factor = [&](Index k) { return advice.awake[k] * (any_prior ? prior_[k] : 1); };
    for (Index c = 0; c < copies.count(); c += kLanes) {
      const auto exponent = [&](Index k) { return fetch(copies[Copies::kState + k] + c); };
      Pack largest = splat(-kInfinity);
      for (Index k = 0; k < experts(); ++k) {
        if (factor(k) > 0) largest = max(largest, exponent(k));
      }
      double* out = strengths(copies, c);
      Pack total{};
      for (Index k = 0; k < experts(); ++k) {
        const Pack strength = factor(k) * exp_negative(min(exponent(k) - largest, Pack{}));
        store(out + k * kLanes, strength);
        total += strength;
      }
      mix(advice, copies, c, total);
    }
  }

  void learn(const Advice& advice, double outcome, double weight, Copies& copies) override {
    with_regrets(advice, outcome, weight, copies, [&](Index c, const auto& scaled) {
      for (Index k = 0; k < experts(); ++k) add_to(copies[Copies::kState + k] + c, scaled(k));
    });
  }

  void sums(Archive& archive, Copies& copies) override {
    for (Index k = 0; k < experts(); ++k) archive.fixed(copies.row(Copies::kState + k));
  }

 private:
  void temper_prior(Copies& copies, Index copy, double power) const override {
    const double top = *std::max_element(prior_.begin(), prior_.end());
    for (Index k = 0; k < experts(); ++k) {
      if (prior_[k] > 0) copies[Copies::kState + k][copy] = (power - 1) * std::log(prior_[k] / top);
    }
  }
};

// The state is the weights themselves, never quite 0.
class FixedShareGrid final : public RegretGrid {
 public:
  using RegretGrid::RegretGrid;

  void start(Copies& copies, Index first) const override {
    for (Index k = first; k < experts(); ++k) {
      std::fill_n(copies[Copies::kState + k], copies.stride(), std::max(prior_[k], kLeastShare));
    }
  }

  void forecast(const Advice& advice, Copies& copies) override {
    for (Index c = 0; c < copies.count(); c += kLanes) {
      double* out = strengths(copies, c);
      Pack total{};
      for (Index k = 0; k < experts(); ++k) {
        const Pack strength = advice.awake[k] * fetch(copies[Copies::kState + k] + c);
        store(out + k * kLanes, strength);
        total += strength;
      }
      mix(advice, copies, c, total);
    }
  }

  void learn(const Advice& advice, double outcome, double weight, Copies& copies) override {
    with_regrets(advice, outcome, weight, copies, [&](Index c, const auto& scaled) {
      const auto share = [&](Index k) { return copies[Copies::kState + k] + c; };
      // Computed twice, a regret may be fused with the subtraction and not cancel against itself.
      double* regrets = strengths(copies, c);
      Pack largest = splat(-kInfinity);
      for (Index k = 0; k < experts(); ++k) {
        store(regrets + k * kLanes, scaled(k));
        largest = max(largest, fetch(regrets + k * kLanes));
      }
      Pack total{};
      for (Index k = 0; k < experts(); ++k) {
        store(share(k), fetch(share(k)) * exp_negative(fetch(regrets + k * kLanes) - largest));
        total += fetch(share(k));
      }
      const Pack alpha = fetch(copies[Copies::kMixing] + c);
      const Pack kept = (1 - alpha) / total;
      const Pack spread = max(alpha / static_cast<double>(experts()), splat(kLeastShare));
      for (Index k = 0; k < experts(); ++k) store(share(k), spread + kept * fetch(share(k)));
    });
  }

  void sums(Archive& archive, Copies& copies) override {
    for (Index c = 0; c < copies.count(); ++c) {
      fade_shares(archive, prior_, copies[Copies::kState] + c, copies.stride());
    }
  }

 private:
  void temper_prior(Copies& copies, Index copy, double power) const override {
    const double top = *std::max_element(prior_.begin(), prior_.end());
    for (Index k = 0; k < experts(); ++k) {
      copies[Copies::kState + k][copy] = std::max(std::pow(prior_[k] / top, power), kLeastShare);
    }
  }
};
