// Rules that give each expert a learning rate of its own. Part of kernels.h.

// Keeps, beside the regrets, the sum of their squares, their largest size and the rates that follow
// from those. A rule supplies Pack slowness(Index k), which is 1 over the rate.
template <template <typename> class Base, typename Rule>
class MultipleRates : public Base<Rule> {
 public:
  MultipleRates(const Spec& spec, const RuleContext& context)
      : Base<Rule>(spec, context),
        squares_(context.experts()),
        largest_(context.experts()),
        rate_(context.experts(), 1) {}

  void io(Archive& archive) override {
    archive.number(started_);
    for (Padded* part : {&this->regret_, &squares_, &largest_}) archive.growing(*part);
    if (!archive.writing()) restate();
  }

  void sums(Archive& archive) override {
    for (Padded* part : {&this->regret_, &squares_}) archive.fixed(*part);
    if (!archive.writing()) restate();
  }

  void rates(Vector& out) const override {
    out.insert(out.end(), rate_.data(), rate_.data() + rate_.size());
  }

  void finish() { started_ = 1; }
  auto fields() { return std::array{&this->regret_, &squares_, &largest_, &rate_}; }

 protected:
  // Takes in the size of a regret, and returns the new slowness.
  Pack note(Index k, Pack r) {
    add_to(&squares_[k], r * r);
    store(&largest_[k], max(fetch(largest_, k), abs(r)));
    return set_rate(k);
  }

  Pack set_rate(Index k) {
    const Pack slowness = static_cast<const Rule&>(*this).slowness(k);
    store(&rate_[k], 1 / slowness);
    return slowness;
  }

  void restate() {
    static_cast<Rule&>(*this).reload();
    for (Index k = 0; started_ != 0 && k < this->experts_; k += kLanes) set_rate(k);
  }
  void reload() {}

  Padded squares_;
  Padded largest_;
  Padded rate_;
  double started_ = 0;
};

// Polynomial weights. The largest squared regret of any expert is added to each one's sum.
class MlPol final : public MultipleRates<RegretRule, MlPol> {
 public:
  using MultipleRates::MultipleRates;

  Pack slowness(Index k) const { return fetch(squares_, k) + fetch(bound_, 0); }
  Pack strength(Index k) const { return max(fetch(regret_, k), Pack{}) / slowness(k); }

  void absorb(Index k, Pack r) {
    add_to(&regret_[k], r);
    add_to(&squares_[k], r * r);
    store(&largest_[k], max(fetch(largest_, k), r * r));
  }

  // The bound seldom rises, and the next row need not wait to find that out.
  void finish() {
    if (__builtin_expect(static_cast<long>(max_lanes(bound())[0] > bound_[0]), 0) != 0) reload();
  }
  void finish_lanes() { store(bound_.data(), bound()); }

  [[gnu::noinline]] void reload() { store(bound_.data(), max_lanes(bound())); }

  void rates(Vector& out) const override {
    for (Index k = 0; k < experts_; ++k) out.push_back(1 / (squares_[k] + bound_[0]));
  }

 private:
  Pack bound() const {
    Pack largest = splat(kTiny);
    for (Index k = 0; k < experts_; k += kLanes) largest = max(largest, fetch(largest_, k));
    return largest;
  }

  Padded bound_{kLanes, kTiny};
};

class MlEwa final : public MultipleRates<ExponentialRule, MlEwa> {
 public:
  using MultipleRates::MultipleRates;

  Pack slowness(Index k) const { return sqrt(max(fetch(squares_, k) * scale_, splat(kTiny))); }
  Pack exponent(Index k) const { return fetch(rate_, k) * fetch(regret_, k); }

  void absorb(Index k, Pack r) {
    note(k, r);
    add_to(&regret_[k], r);
  }

 private:
  double scale_ = 1 / log_experts();
};

