// A (1 + 1) evolution strategy with restarts. There are far more parameters than features, so many
// models reach a target, and a simple local search finds one soonest. All models are tried on the
// same random numbers, which makes their distances comparable.
#include "core/simulate/target_search.h"

#include <algorithm>

namespace posl {
namespace {

constexpr Index kRandomStarts = 15;
constexpr double kFirstStep = 0.25;
constexpr double kLastStep = 0.004;
// The series that judge a model have at least this many values in all.
constexpr Index kValuesToJudgeBy = 1000;

class Search {
 public:
  Search(const Target& target, std::uint64_t seed, Workers& workers)
      : target_(target), seed_(seed), workers_(workers), random_(seed, 0), series_(target.length) {}

  Vector run() {
    Point best = climb();
    while (!done(best)) best = std::min(best, climb());
    return decode(best.genes);
  }

 private:
  // Each gene lies between 0 and 1, and stands for one number of the model's table.
  struct Point {
    Vector genes;
    double distance = kInfinity;
    bool operator<(const Point& other) const { return distance < other.distance; }
  };

  bool done(const Point& point) const {
    return point.distance <= target_.tolerance || tried_ >= target_.budget;
  }

  Point climb() {
    Point best = judge(random_genes());
    for (Index i = 1; i < kRandomStarts; ++i) best = std::min(best, judge(random_genes()));
    for (double step = kFirstStep; step > kLastStep && !done(best);) {
      Vector genes = best.genes;
      for (double& gene : genes) gene = std::clamp(gene + step * random_.normal(), 0.0, 1.0);
      const Point next = judge(genes);
      step = std::min(kFirstStep, step * (next < best ? 1.5 : 0.94));
      best = std::min(best, next);
    }
    return best;
  }

  Vector random_genes() {
    Vector genes(target_.shape.components * target_.shape.width());
    for (double& gene : genes) gene = random_.uniform();
    return genes;
  }

  // Coefficients come from partial autocorrelations, so each component is stationary before it is
  // differenced. The sine crowds them toward the edges, where the features change fastest.
  static void decode_coefficients(Output genes) {
    Vector coefficients;
    for (const double gene : genes)
      add_partial(coefficients, 0.995 * std::sin(3.141592653589793 * (gene - 0.5)));
    std::copy(coefficients.begin(), coefficients.end(), genes.begin());
  }

  Vector decode(Vector table) const {
    const MarShape& shape = target_.shape;
    const std::vector<Index>& periods = target_.features.periods;
    double total = 0;
    for (Index k = 0; k < shape.components; ++k) {
      double* fields = &table[k * shape.width()];
      total += fields[kShare] = std::exp(5 * fields[kShare]);
      fields[kConstant] = std::pow(4 * fields[kConstant] - 2, 3) / 2;
      fields[kSd] = std::exp(3 * fields[kSd] - 1.5);
      fields[kDifferences] = fields[kDifferences] > 0.85 ? 1 : 0;
      fields[kSeasonalDifferences] =
          !periods.empty() && fields[kSeasonalDifferences] > 0.85 ? 1 : 0;
      fields[kPeriod] = periods.empty() ? 1 : static_cast<double>(periods[k % periods.size()]);
      fields[kAlpha] = std::max(0.0, 1.2 * (fields[kAlpha] - 0.5));
      fields[kBeta] *= fields[kAlpha] > 0 ? 0.99 - fields[kAlpha] : 0;
      decode_coefficients({fields + kCoefficients, shape.order});
      decode_coefficients({fields + kCoefficients + shape.order, shape.seasonal_order});
    }
    for (Index k = 0; k < shape.components; ++k) table[k * shape.width() + kShare] /= total;
    return table;
  }

  Point judge(const Vector& genes) {
    workers_.checkpoint();
    ++tried_;
    const Vector table = decode(genes);
    Mar model(target_.shape, table);
    const Index count = (kValuesToJudgeBy + target_.length - 1) / target_.length;
    Vector errors(target_.values.size());
    for (Index i = 0; i < count; ++i) {
      Random random(seed_, 1 + i);
      model.simulate(random, target_.burn_in, series_);
      const auto tame = [](double value) { return std::abs(value) < kWildValue; };
      if (!std::all_of(series_.begin(), series_.end(), tame)) return {genes};
      const Vector features = series_features(series_, target_.features);
      for (Index j = 0; j < errors.size(); ++j) errors[j] += features[j] - target_.values[j];
    }
    double squares = 0;
    for (const double error : errors) squares += error * error;
    return {genes,
            std::isnan(squares) ? kInfinity : std::sqrt(squares) / static_cast<double>(count)};
  }

  // A mixture can explode although none of its components does.
  static constexpr double kWildValue = 1e6;

  const Target& target_;
  std::uint64_t seed_;
  Workers& workers_;
  Random random_;
  Vector series_;
  Index tried_ = 0;
};

}  // namespace

Vector search_target(const Target& target, std::uint64_t seed, Workers& workers) {
  return Search(target, seed, workers).run();
}

}  // namespace posl
