#include "core/features/scaled.h"

#include <functional>

#include "core/features/covariate_scale.h"
#include "core/panel/backlog.h"
#include "core/panel/subject_states.h"

namespace posl {
namespace {

// What the last reading is compared with. The moving means come first.
enum Reference : Index { kSlow, kMedium, kFast, kLag2, kLag3, kReferences };
constexpr std::array<double, kLag2> kRates{0.02, 0.1, 0.3};

// What the distances are multiplied by: how long the wait is beside the subject's usual one, how
// new the subject is, how rough it is lately, and how large its changes are beside its level.
enum Context : Index { kGap, kYouth, kRoughness, kNoise, kContexts };

// The order of the outcome's columns. Each distance has two hinges, and each context is followed by
// its products with the distances.
enum Column : Index {
  kHinges = kReferences,
  kProducts = 3 * kReferences,
  kToZero = kProducts + kContexts * (1 + kReferences),
  kToCentre,
  kYoungToCentre
};
static_assert(kOutcomeColumns == kYoungToCentre + 1);

constexpr Index column_of(Index context) { return kProducts + context * (1 + kReferences); }

// In scales: where the regression may bend, and beyond which a distance counts no further.
constexpr double kKnot = 1.5;
constexpr double kFarthest = 20;
// A subject this far from zero, or from a typical subject, is not drawn toward it.
constexpr double kFarthestPull = 15;
constexpr double kGapRate = 0.02;
constexpr double kFarthestLogGap = 3;
constexpr double kLeastLogGap = 1e-6;
constexpr double kLeastNoise = 0.01;
constexpr double kUsualLogNoise = -2;
// A change of more scales than this, for each step ahead, counts as if it were only so large.
constexpr double kLargestChange = 5;

// Keeps one subject's past, and gives the columns of its rows.
class ScaledPast {
 public:
  explicit ScaledPast(const std::vector<TermKind>& kinds)
      : kinds_(kinds),
        backlog_(kTerms + kinds.size()),
        covariates_(std::count(kinds.begin(), kinds.end(), TermKind::kOther)) {}

  // Writes all but the hinges and the products.
  void step(const ScaledInput& input, Index row, const ScaledOutput& output) {
    backlog_.release(input.known[row], [this](const double* past) { absorb(past); });
    double* waiting = backlog_.push();
    waiting[kReading] = input.reading[row];
    waiting[kScale] = input.scale[row];
    waiting[kUsual] = input.usual[row];
    waiting[kCentre] = input.centre[row];
    waiting[kFresh] = input.fresh[row];
    waiting[kTime] = input.time[row];
    input.terms.copy_row(row, waiting + kTerms);
    output.level[row] = last_;
    output.scale[row] = scale_ > 0 ? scale_ : kMissing;
    output.usual[row] = usual_;
    if (scale_ > 0) {
      write_outcome(input, row, output);
      write_terms(waiting + kTerms, row, output);
    } else {
      for (const Output column : output.columns) column[row] = 0;
    }
  }

  void io(Archive& archive) {
    backlog_.io(archive);
    for (double* number :
         {&readings_, &since_, &last_, &scale_, &usual_, &centre_, &time_, &log_gap_}) {
      archive.number(*number);
    }
    require_intact(readings_ >= 0);
    archive.fixed(references_);
    Index stored = kinds_.size();
    archive.count(stored, kinds_.size());
    CovariateScale* covariate = covariates_.data();
    for (Index j = 0; j < kinds_.size(); ++j) {
      if (kinds_[j] != TermKind::kOther) continue;
      if (j < stored) {
        covariate++->io(archive);
      } else {
        covariate++->start_from_zeros(readings_);
      }
    }
  }

 private:
  enum Field : Index { kReading, kScale, kUsual, kCentre, kFresh, kTime, kTerms };

  // Each rate is at least one over the count, so a moving mean starts as a plain one.
  void absorb(const double* past) {
    const double reading = past[kReading];
    if (std::isnan(reading)) return;
    if (readings_ > 0) {
      log_gap_ += std::max(kGapRate, 1 / readings_) * (std::log(past[kTime] - time_) - log_gap_);
    }
    ++readings_;
    since_ = past[kFresh] != 0 ? 1 : since_ + 1;
    if (since_ == 1) {
      references_.fill(reading);
    } else {
      references_[kLag3] = references_[kLag2];
      references_[kLag2] = last_;
      for (Index m = 0; m < kRates.size(); ++m) {
        references_[m] += std::max(kRates[m], 1 / since_) * (reading - references_[m]);
      }
    }
    CovariateScale* covariate = covariates_.data();
    for (Index j = 0; j < kinds_.size(); ++j) {
      if (kinds_[j] == TermKind::kOther) covariate++->add(past[kTerms + j]);
    }
    last_ = reading;
    scale_ = past[kScale];
    usual_ = past[kUsual];
    centre_ = past[kCentre];
    time_ = past[kTime];
  }

