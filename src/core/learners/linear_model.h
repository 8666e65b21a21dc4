// A fitted regression, and the rows it is fitted to.
#ifndef POSL_CORE_LEARNERS_LINEAR_MODEL_H
#define POSL_CORE_LEARNERS_LINEAR_MODEL_H

#include <cmath>

#include "core/base/archive.h"
#include "core/base/clip.h"
#include "core/base/workers.h"

namespace posl {

// One row to learn from, stored as adjacent numbers.
enum ExampleField : Index { kOutcome, kWeight, kFeatures };

struct Examples {
  Columns x;  // may hold missing values
  Values y;
  Values weight;  // 0 where the row is not to be learned from

  Index row_size() const { return kFeatures + x.width(); }
  void copy_row(Index row, double* out) const {
    out[kOutcome] = y[row];
    out[kWeight] = weight[row];
    x.copy_row(row, out + kFeatures);
  }
};

// Reads examples in increasing order, a tile of rows at a time.
class ExampleReader {
 public:
  explicit ExampleReader(const Examples& examples)
      : examples_(examples),
        stride_(examples.row_size()),
        tile_(std::min(kTileRows, examples.y.size()) * stride_) {}

  // The result holds until the next call.
  const double* read(Index row) {
    if (row >= end_) fill(row);
    return &tile_[(row - first_) * stride_];
  }

 private:
  static constexpr Index kTileRows = 64;

  void fill(Index first) {
    first_ = first;
    end_ = std::min(first + kTileRows, examples_.y.size());
    for (Index row = first; row < end_; ++row) {
      tile_[(row - first) * stride_ + kOutcome] = examples_.y[row];
      tile_[(row - first) * stride_ + kWeight] = examples_.weight[row];
    }
    examples_.x.copy_rows(first, end_ - first, tile_.data() + kFeatures, stride_);
  }

  const Examples& examples_;
  Index stride_;
  Vector tile_;
  Index first_ = 0;
  Index end_ = 0;
};

// A design's columns in the order in which to compute with them. Columns are stored in order of
// arrival, which within a time stamp depends on how the rows were cut into calls; this does not.
using ColumnOrder = std::vector<Index>;

enum class Family : Index { kGaussian, kBinomial, kPoisson };

inline Family family_from_code(double code) {
  require_intact(code >= 0 && code <= static_cast<double>(Family::kPoisson));
  return static_cast<Family>(static_cast<Index>(code));
}

inline double inverse_link(Family family, double eta) {
  if (family == Family::kBinomial) return 1 / (1 + std::exp(-eta));
  return family == Family::kPoisson ? std::exp(eta) : eta;
}

// How near a mean may come to the edge of its range.
constexpr double kLeastMean = 1e-10;

inline double link(Family family, double mean) {
  if (family == Family::kGaussian) return mean;
  mean = std::max(mean, kLeastMean);
  return std::log(family == Family::kPoisson ? mean : mean / std::max(1 - mean, kLeastMean));
}

inline double variance_at(Family family, double mean) {
  if (family == Family::kBinomial) return mean * (1 - mean);
  return family == Family::kPoisson ? mean : 1;
}

// A regression with hardly more rows than varying columns can make one forecast so wild that its
// risk never recovers. Two guards prevent that, and both end as rows come. This is the penalty, in
// rows.
inline double guarded_ridge(double ridge, double rows, Index columns) {
  return rows < static_cast<double>(columns) + 4 ? std::max(ridge, 1.0) : ridge;
}

// And this is how far a forecast may lie from the mean outcome, whose spread is `scale`.
inline double guarded_reach(double scale, double rows, Index columns) {
  return rows < 3 * static_cast<double>(columns) + 10 ? 5 * scale : kInfinity;
}

// A column whose spread is this small, relative to its size, varies only by rounding.
constexpr double kRoundingSpread = 1e-11;

// The design can gain columns after a model is fitted; the model ignores them.
struct LinearModel {
  Family family = Family::kGaussian;
  double level = kMissing;   // the linear predictor at `mean`; missing if nothing was fitted
  Index base = 0;            // a column, from 1, whose slope is 1 more than its coefficient
  double reach = kInfinity;  // how far the coefficients may move the predictor
  ColumnOrder varying;       // the columns that have a coefficient
  Vector coefficient;
  Vector mean;
  Vector fill;  // stands in for a missing value; itself missing if the column had no values

