#include "core/intervals/calibration.h"

#include <array>
#include <cmath>

#include "core/base/stable_sums.h"
#include "core/intervals/calibrator.h"
#include "core/pooling/anchored.h"

namespace posl {
namespace {

// A subject's scale is a moving mean of the size of its errors, over about 30 rows. It starts from
// the population's with the weight of a few rows.
constexpr double kScaleMemory = 0.97;
constexpr double kScalePrior = 5;
// A run of perfect forecasts must not take the scale to nothing.
constexpr double kLeastOfLifetime = 0.05;

// In units, an error counts for no more than this at horizon 1. It bounds a wild one's effect.
constexpr double kLargestError = 10;
// A subject's unit settles over about this many rows, and changes by less than this factor a row.
constexpr double kLearningUnit = 30;
constexpr double kLeap = 3;

// For normal errors, their mean size over its geometric mean.
constexpr double kMeanOfGeometric = 1.5;

// Rows without a past, whose errors are of another size, are counted apart. Where there are units,
// the first two kinds are kept as logarithms, which one large subject or wild value barely moves.
// The last kind only counts the rows that were not a subject's first.
enum class Errors : Index { kFirst, kLater, kLaterInUnits, kChanges };

struct Population {
  Population(Index entry_size, bool has_units)
      : sizes(has_units ? 8 : 4), open_sizes(sizes.size()), recent(entry_size) {}

  double scale(Errors errors) const {
    const Index at = 2 * static_cast<Index>(errors);
    return sizes[at] > 0 ? sizes[at + 1] / sizes[at] : kMissing;
  }

  void add_size(Errors errors, double size) {
    const std::array<double, 2> terms{1, size};
    open_sizes.add(2 * static_cast<Index>(errors), terms, 1);
  }

  void io(Archive& archive) {
    archive.number(tick);
    scores.io(archive);
    archive.fixed(sizes);
    open_sizes.io(archive);
    recent.io(archive);
  }

  double tick = -kInfinity;
  PopulationScores scores;
  Vector sizes;  // the count and the sum of each kind of errors
  StableSums open_sizes;
  Anchored recent;  // a new subject's entries of the last ticks, for its far horizons
};

struct Subject {
  double scale(double prior) const {
    const double mass = std::isnan(prior) ? 0 : kScalePrior * std::pow(kScaleMemory, rows);
    if (rows == 0) return prior;
    const double moving = (moving_sum + (mass > 0 ? mass * prior : 0)) / (moving_mass + mass);
    return std::max(moving, kLeastOfLifetime * lifetime_sum / rows);
  }
  void add_size(double size) {
    moving_sum = kScaleMemory * moving_sum + size;
    moving_mass = kScaleMemory * moving_mass + 1;
    lifetime_sum += size;
    ++rows;
  }

  // A young unit that drifts is only being learned, so past errors keep their size. One that leaps
  // shows a subject of a new size, and they leap with it.
  void move_unit(double next) {
    const double factor = unit / next;
    if (rows < kLearningUnit && factor < kLeap && factor * kLeap > 1) {
      moving_sum *= factor;
      lifetime_sum *= factor;
    }
    unit = next;
  }

  void io(Archive& archive) {
    for (double* number : {&rows, &lifetime_sum, &moving_sum, &moving_mass})
      archive.number(*number);
    if (has_unit) archive.number(unit);
    scores.io(archive);
    entries.io(archive);
    calibrator->io(archive);
  }

  std::unique_ptr<Calibrator> calibrator;
  OwnScores scores;
  Anchored entries;  // the scale, then a proposal; either may be missing
  bool has_unit;
  double unit = kMissing;  // that the sums are in
  double rows = 0;
  double lifetime_sum = 0;
  double moving_sum = 0;
  double moving_mass = 0;
};

class Calibration {
 public:
  Calibration(const CalibrationRows& rows, const CalibrationJob& job)
      : rows_(rows),
        job_(job),
        strength_(job.spec["strength"]),
        least_(job.spec["least"]),
        newcomer_(CalibratorRegistry::make(job.spec, rows.instructions)),
        population_(1 + newcomer_->proposal_size(), has_units()) {
    require_intact(strength_ >= 0 && job.thresholds.size() <= newcomer_->proposal_size());
    load(population_, job.stored_population);
    for (const Values stored : job.stored_subjects) {
      subjects_.push_back({CalibratorRegistry::make(job.spec, rows.instructions),
                           OwnScores(job.spec.count("window", 1)),
                           Anchored(1 + newcomer_->proposal_size()), has_units()});
      load(subjects_.back(), stored);
    }
  }

