// The lockstep form of a rule that weighs by regrets. Part of kernels.h.

// It drives one wide copy of the rule, in which each expert appears once for each lane. Beside what
// RegretRule needs, the rule supplies
//   fields()                        its arrays with a number for each expert
//   bool can_join()                 whether those are all that it needs to go on
//   prepare_lanes(), finish_lanes() prepare() and finish() with the lanes kept apart
template <typename Rule>
class LockstepRule final : public Lockstep {
 public:
  LockstepRule(const Spec& spec, const RuleContext& context)
      : experts_(context.experts()),
        width_(experts_ * kLanes),
        prior_(widened(context.prior)),
        wide_(spec,
              {context.loss, prior_, nullptr, context.decay, context.instructions, {}, kLanes}),
        awake_(width_, 1),
        gradient_(spec["gradient"] != 0) {}

  Index lanes() const override { return kLanes; }

  bool run(Span<OnlineRule* const> rules, Span<const Loss* const> losses,
           const LockstepRows& rows) override {
    std::array<Rule*, kLanes> own{};
    for (Index lane = 0; lane < kLanes; ++lane) {
      own[lane] = dynamic_cast<Rule*>(rules[lane]);
      if (!gradient_ || own[lane] == nullptr || !own[lane]->can_join()) return false;
    }
    each_number(own, [](double& wide, const double& narrow) { wide = narrow; });
    wide_.finish_lanes();
    for (Index i = 0; i < rows.count; ++i) {
      const double* x = rows.x + i * width_;
      const Pack made = forecast({x, awake_.data(), true, 0}, rows.weights + i * width_);
      store(rows.forecast + i * kLanes, made);
      Pack slope{};
      for (Index lane = 0; lane < kLanes; ++lane) {
        slope[lane] = losses[lane]->gradient(made[lane], rows.y[i * kLanes + lane]);
      }
      const Pack weight = fetch(rows.weight + i * kLanes) * slope;
      for (Index k = 0; k < width_; k += kLanes) wide_.absorb(k, weight * (made - fetch(x + k)));
      wide_.finish_lanes();
    }
    each_number(own, [](const double& wide, double& narrow) { narrow = wide; });
    for (Rule* rule : own) rule->finish();
    return true;
  }

 private:
  static Vector widened(Values prior) {
    Vector wide;
    for (const double weight : prior) wide.insert(wide.end(), kLanes, weight);
    return wide;
  }

  template <typename Copy>
  void each_number(const std::array<Rule*, kLanes>& rules, Copy copy) {
    const auto wide = wide_.fields();
    for (Index lane = 0; lane < kLanes; ++lane) {
      const auto narrow = rules[lane]->fields();
      for (Index f = 0; f < wide.size(); ++f) {
        for (Index k = 0; k < experts_; ++k) copy((*wide[f])[k * kLanes + lane], (*narrow[f])[k]);
      }
    }
  }

  // Adds up over the experts in the order that sum_lanes() does, so that the last digits agree.
  template <Index kCount = kLanes, typename Add>
  [[gnu::always_inline]] Pack sum_experts(Add add, Index first = 0) const {
    Pack sum{};
    if constexpr (kCount == 1) {
      for (Index k = first * kLanes; k < width_; k += kLanes * kLanes) add(sum, k);
    } else {
      sum = sum_experts<kCount / 2>(add, first) + sum_experts<kCount / 2>(add, first + kCount / 2);
    }
    return sum;
  }

  Pack forecast(const Advice& advice, double* weights) {
    wide_.prepare_lanes(advice);
    for (Index k = 0; k < width_; k += kLanes) store(weights + k, wide_.strength(k));
    const Pack strength = sum_experts([&](Pack& sum, Index k) { sum += fetch(weights + k); });
    const Pack total = strength > 0 ? strength : splat(static_cast<double>(experts_));
    for (Index k = 0; k < width_; k += kLanes) {
      store(weights + k, (strength > 0 ? fetch(weights + k) : splat(1)) / total);
    }
    return sum_experts(
        [&](Pack& sum, Index k) { sum += fetch(weights + k) * fetch(advice.x + k); });
  }

  Index experts_;
  Index width_;
  Vector prior_;
  Rule wide_;
  Padded awake_;
  bool gradient_;
};
