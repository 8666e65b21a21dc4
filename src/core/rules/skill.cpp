#include "core/rules/skill.h"

#include <numeric>

#include "core/base/unrolled.h"
#include "core/rules/online_rule.h"
#include "core/rules/record.h"

namespace posl {
namespace {

// Every candidate starts with this many rows of the typical loss, and this part of all
// rows besides: a newcomer's first lucky week must not outweigh the others' season.
constexpr double kPriorRows = 4;
constexpr double kPriorPart = 0.03;
// The typical loss is a mean in which none counts for more than this many times the mean of the
// lesser ones, plus this part of the plain mean, in case those are 0.
constexpr double kTypicalCap = 12;
constexpr double kPartOfMean = 0.001;
// Skills count in units of the best, or of this.
constexpr double kLeastSkill = 0.05;
// Slopes over many rows of a time are surer, and their steps are up to this much longer.
constexpr double kBroadest = 3;
// Convex weights get harder to estimate with each candidate. Their handicap is 0 at this many.
constexpr double kFew = 6;
constexpr double kPerDoubling = 2.5;
// Steps along the slope shrink with this power of their number.
constexpr double kSlowing = 2.0 / 3;
// Contrasts are noisy, and count less if a time has fewer rows than this.
constexpr double kRowsOfStep = 200;

double typical_loss(const SkillRow& row, double awake) {
  const Values activations(row.awake, row.x.size());
  const double mean = unrolled_dot(activations, row.losses) / awake;
  double lesser = 0;
  double count = 0;
  for (Index k = 0; k < activations.size(); ++k) {
    const double counts = row.losses[k] <= mean ? activations[k] : 0;
    lesser += counts * row.losses[k];
    count += counts;
  }
  const double cap = kTypicalCap * std::abs(count > 0 ? lesser / count : mean);
  double capped = 0;
  for (Index k = 0; k < activations.size(); ++k)
    capped += activations[k] * std::min(row.losses[k], cap);
  return (1 - kPartOfMean) * capped / awake + kPartOfMean * mean;
}

class OnlineSkill : public OnlineRule {
 public:
  OnlineSkill(const Spec& spec, const RuleContext& context)
      : loss_(context.loss),
        prior_(context.prior),
        skill_(spec, context.decay.fades()),
        evidence_(Skill::evidence_size(prior_.size())),
        record_(skill_.variants()),
        proposed_(skill_.variants() * prior_.size()),
        made_(skill_.variants()),
        shares_(skill_.variants()),
        losses_(prior_.size()) {
    awake_.reserve(prior_.size());
    values_.reserve(prior_.size());
  }

  double forecast(const Advice& advice, double* weights) override {
    const Output out(weights, prior_.size());
    std::fill(out.begin(), out.end(), 0.0);
    awake_.clear();
    for (Index k = 0; k < out.size(); ++k) {
      if (advice.awake[k] * prior_[k] > 0) awake_.push_back(k);
    }
    if (awake_.empty()) {
      renormalise(advice, 1, out);
      std::fill(made_.begin(), made_.end(), combine(advice, out));
      return follower_ = made_[0];
    }
    skill_.weigh(evidence_, evidence_[0], awake_, proposed_.data());
    for (Index v = 0; v < shares_.size(); ++v)
      shares_[v] = skill_.handicap(v, awake_.size()) + record_.behind(v);
    exponentiate(shares_);
    for (Index v = 0; v < shares_.size(); ++v) add_variant(advice, v, out);
    follower_ = skill_.follower(shares_, made_);
    const double total = std::accumulate(out.begin(), out.end(), 0.0);
    for (double& weight : out) weight /= total;
    return combine(advice, out);
  }

  void learn(const Advice& advice, double made, double outcome, double weight) override {
    const Values x(advice.x, prior_.size());
    values_.clear();
    for (Index k = 0; k < x.size(); ++k) {
      if (advice.awake[k] > 0) values_.push_back(x[k]);
    }
    if (all_agree(values_)) return;
    loss_.values(x, outcome, losses_.data());
    skill_.measure(loss_, {x, advice.awake, losses_.data(), made, follower_, outcome, evidence_[0]},
                   1, weight, evidence_.data());
    const double own = loss_.value(made, outcome);
    loss_.values(made_, outcome, shares_.data());
    for (double& excess : shares_) excess = weight * (excess - own);
    record_.add(shares_, weight * own, 1, 1);
  }

  void io(Archive& archive) override {
    archive.growing(evidence_);
    record_.io(archive);
  }

  void sums(Archive& archive) override {
    archive.fixed(evidence_);
    record_.io(archive);
  }

 private:
  void add_variant(const Advice& advice, Index v, Output out) {
    const Output weights(&proposed_[v * awake_.size()], awake_.size());
    double total = 0;
    double sum = 0;
    for (Index i = 0; i < awake_.size(); ++i) {
      total += weights[i] *= advice.awake[awake_[i]] * prior_[awake_[i]];
      sum += weights[i] * advice.x[awake_[i]];
    }
    made_[v] = sum / total;
    for (Index i = 0; i < awake_.size(); ++i) out[awake_[i]] += shares_[v] * (weights[i] / total);
  }

