// Exponential weights with one learning rate. Part of kernels.h.

class Ewa final : public ExponentialRule<Ewa> {
 public:
  Ewa(const Spec& spec, const RuleContext& context)
      : ExponentialRule(spec, context), eta_(spec["eta"]) {}

  Pack exponent(Index k) const { return eta_ * fetch(regret_, k); }
  void absorb(Index k, Pack r) { add_to(&regret_[k], r); }

  void io(Archive& archive) override { archive.growing(regret_); }
  void sums(Archive& archive) override { archive.fixed(regret_); }

 private:
  double eta_;
};

class FixedShare final : public RegretRule<FixedShare> {
 public:
  FixedShare(const Spec& spec, const RuleContext& context)
      : RegretRule(spec, context), eta_(spec["eta"]), alpha_(spec["alpha"]), shares_(prior_) {}

  Pack strength(Index k) const { return fetch(shares_, k); }

  // Here regret_ holds just the last row's, times the rate.
  void absorb(Index k, Pack r) {
    store(&regret_[k], fetch(shares_, k) > 0 ? eta_ * r : splat(-kInfinity));
  }

  void finish() {
    Pack largest = splat(-kInfinity);
    for (Index k = 0; k < experts_; k += kLanes) largest = max(largest, fetch(regret_, k));
    largest = max_lanes(largest);
    Pack total{};
    for (Index k = 0; k < experts_; k += kLanes) {
      const Pack share = fetch(shares_, k) * exp_negative(fetch(regret_, k) - largest);
      store(&shares_[k], share);
      total += share;
    }
    const Pack kept = (1 - alpha_) / sum_lanes(total);
    const double spread = alpha_ / static_cast<double>(experts_);
    for (Index k = 0; k < experts_; k += kLanes) {
      store(&shares_[k], kept * fetch(shares_, k) + spread * fetch(real_, k));
    }
  }

  void io(Archive& archive) override { archive.growing(shares_); }
  void sums(Archive& archive) override { fade_shares(archive, prior_, shares_.data(), 1); }

 private:
  double eta_;
  double alpha_;
  Padded shares_;
  Padded real_{experts_, 1};  // 0 in the padding
};

// Follow the regularised leader, linearised, with relative entropy on the simplex. Its minimiser is
// exponential weights; without a given rate, that is 1 over the length of all gradients so far.
class Ftrl final : public ExponentialRule<Ftrl> {
 public:
  Ftrl(const Spec& spec, const RuleContext& context)
      : ExponentialRule(spec, context), eta_(spec["eta"]) {}

  Pack exponent(Index k) const { return rate() * fetch(regret_, k); }
  void absorb(Index k, Pack r) { add_to(&regret_[k], r); }

  void learn(const Advice& advice, double made, double outcome, double weight) override {
    ExponentialRule::learn(advice, made, outcome, weight);
    Pack squares{};
    for (Index k = 0; k < experts_; k += kLanes) {
      const Pack x = fetch(advice.awake + k) * fetch(advice.x + k);
      squares += x * x;
    }
    const double gradient = weight * loss().gradient(made, outcome);
    squares_ += gradient * gradient * sum_lanes(squares)[0];
  }

  void io(Archive& archive) override {
    archive.number(squares_);
    archive.growing(regret_);
  }
  void sums(Archive& archive) override {
    archive.number(squares_);
    archive.fixed(regret_);
  }
  void rates(Vector& out) const override { out.push_back(rate()); }

 private:
  double rate() const { return eta_ > 0 ? eta_ : 1 / std::sqrt(std::max(squares_, kTiny)); }

  double eta_;
  double squares_ = 0;
};