  Index edition = 0;  // tells apart the fits that ModelVersions hand out; it is not stored

  bool fitted() const { return !std::isnan(level); }
  Index width() const { return coefficient.size(); }
  double slope(Index j) const { return j < width() ? coefficient[j] + (j + 1 == base ? 1 : 0) : 0; }

  void resize(Index width) {
    for (Vector* part : {&coefficient, &mean, &fill}) part->resize(width);
  }

  double forecast(const double* x) const {
    const auto deviation = [&](Index j) { return (std::isnan(x[j]) ? fill[j] : x[j]) - mean[j]; };
    double shift = 0;
    for (const Index j : varying) shift += coefficient[j] * deviation(j);
    const double start = base > 0 ? level + deviation(base - 1) : level;
    return inverse_link(family, start + clip(shift, reach));
  }

  void io(Archive& archive) {
    auto code = static_cast<double>(family);
    archive.number(code);
    family = family_from_code(code);
    archive.number(level);
    archive.number(reach);
    require_intact(!(reach < 0));
    archive.vector(coefficient);
    resize(width());
    archive.count(base, width());
    archive.indices(varying, width());
    archive.fixed(mean);
    archive.fixed(fill);
  }
};

// A historical learner's fit. A subject's first row is another problem than its later ones: its
// errors are on the scale of the differences between subjects, which can be far larger, and the
// covariates act on the level rather than on the change. So it can have a model of its own.
struct PooledModel {
  LinearModel main;
  LinearModel first;
  Index last = 0;  // the column, from 1, of the last outcome, if rows without one use `first`

  double forecast(const double* x) const {
    if (last == 0) return main.forecast(x);
    if (std::isnan(x[last - 1])) return (first.fitted() ? first : main).forecast(x);
    return main.fitted() ? main.forecast(x) : x[last - 1];
  }

  Index width() const { return std::max({main.width(), first.width(), last}); }

  void io(Archive& archive) {
    main.io(archive);
    first.io(archive);
    archive.count(last, std::numeric_limits<int>::max());
  }
};

// The fits of a historical learner, and which of them each row uses.
class ModelVersions {
 public:
  ModelVersions() = default;

  // `version` counts from 1; 0, or no versions at all, means that there is no fit.
  ModelVersions(const StoredStates& stored, Flags version, Index width)
      : models_(stored.size() + 1), version_(version.begin(), version.end()), width_(width) {
    for (const int v : version) {
      PooledModel& model = checked_at(models_, v);
      if (v == 0 || model.main.edition != 0) continue;
      load(model, stored[v - 1]);
      require_intact(model.width() <= width);
      model.main.edition = ++editions_;
    }
  }

  const PooledModel& of(Index row) const { return models_[version_.empty() ? 0 : version_[row]]; }
  Index width() const { return width_; }
  Flags versions() const { return version_; }

  // As they were given, but a fit that no row uses is blank.
  States stored() const {
    States states;
    for (Index v = 1; v < models_.size(); ++v) {
      PooledModel model = models_[v];
      states.push_back(save(model));
    }
    return states;
  }

  void forecast(const Columns& x, Output forecasts, Workers& workers) const;

 private:
  static inline std::atomic<Index> editions_{0};

  std::vector<PooledModel> models_ = std::vector<PooledModel>(1);
  std::vector<int> version_;
  Index width_ = 0;
};

}  // namespace posl

#endif