  const Loss& loss_;
  Values prior_;
  Skill skill_;
  Vector evidence_;
  Record record_;
  std::vector<Index> awake_;
  Vector proposed_;
  Vector made_;  // by each variant
  double follower_ = 0;
  Vector shares_;
  Vector losses_;
  Vector values_;
};

const bool kRegistered = OnlineRuleRegistry::add<OnlineSkill>("skill");

}  // namespace

Skill::Skill(const Spec& spec, bool fades) : has_slopes_(spec.flag("gradient")), fades_(fades) {
  const auto read = [&](const char* name, Vector& out) {
    const Values values = spec.vector(name);
    require_intact(!values.empty() && values.size() == spec.vector("thetas").size());
    out.assign(values.begin(), values.end());
  };
  read("thetas", thetas_);
  read("slopes", slope_rates_);
  read("contrasts", contrast_rates_);
  read("handicaps", handicaps_);
}

double Skill::handicap(Index variant, Index candidates) const {
  if (slope_rates_[variant] == 0 || !has_slopes_) return handicaps_[variant];
  return handicaps_[variant] + kPerDoubling * std::log2(static_cast<double>(candidates) / kFew);
}

double Skill::follower(Values shares, Values forecasts) const {
  double sum = 0;
  double total = 0;
  for (Index v = 0; v < variants(); ++v) {
    for (Index p = v; slope_rates_[v] > 0 && p < shares.size(); p += variants()) {
      sum += shares[p] * (forecasts[p] - forecasts[0]);
      total += shares[p];
    }
  }
  return forecasts[0] + (total > 0 ? sum / total : 0);
}

void Skill::measure(const Loss& loss, const SkillRow& row, double rows, double weight,
                    double* evidence) const {
  const double awake = std::accumulate(row.awake, row.awake + row.x.size(), 0.0);
  const double reference = typical_loss(row, awake);
  const double size = weight * std::abs(reference);
  const double slope = has_slopes_ ? weight * loss.gradient(row.follower, row.outcome) : 0;
  const double contrast = row.leanings ? weight * loss.gradient(row.made, row.outcome) : 0;
  const double pace = fades_ ? 1 : std::pow(1 + std::max(row.age, 0.0), -kSlowing);
  double distance = 0;
  for (Index k = 0; k < row.x.size(); ++k) {
    if (row.awake[k] == 0) continue;
    double* own = evidence + evidence_size(k);
    own[kExcess] += row.awake[k] * weight * (row.losses[k] - reference);
    own[kShared] += row.awake[k] * size;
    own[kSlope] += row.awake[k] * pace * slope * (row.x[k] - row.follower);
    distance += row.awake[k] * (row.x[k] - row.follower) * (row.x[k] - row.follower);
    if (row.leanings == nullptr) continue;
    own[kContrast] += row.awake[k] * contrast * (row.x[k] - row.made - row.reach * row.leanings[k]);
  }
  evidence[kRows] += rows;
  evidence[kReference] += size;
  evidence[kSteepness] += slope * slope * distance / awake / rows;
}

void Skill::weigh(Values evidence, double steps, Span<const Index> wanted, double* out) {
  const Index candidates = (evidence.size() - kHead) / kEach;
  double known = 0;
  for (Index k = 0; k < candidates; ++k) {
    known += evidence[evidence_size(k) + kShared] / evidence[kReference];
  }
  if (!(evidence[kRows] > Record::kNothing && evidence[kReference] > 0)) {
    std::fill_n(out, variants() * wanted.size(), 1.0);
    return;
  }
  const double prior = evidence[kReference] * (kPriorRows / evidence[kRows] + kPriorPart);
  skill_.resize(candidates);
  slope_.resize(candidates);
  contrast_.resize(candidates);
  double best = kInfinity;
  for (Index k = 0; k < candidates; ++k) {
    const double* own = &evidence[evidence_size(k)];
    const double per_loss = 1 / (own[kShared] + prior);
    skill_[k] = own[kExcess] * per_loss;
    slope_[k] = own[kSlope] * per_loss;
    contrast_[k] = own[kContrast] * per_loss;
    best = std::min(best, 1 + skill_[k]);
  }
  best = std::max(best, kLeastSkill);
  steps = std::max(steps, 0.0);
  const double steepness = std::sqrt(evidence[kRows] * evidence[kSteepness]) / evidence[kReference];
  const double breadth = std::clamp(std::pow(evidence[kRows] / steps, 0.25), 1.0, kBroadest);
  const double per_slope = steepness > Record::kNothing && steps > 0
                               ? breadth * (fades_ ? std::sqrt(steps) : steps) *
                                     std::sqrt(std::log2(std::max(known, 2.0))) / steepness
                               : 0;
  const double per_contrast = std::sqrt(std::min(steps, evidence[kRows] / kRowsOfStep)) / best;
  for (Index v = 0; v < variants(); ++v) {
    const Output weights(out + v * wanted.size(), wanted.size());
    const double theta = thetas_[v] / best;
    const double slope = slope_rates_[v] * per_slope;
    const double contrast = contrast_rates_[v] * per_contrast;
    for (Index i = 0; i < wanted.size(); ++i) {
      const Index k = wanted[i];
      weights[i] = theta * skill_[k] + slope * slope_[k] + contrast * contrast_[k];
    }
    exponentiate(weights);
  }
}

}  // namespace posl
