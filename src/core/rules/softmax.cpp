// Weights that are a softmax of linear scores of the row's covariates, learned by AdaGrad.
#include <cmath>

#include "core/learners/standardiser.h"
#include "core/rules/online_rule.h"

namespace posl {
namespace {

// An expert's coefficients, the level's first, and the mean squares of their gradients.
struct Score {
  Padded coefficients;
  Padded squares;
};

// Those of all the covariates, in their order, that are among the rule's `own`, which count from 1.
ColumnOrder own_columns(Values own, Span<const Index> all) {
  ColumnOrder order;
  std::copy_if(all.begin(), all.end(), std::back_inserter(order), [&](Index j) {
    return std::find(own.begin(), own.end(), static_cast<double>(j + 1)) != own.end();
  });
  return order;
}

class Softmax : public OnlineRule {
 public:
  Softmax(const Spec& spec, const RuleContext& context)
      : loss_(context.loss),
        prior_(context.prior),
        rate_(spec["rate"]),
        order_(own_columns(spec.vector("columns"), context.covariates)),
        columns_(order_),
        terms_(1 + order_.size()),
        scores_(prior_.size(), {terms_, terms_}),
        weights_(prior_.size()) {}

  double forecast(const Advice& advice, double* weights) override {
    if (advice.covariates != nullptr) columns_.read(advice.covariates);
    take_terms(advice.covariates != nullptr);
    double highest = -kInfinity;
    for (Index k = 0; k < weights_.size(); ++k) {
      weights_[k] = dot(scores_[k].coefficients, terms_);
      if (advice.awake[k] * prior_[k] > 0) highest = std::max(highest, weights_[k]);
    }
    for (Index k = 0; k < weights_.size(); ++k) {
      weights_[k] = prior_[k] * std::exp(std::min(0.0, weights_[k] - highest));
    }
    renormalise(advice, 1, weights_);
    std::copy(weights_.begin(), weights_.end(), weights);
    return combine(advice, weights_);
  }

  void learn(const Advice& advice, double made, double outcome, double weight) override {
    if (all_agree({advice.x, weights_.size()})) return;
    const bool usable = columns_.learn(advice.covariates, [this](Index j, double by) {
      for (Score& score : scores_) score.coefficients[0] += score.coefficients[1 + j] * by;
    });
    if (!usable) return;
    take_terms(true);
    ++rows_;
    const double slope = weight * loss_.gradient(made, outcome);
    const double rate = rate_ / std::sqrt(static_cast<double>(1 + columns_.varying()));
    for (Index k = 0; k < scores_.size(); ++k) {
      step(scores_[k], slope * weights_[k] * (advice.x[k] - made), rate);
    }
  }

  void io(Archive& archive) override {
    archive.number(rows_);
    columns_.io(archive);
    Index stored = scores_.size();
    archive.count(stored, scores_.size());
    for (Index k = 0; k < stored; ++k) {
      archive.growing(scores_[k].coefficients);
      archive.growing(scores_[k].squares);
    }
  }

  // A decay keeps the steps from shrinking, and so the weights forget.
  void sums(Archive& archive) override { archive.number(rows_); }

 private:
  // Without covariates, the row is one at their means.
  void take_terms(bool known) {
    terms_[0] = 1;
    for (Index j = 0; j < order_.size(); ++j) terms_[1 + j] = known ? columns_.deviations()[j] : 0;
  }

  void step(Score& score, double slope, double rate) const {
    for (Index j = 0; j < terms_.size(); ++j) {
      const double gradient = slope * terms_[j];
      double& square = score.squares[j];
      square += (gradient * gradient - square) / rows_;
      if (!std::isnormal(square)) continue;
      const double precision = j == 0 ? 1 : columns_.precision()[j - 1];
      score.coefficients[j] -= rate * std::sqrt(precision) * gradient / std::sqrt(rows_ * square);
    }
  }

  const Loss& loss_;
  Values prior_;
  double rate_;
  ColumnOrder order_;
  Standardiser columns_;
  Padded terms_;
  std::vector<Score> scores_;
  double rows_ = 0;
  Vector weights_;  // of the last forecast
};

const bool kRegistered = OnlineRuleRegistry::add<Softmax>("softmax");

}  // namespace
}  // namespace posl