// The regret is the logarithm of the product, over the rate, which makes it a plain sum. The prior
// counts in the first row only, as in opera, except that a prior of 0 stays.
class MlProd final : public MultipleRates<ExponentialRule, MlProd> {
 public:
  using MultipleRates::MultipleRates;

  Pack slowness(Index k) const {
    return max(2 * fetch(largest_, k), sqrt((1 + fetch(squares_, k)) * scale_));
  }
  Pack exponent(Index k) const { return fetch(rate_, k) * fetch(regret_, k); }
  Pack factor(Index k) const { return fetch(started_ != 0 ? rate_ : prior_, k); }
  bool can_join() const { return started_ != 0; }

  void absorb(Index k, Pack r) {
    const Pack slow = note(k, r);
    add_to(&regret_[k], slow * log1p_ratio(r, slow));
  }

 private:
  double scale_ = 1 / log_experts();
};

// Bernstein online aggregation, as in opera 1.2.0.
class Boa final : public MultipleRates<ExponentialRule, Boa> {
 public:
  Boa(const Spec& spec, const RuleContext& context)
      : MultipleRates(spec, context), scale_(experts_) {
    for (Index k = 0; k < experts_; ++k) {
      scale_[k] = prior_[k] < 1 ? -1 / std::log(prior_[k]) : 1;
    }
  }

  Pack range(Index k) const {
    return round_up_to_power_of_two(max(fetch(largest_, k), splat(0x1p-20)));
  }
  Pack slowness(Index k) const {
    return max(range(k), sqrt(max(fetch(squares_, k), Pack{}) * fetch(scale_, k)));
  }
  Pack exponent(Index k) const { return fetch(rate_, k) * fetch(regret_, k); }
  Pack factor(Index k) const { return fetch(prior_, k) * fetch(rate_, k); }

  void absorb(Index k, Pack r) {
    const Pack excess = r + r > note(k, r) ? range(k) : Pack{};
    add_to(&regret_[k], 0.5 * (r + excess - fetch(rate_, k) * (r * r)));
  }

 private:
  Padded scale_;
};

// Bernstein online aggregation, as in opera 1.2.2, which needs no range. An expert that has had no
// regret yet has no rate, and keeps its prior share.
class UnboundedBoa final : public MultipleRates<RegretRule, UnboundedBoa> {
 public:
  using MultipleRates::MultipleRates;

  Pack slowness(Index k) const { return sqrt(max(2.2 * fetch(squares_, k), splat(kTiny))); }
  Pack strength(Index k) const { return fetch(strengths_, k); }

  void prepare(const Advice& advice) {
    const auto tried = [&](Index k) {
      const Pack prior = fetch(advice.awake + k) > 0 ? fetch(prior_, k) : Pack{};
      return fetch(squares_, k) > kTiny ? prior : Pack{};
    };
    const auto exponent = [&](Index k) {
      return tried(k) > 0 ? fetch(rate_, k) * fetch(regret_, k) : splat(-kInfinity);
    };
    Pack largest = splat(-kInfinity);
    for (Index k = 0; k < experts_; k += kLanes) largest = max(largest, exponent(k));
    largest = max_lanes(largest);
    Pack share{};
    Pack total{};
    for (Index k = 0; k < experts_; k += kLanes) {
      store(&strengths_[k], tried(k) * fetch(rate_, k) * exp_negative(exponent(k) - largest));
      share += tried(k);
      total += fetch(strengths_, k);
    }
    const Pack scale = sum_lanes(share) / sum_lanes(total);
    for (Index k = 0; k < experts_; k += kLanes) {
      store(&strengths_[k], tried(k) > 0 ? scale * fetch(strengths_, k) : fetch(prior_, k));
    }
  }

  void absorb(Index k, Pack r) {
    note(k, r);
    add_to(&regret_[k], r - fetch(rate_, k) * (r * r));
  }

 private:
  Padded strengths_{experts_};
};
