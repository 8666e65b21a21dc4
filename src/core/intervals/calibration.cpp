#include "core/intervals/calibration.h"

#include <array>
#include <cmath>

#include "core/base/stable_sums.h"
#include "core/intervals/calibrator.h"
#include "core/intervals/gap_factors.h"
#include "core/panel/subject_states.h"
#include "core/pooling/anchored.h"

namespace posl {
namespace {

// A subject's scale is a moving mean of the size of its errors, over about 30 times the rows that
// an outcome is delayed by. It starts from the population's with the weight of a few rows.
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

double scaled(double score, double scale) {
  return scale > 0 ? std::clamp(score / scale, -1e6, 1e6) : 0;
}

// What the population's scale still weighs after a subject's rows.
double prior_mass(double rows) {
  constexpr Index kTabled = 1024;
  const auto mass = [](double count) { return kScalePrior * std::pow(kScaleMemory, count); };
  static const auto table = [&] {
    std::array<double, kTabled> masses{};
    for (Index i = 0; i < kTabled; ++i) masses[i] = mass(static_cast<double>(i));
    return masses;
  }();
  return rows >= 0 && rows < kTabled ? table[static_cast<Index>(rows)] : mass(rows);
}

struct Population {
  Population(Index entry_size, bool has_units, bool delayed)
      : sizes(has_units ? 8 : 4), open_sizes(sizes.size()), recent(entry_size), gaps(delayed) {}

  double scale(Errors errors) const {
    const Index at = 2 * static_cast<Index>(errors);
    return sizes[at] > 0 ? sizes[at + 1] / sizes[at] : kMissing;
  }

  void add_size(Errors errors, double size) {
    const std::array<double, 2> terms{1, size};
    open_sizes.add(2 * static_cast<Index>(errors), terms, 1);
  }

  void close_tick() {
    open_sizes.drain_into(sizes);
    for (const double score : unscaled) scores.add(scaled(score, scale(Errors::kLaterInUnits)));
    unscaled.clear();
    scores.close_tick();
    gaps.close_tick(tick);
  }

  void io(Archive& archive) {
    archive.number(tick);
    scores.io(archive);
    archive.fixed(sizes);
    open_sizes.io(archive);
    recent.io(archive);
    if (!archive.has_more()) return;
    gaps.io(archive);
    archive.vector(unscaled);
    require_intact(unscaled.empty() || sizes.size() == 8);
  }

  double tick = -kInfinity;
  PopulationScores scores;
  Vector sizes;  // the count and the sum of each kind of errors
  StableSums open_sizes;
  Anchored recent;  // a new subject's entries of the last ticks, for its far horizons
  GapFactors gaps;
  Vector unscaled;  // the open tick's scores in units, while the population has no scale
};

struct Subject {
  double scale(double prior) const {
    const double mass = std::isnan(prior) ? 0 : prior_mass(rows);
    if (rows == 0) return prior;
    const double moving = (moving_sum + (mass > 0 ? mass * prior : 0)) / (moving_mass + mass);
    return std::max(moving, kLeastOfLifetime * lifetime_sum / rows);
  }
  void add_size(double size, double delay) {
    const double memory = 1 - (1 - kScaleMemory) / delay;
    moving_sum = memory * moving_sum + size;
    moving_mass = memory * moving_mass + 1;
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
    if (calibrator->note_size() > 0 && archive.has_more()) notes.io(archive);
  }

  std::unique_ptr<Calibrator> calibrator;
  OwnScores scores;
  Anchored entries;  // the scale, then a proposal; either may be missing
  Anchored notes;    // see Calibrator::note()
  bool has_unit;
  double unit = kMissing;  // that the sums are in
  double rows = 0;
  double lifetime_sum = 0;
  double moving_sum = 0;
  double moving_mass = 0;
};

class Calibrating : public Calibration {
 public:
  Calibrating(CalibrationSettings settings, const StoredStage& stored, Workers& workers)
      : settings_(std::move(settings)),
        workers_(workers),
        strength_(settings_.spec["strength"]),
        least_(settings_.spec["least"]),
        window_(settings_.spec.count("window", 1)),
        newcomer_(new_calibrator()),
        population_(1 + newcomer_->proposal_size(), has_units(), settings_.horizon > 1),
        subjects_(stored.subjects, workers, [this] { return new_subject(); }) {
    require_intact(strength_ >= 0);
    load(population_, stored.population);
  }

  void run(const CalibrationRows& rows, const CalibrationJob& job) override {
    require_intact(job.thresholds.size() <= newcomer_->proposal_size() &&
                   rows.unit.empty() != has_units());
    rows_ = rows;
    job_ = job;
    for (Index row = 0; row < rows.subject.size(); ++row) {
      workers_.checkpoint(row + 1);
      step(row);
    }
  }

  StageStates release() override { return {save(population_), subjects_.release()}; }

