// Exponential weights on relative loss.
//
// A candidate's skill is its loss over the candidates' typical loss, on the rows in which it was
// awake. Its slope is what the combined forecast would have lost by moving toward it.
//
// When all subjects turn out high at once, the slope favours whoever is always high, as if that
// were many observations and not one. The contrast is the slope without that: it counts only how
// the candidate's advice differed between subjects.
//
// Each variant of the rule has a temperature for the skill, and a rate for each of the other two.
#ifndef POSL_CORE_RULES_SKILL_H
#define POSL_CORE_RULES_SKILL_H

#include "core/loss/loss.h"

namespace posl {

// One row and its outcome.
struct SkillRow {
  Values x;
  const double* awake;
  const double* losses;  // of `x`
  double made;
  double follower;  // the forecast of just the variants that follow the slope
  double outcome;
  double age;  // how many times had been learned from when it was forecast
  // Null, or how far from `made` each candidate was for all subjects of that time, in `reach`es.
  const double* leanings = nullptr;
  double reach = 0;
};

class Skill {
 public:
  Skill(const Spec& spec, bool fades);

  Index variants() const { return thetas_.size(); }
  // How far a variant starts behind, with this many `candidates` awake; see record.h.
  double handicap(Index variant, Index candidates) const;
  // The blend of those `forecasts` that follow the slope. They go through the variants in turn,
  // once or several times.
  double follower(Values shares, Values forecasts) const;
  bool has_slopes() const { return has_slopes_; }

  // Evidence adds over rows. It starts with their number, and a candidate who joins appends zeros.
  static constexpr Index evidence_size(Index candidates) { return kHead + kEach * candidates; }
  // Adds `rows` to that number, and the row's losses times `weight`.
  void measure(const Loss& loss, const SkillRow& row, double rows, double weight,
               double* evidence) const;

  // For each variant in turn, positive weights of the `wanted` candidates. They do not sum to 1.
  // `steps` is the number of times that the evidence spans.
  void weigh(Values evidence, double steps, Span<const Index> wanted, double* out);

 private:
  enum Head : Index { kRows, kReference, kSteepness, kHead };
  enum Each : Index { kExcess, kShared, kSlope, kContrast, kEach };

  Vector thetas_;
  Vector slope_rates_;
  Vector contrast_rates_;
  Vector handicaps_;
  bool has_slopes_;
  bool fades_;
  Vector skill_;
  Vector slope_;
  Vector contrast_;
};

}  // namespace posl

#endif