  double distance(double value) const { return clip((value - last_) / scale_, kFarthest); }

  double pull(double value) const {
    return std::abs(value - last_) < kFarthestPull * scale_ ? distance(value) : 0;
  }

  void write_outcome(const ScaledInput& input, Index row, const ScaledOutput& output) const {
    const auto put = [&](Index column, double value) { output.columns[column][row] = value; };
    for (Index r = 0; r < kReferences; ++r) put(r, distance(references_[r]));
    const double wait = (input.time[row] - time_) / input.horizon;
    const double log_gap = readings_ > 1 ? std::log(wait) - log_gap_ : 0;
    const double youth = 1 / std::sqrt(since_);
    put(column_of(kGap), std::abs(log_gap) > kLeastLogGap ? clip(log_gap, kFarthestLogGap) : 0);
    put(column_of(kYouth), youth);
    put(column_of(kRoughness), std::log(scale_ / usual_));
    put(column_of(kNoise),
        std::log(kLeastNoise + scale_ / (scale_ + std::abs(last_))) - kUsualLogNoise);
    put(kToZero, pull(0));
    put(kToCentre, pull(centre_));
    put(kYoungToCentre, pull(centre_) * youth);
  }

  void write_terms(const double* terms, Index row, const ScaledOutput& output) const {
    const Output* column = output.columns.data() + kOutcomeColumns;
    const CovariateScale* covariate = covariates_.data();
    for (Index j = 0; j < kinds_.size(); ++j) {
      if (kinds_[j] != TermKind::kOther) {
        const double from = kinds_[j] == TermKind::kSpread ? last_ : 0;
        (*column++)[row] = std::isnan(terms[j]) ? 0 : distance(from + terms[j]);
        continue;
      }
      // A covariate's effect does not come and go with the scale, so it follows the usual scale.
      for (const double value : covariate++->standardise(terms[j])) {
        (*column++)[row] = value * usual_ / scale_;
      }
    }
  }

  const std::vector<TermKind>& kinds_;
  Backlog backlog_;
  double readings_ = 0;
  double since_ = 0;  // readings since the means started again
  double last_ = kMissing;
  double scale_ = kMissing;
  double usual_ = kMissing;
  double centre_ = kMissing;
  double time_ = kMissing;
  double log_gap_ = 0;  // a moving mean of the log time between readings
  std::array<double, kReferences> references_{};
  std::vector<CovariateScale> covariates_;  // for the terms of another kind
};

// The hinges and the products of one distance.
void bend(const std::vector<Output>& columns, Index reference) {
  const Values distance = columns[reference];
  std::transform(distance.begin(), distance.end(), columns[kHinges + 2 * reference].begin(),
                 [](double x) { return std::max(x - kKnot, 0.0); });
  std::transform(distance.begin(), distance.end(), columns[kHinges + 2 * reference + 1].begin(),
                 [](double x) { return std::min(x + kKnot, 0.0); });
  for (Index context = 0; context < kContexts; ++context) {
    const Index at = column_of(context);
    std::transform(distance.begin(), distance.end(), columns[at].begin(),
                   columns[at + 1 + reference].begin(), std::multiplies<>());
  }
}

class Scaling : public ScaledFeatures {
 public:
  Scaling(std::vector<TermKind> kinds, const StoredStates& stored, Workers& workers)
      : kinds_(std::move(kinds)),
        workers_(workers),
        subjects_(stored, workers, [this] { return ScaledPast(kinds_); }) {}

  void run(const Lots& lots, const ScaledInput& input, const ScaledOutput& output) override {
    require_intact(input.terms.width() == kinds_.size());
    lots.run(workers_, 2, [&](const Lots::Lot& lot) {
      lot.each([&](Index s, Index row) { subjects_[s].step(input, row, output); });
    });
    workers_.run(kReferences, input.time.size(),
                 [&](Index reference) { bend(output.columns, reference); });
  }

  StageStates release() override { return {{}, subjects_.release()}; }

 private:
  std::vector<TermKind> kinds_;
  Workers& workers_;
  SubjectStates<ScaledPast> subjects_;
};

}  // namespace

std::unique_ptr<ScaledFeatures> new_scaled_features(const std::vector<TermKind>& kinds,
                                                    const StoredStates& stored, Workers& workers) {
  return std::make_unique<Scaling>(kinds, stored, workers);
}

void to_scaled_change(double level, double scale, double usual, double horizon, double& y,
                      double& weight) {
  y = (y - level) / scale;
  // Rough times make most of a subject's error, so they count for more than their scale alone says.
  weight = std::isnan(y) ? 0 : weight * scale / usual;
  const double most = kLargestChange * horizon;
  if (std::abs(y) > most) weight = weight * most / std::abs(y);
}

}  // namespace posl