 private:
  void step(Index row) {
    Subject& subject = subjects_.numbered(rows_.subject[row]);
    if (shares()) open_tick(row, subject);
    if (has_units()) {
      subject.move_unit(rows_.unit[row]);
      if (rows_.age[row] > 0) population_.add_size(Errors::kChanges, 0);
    }
    // Scores that overlap say less each, so more are borrowed.
    const Scores scores(subject.scores.sorted(), population_.scores, strength_ * delay(row));
    if (rows_.sets_weights[row] != 0 || subject.entries.empty()) {
      const double scale = has_past(rows_.age[row]) ? own_scale(row, subject) : first_scale();
      propose(*subject.calibrator, scores, scale,
              subject.entries.push(rows_.age[row], rows_.weights_age[row]));
      if (newcomer_->note_size() > 0 && !scores.empty()) {
        subject.calibrator->note(scores, subject.notes.push(rows_.age[row]));
      }
    }
    const Values entry = subject.entries.use(rows_.weights_age[row]);
    const double factor = gap_factor(row);
    job_.factors[row] = factor;
    for (Index j = 0; j < job_.thresholds.size(); ++j) {
      const double threshold = entry[0] * factor * entry[1 + j];
      job_.thresholds[j][row] = job_.centre.empty()     ? threshold
                                : std::isnan(threshold) ? job_.centre[row]
                                                        : job_.centre[row] + threshold;
    }
    const Values note =
        subject.notes.empty() ? Values{} : subject.notes.use(rows_.weights_age[row]);
    if (rows_.weight[row] > 0 && !std::isnan(job_.score[row])) {
      learn(row, subject, scores, entry, note, factor);
    }
  }

  Subject new_subject() const {
    return {new_calibrator(), OwnScores(window_), Anchored(1 + newcomer_->proposal_size()),
            Anchored(newcomer_->note_size()), has_units()};
  }

  std::unique_ptr<Calibrator> new_calibrator() const {
    return CalibratorRegistry::make(settings_.spec, settings_.instructions);
  }

  double horizon() const { return static_cast<double>(settings_.horizon); }
  double delay(Index row) const {
    return std::max(rows_.age[row] - rows_.weights_age[row], 0.0) + 1;
  }
  double gap(Index row) const { return rows_.gap.empty() ? kMissing : rows_.gap[row]; }
  double gap_factor(Index row) const {
    const bool delayed = settings_.horizon > 1 && shares();
    return population_.gaps.factor(gap(row), delayed ? rows_.origin[row] : kInfinity);
  }
  bool shares() const { return !rows_.tick.empty(); }
  // Whether the subject had rows before a forecast's anchor.
  bool has_past(double anchor) const { return !shares() || anchor >= 1; }
  bool row_has_past(Index row) const { return !shares() || has_past(rows_.anchor[row]); }
  bool has_units() const { return settings_.has_units; }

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
    // A unit is the size of one step's change, which says little of the error at several.
    if (std::isnan(prior) && settings_.horizon > 1) return kMissing;
    return rows_.unit[row] * subject.scale(std::isnan(prior) ? 1 : prior);
  }

  // Until some subject has been seen to change, a unit is only a guess. Errors counted in it would
  // mislead every later scale.
  bool unit_is_informed() const { return !std::isnan(population_.scale(Errors::kChanges)); }

  bool counts_in_units(Index row) const {
    return has_units() && row_has_past(row) && !std::isnan(rows_.unit[row]) && unit_is_informed();
  }

  void add_size(Index row, Subject& subject, double size) {
    const bool with_past = row_has_past(row);
    const Errors errors = with_past ? Errors::kLater : Errors::kFirst;
    if (!has_units()) {
      if (with_past) subject.add_size(size, delay(row));
      if (shares()) population_.add_size(errors, size);
      return;
    }
    if (size > 0) population_.add_size(errors, std::log(size));
    if (!counts_in_units(row)) return;
    const double in_units = std::min(size / rows_.unit[row], kLargestError * horizon());
    subject.add_size(in_units, delay(row));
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
      population_.close_tick();
      population_.tick = rows_.tick[row];
      if (settings_.horizon > 1) {
        propose(*newcomer_, {{}, population_.scores, strength_}, first_scale(),
                recent.push_tick(population_.tick, settings_.horizon));
      }
    }
    if (rows_.age[row] == 0) recent.hand_to_newcomer(subject.entries);
  }

  void learn(Index row, Subject& subject, const Scores& scores, Values entry, Values note,
             double factor) {
    const double size = std::abs(job_.error[row]) / factor;
    const double raw = job_.score[row] / factor;
    // If the origin had no scale, the one known by now lets the score count all the same.
    double scale = entry[0];
    if (std::isnan(scale) && row_has_past(row)) scale = own_scale(row, subject);
    // An error with no scale to go by is its own scale.
    const double score = scaled(raw, scale > 0 ? scale : size);
    if (!std::isnan(entry[0] + entry[1]) && !scores.empty()) {
      subject.calibrator->learn(scores,
                                {entry.slice(1, entry.size() - 1), note, score, delay(row)});
    }
    population_.gaps.add(gap(row), scale > 0 ? size * factor / scale : kMissing);
    add_size(row, subject, size);
    if (std::isnan(scale)) {
      if (shares() && counts_in_units(row)) population_.unscaled.push_back(raw / rows_.unit[row]);
      return;
    }
    subject.scores.add(score);
    if (shares()) population_.scores.add(score);
  }

  CalibrationSettings settings_;
  Workers& workers_;
  CalibrationRows rows_;  // of the block in hand
  CalibrationJob job_;
  double strength_;
  double least_;
  Index window_;
  std::unique_ptr<Calibrator> newcomer_;
  Population population_;
  SubjectStates<Subject> subjects_;
};

}  // namespace

std::unique_ptr<Calibration> new_calibration(const CalibrationSettings& settings,
                                             const StoredStage& stored, Workers& workers) {
  return std::make_unique<Calibrating>(settings, stored, workers);
}

}  // namespace posl