  void step(Index row) {
    require_intact(static_cast<Index>(rows_.subject[row] - 1) < subjects_.size());
    Subject& subject = subjects_[rows_.subject[row] - 1];
    if (shares()) open_tick(row, subject);
    if (has_units()) {
      subject.move_unit(rows_.unit[row]);
      if (rows_.age[row] > 0) population_.add_size(Errors::kChanges, 0);
    }
    const Scores scores(subject.scores.sorted(), population_.scores, strength_);
    if (rows_.sets_weights[row] != 0 || subject.entries.empty()) {
      const double scale = has_past(rows_.age[row] + static_cast<double>(rows_.horizon - 1))
                               ? own_scale(row, subject)
                               : first_scale();
      propose(*subject.calibrator, scores, scale, subject.entries.push(rows_.age[row]));
    }
    const Values entry = subject.entries.use(rows_.anchor[row]);
    for (Index j = 0; j < job_.thresholds.size(); ++j)
      job_.thresholds[j][row] = entry[0] * entry[1 + j];
    if (rows_.weight[row] > 0 && !std::isnan(job_.score[row])) learn(row, subject, scores, entry);
  }

  CalibrationStates states() {
    CalibrationStates states{save(population_), {}};
    for (Subject& subject : subjects_) states.subjects.push_back(save(subject));
    return states;
  }

 private:
  bool shares() const { return !rows_.tick.empty(); }
  // Whether the forecast of a subject's row had any of its outcomes to go by.
  bool has_past(double age) const { return !shares() || age >= static_cast<double>(rows_.horizon); }
  bool has_units() const { return !rows_.unit.empty(); }

  double first_scale() const {
    const double first = population_.scale(Errors::kFirst);
    const double size = std::isnan(first) ? population_.scale(Errors::kLater) : first;
    return has_units() ? kMeanOfGeometric * std::exp(size) : size;
  }

  double own_scale(Index row, const Subject& subject) const {
    if (!has_units()) return subject.scale(population_.scale(Errors::kLater));
    if (std::isnan(rows_.unit[row])) return first_scale();
    if (!unit_is_informed()) return kMissing;
    const double prior = population_.scale(Errors::kLaterInUnits);
    const double of_a_walk = std::sqrt(static_cast<double>(rows_.horizon));
    return rows_.unit[row] * subject.scale(std::isnan(prior) ? of_a_walk : prior);
  }

  // Until some subject has been seen to change, a unit is a blind guess. Errors counted in it would
  // mislead every later scale.
  bool unit_is_informed() const { return !std::isnan(population_.scale(Errors::kChanges)); }

  void add_size(Index row, Subject& subject, double size) {
    const bool with_past = has_past(rows_.age[row]);
    const Errors errors = with_past ? Errors::kLater : Errors::kFirst;
    if (!has_units()) {
      if (with_past) subject.add_size(size);
      if (shares()) population_.add_size(errors, size);
      return;
    }
    if (size > 0) population_.add_size(errors, std::log(size));
    if (!with_past || std::isnan(rows_.unit[row]) || !unit_is_informed()) return;
    const double in_units =
        std::min(size / rows_.unit[row], kLargestError * static_cast<double>(rows_.horizon));
    subject.add_size(in_units);
    population_.add_size(Errors::kLaterInUnits, in_units);
  }

  void propose(Calibrator& calibrator, const Scores& scores, double scale, Output entry) const {
    std::fill(entry.begin(), entry.end(), kMissing);
    entry[0] = scale;
    if (scores.empty() || scores.count() < least_) return;
    calibrator.propose(scores, entry.slice(1, entry.size() - 1));
  }

  void open_tick(Index row, Subject& subject) {
    Anchored& recent = population_.recent;
    if (rows_.tick[row] != population_.tick) {
      population_.tick = rows_.tick[row];
      population_.scores.close_tick();
      population_.open_sizes.drain_into(population_.sizes);
      if (rows_.horizon > 1) {
        propose(*newcomer_, {{}, population_.scores, strength_}, first_scale(),
                recent.push(population_.tick));
        recent.use(population_.tick - static_cast<double>(rows_.horizon - 1));
      }
    }
    if (rows_.age[row] != 0) return;
    recent.before_entry([&](double anchor, Values entry) {
      std::copy(entry.begin(), entry.end(), subject.entries.push(anchor).begin());
    });
  }

  void learn(Index row, Subject& subject, const Scores& scores, Values entry) {
    const double size = std::abs(job_.error[row]);
    // An error with no scale to go by is its own scale.
    const double scale = entry[0] > 0 ? entry[0] : size;
    const double score = scale > 0 ? std::clamp(job_.score[row] / scale, -1e6, 1e6) : 0;
    if (!std::isnan(entry[0] + entry[1]) && !scores.empty()) {
      subject.calibrator->learn(scores, entry.slice(1, entry.size() - 1), score);
    }
    add_size(row, subject, size);
    if (std::isnan(entry[0])) return;
    subject.scores.add(score);
    if (shares()) population_.scores.add(score);
  }

  const CalibrationRows& rows_;
  const CalibrationJob& job_;
  double strength_;
  double least_;
  std::unique_ptr<Calibrator> newcomer_;
  Population population_;
  std::vector<Subject> subjects_;
};

}  // namespace

CalibrationStates run_calibration(const CalibrationRows& rows, const CalibrationJob& job,
                                  Workers& workers) {
  Calibration calibration(rows, job);
  for (Index row = 0; row < rows.subject.size(); ++row) {
    workers.checkpoint(row);
    calibration.step(row);
  }
  return calibration.states();
}

}  // namespace posl
