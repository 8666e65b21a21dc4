// What the rules that weigh experts by their regrets have in common. Part of kernels.h.

// Stands in for 0 where it would be divided by.
constexpr double kTiny = 1e-300;

// The lanes run across experts. A rule supplies
//   void prepare(const Advice&)     before the strengths of a row are asked for
//   Pack strength(Index k)          of the experts from k on: their weights, up to a factor
//   void absorb(Index k, Pack r)    takes in their regrets
//   void finish()                   after the regrets of a row
template <typename Rule>
class RegretRule : public OnlineRule {
 public:
  RegretRule(const Spec& spec, const RuleContext& context)
      : experts_(context.experts()),
        prior_(experts_),
        regret_(experts_),
        copies_(context.copies),
        loss_(context.loss),
        gradient_(spec["gradient"] != 0),
        losses_(experts_) {
    std::copy(context.prior.begin(), context.prior.end(), prior_.begin());
  }

  double forecast(const Advice& advice, double* weights) final {
    Rule& rule = static_cast<Rule&>(*this);
    rule.prepare(advice);
    Pack total = weigh(advice, weights, [&](Index k) { return rule.strength(k); });
    if (!(total[0] > 0)) total = weigh(advice, weights, [&](Index /*k*/) { return splat(1); });
    // A true division gives a lone expert a weight of exactly 1, and so a regret of exactly 0.
    Pack forecast{};
    for (Index k = 0; k < experts_; k += kLanes) {
      const Pack weight = fetch(weights + k) / total;
      store(weights + k, weight);
      forecast += weight * fetch(advice.x + k);
    }
    return sum_lanes(forecast)[0];
  }

  void learn(const Advice& advice, double made, double outcome, double weight) override {
    Rule& rule = static_cast<Rule&>(*this);
    const double* theirs = advice.x;
    if (gradient_) {
      weight *= loss_.gradient(made, outcome);
    } else {
      loss_.values({advice.x, experts_}, outcome, losses_.data());
      theirs = losses_.data();
      made = loss_.value(made, outcome);
    }
    for (Index k = 0; k < experts_; k += kLanes) {
      rule.absorb(k, weight * fetch(advice.awake + k) * (made - fetch(theirs + k)));
    }
    rule.finish();
  }

  void prepare(const Advice& /*advice*/) {}
  void finish() {}

  // See lockstep_rule.h.
  auto fields() { return std::array{&regret_}; }
  bool can_join() const { return true; }
  void prepare_lanes(const Advice& /*advice*/) {}
  void finish_lanes() { static_cast<Rule&>(*this).finish(); }

 protected:
  // Of at least 2, so that a lone expert needs no case of its own.
  double log_experts() const {
    return std::log(static_cast<double>(std::max<Index>(experts_ / copies_, 2)));
  }
  const Loss& loss() const { return loss_; }

  Index experts_;
  Padded prior_;
  Padded regret_;  // summed over the rows, in the rule's own way

 private:
  template <typename Strength>
  Pack weigh(const Advice& advice, double* weights, Strength strength) const {
    Pack total{};
    for (Index k = 0; k < experts_; k += kLanes) {
      const Pack weight = fetch(advice.awake + k) * strength(k);
      store(weights + k, weight);
      total += weight;
    }
    return sum_lanes(total);
  }

  Index copies_;
  const Loss& loss_;
  bool gradient_;
  Padded losses_;
};

// A rule whose strengths are factor(k) exp(exponent(k)).
template <typename Rule>
class ExponentialRule : public RegretRule<Rule> {
 public:
  ExponentialRule(const Spec& spec, const RuleContext& context)
      : RegretRule<Rule>(spec, context), exponents_(context.experts()) {}

  // Exponents count from the largest that is in play, so that not all of them can underflow.
  void prepare(const Advice& advice) { store(largest_.data(), max_lanes(set_exponents(advice))); }
  void prepare_lanes(const Advice& advice) { store(largest_.data(), set_exponents(advice)); }

  Pack strength(Index k) const {
    return static_cast<const Rule&>(*this).factor(k) *
           exp_negative(fetch(exponents_, k) - fetch(largest_.data()));
  }

  Pack factor(Index k) const { return fetch(this->prior_, k); }

 private:
  Pack set_exponents(const Advice& advice) {
    const Rule& rule = static_cast<const Rule&>(*this);
    Pack largest = splat(-kInfinity);
    for (Index k = 0; k < this->experts_; k += kLanes) {
      const Pack in_play = fetch(advice.awake + k) * fetch(this->prior_, k);
      const Pack exponent = in_play > 0 ? rule.exponent(k) : splat(-kInfinity);
      store(&exponents_[k], exponent);
      largest = max(largest, exponent);
    }
    return largest;
  }

  Padded exponents_;
  Padded largest_{kLanes};
};

// Small enough to be nothing, and large enough that its products are not subnormal.
constexpr double kLeastShare = 1e-80;

// Fixed share's weights as sums that can fade: the logarithms of their ratios to the prior. Each is
// `stride` after the last.
inline void fade_shares(Archive& archive, Values prior, double* shares, Index stride) {
  double largest = -kInfinity;
  for (Index k = 0; k < prior.size(); ++k) {
    const double start = std::log(std::max(prior[k], kLeastShare));
    double ratio = std::log(std::max(shares[k * stride], kLeastShare)) - start;
    archive.number(ratio);
    if (!archive.writing()) largest = std::max(largest, shares[k * stride] = start + ratio);
  }
  if (archive.writing()) return;
  double total = 0;
  for (Index k = 0; k < prior.size(); ++k) {
    total += shares[k * stride] = std::exp(shares[k * stride] - largest);
  }
  for (Index k = 0; k < prior.size(); ++k) {
    shares[k * stride] = std::max(shares[k * stride] / total, kLeastShare);
  }
}
