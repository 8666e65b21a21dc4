#include "core/guard/trim.h"

#include <cmath>

#include "core/guard/trim_population.h"
#include "core/panel/subject_states.h"
#include "core/pooling/anchored.h"

namespace posl {
namespace {

// All lengths are in the subject's scale.

// A candidate's record is a moving mean of its error beyond the row's least.
constexpr double kRecordRate = 0.3;
constexpr double kMostExcess = 20;
// It is absurd this far behind the best record.
constexpr double kAbsurdRecord = 2;
// How far a forecast may lie outside the subject's level and slow mean, before and after the
// records have some rows.
constexpr double kRoomAtFirst = 10;
constexpr double kRoomLater = 20;
constexpr double kRowsForARecord = 5;
constexpr double kMeanRate = 0.02;
// A change this large is a jump, and a forecast this far outside is bold.
constexpr double kJump = 5;
// Where a jump is expected, the room about its end is a share of its length, and a little more.
constexpr double kRoomOfJump = 0.1;
constexpr double kRoomOfBold = 0.3;
constexpr double kRoomAfterJump = 2;
// A stand-in must not earn weight for a candidate that suits few subjects. So the rule sees it with
// an error of its own, which grows with the square of the share of rows where that was absurd.
constexpr double kPenalty = 40;
constexpr double kMostPenalty = 5;
// A row counts for less if its forecasts spread over this many times the usual distance, or if its
// outcome lies this far outside them all.
constexpr double kWidestSpread = 3;
constexpr double kFarthestOutcome = 4;

// What is known of a subject when a forecast is made. For each candidate there follow its record,
// its trust and its foresight, each as a run of its own.
enum OutlookField : Index { kLevel, kScale, kWild, kLow, kHigh, kRoom, kRecords };

struct Subject {
  explicit Subject(Index candidates) : records(candidates), outlooks(kRecords + 3 * candidates) {}

  void io(Archive& archive) {
    for (double* number : {&rows, &level, &mean, &jump.from, &jump.to, &jump.tick})
      archive.number(*number);
    archive.fixed(records);
    outlooks.io(archive);
  }

  // Candidates who join have a clean record, full trust and no foresight.
  void widen(Index candidates) {
    Index at = kRecords + records.size();
    for (const double value : {0.0, 1.0, 0.0}) {
      outlooks.insert(at, candidates - records.size(), value);
      at += candidates;
    }
    records.resize(candidates);
  }

  double rows = 0;  // that the records are of
  double level = kMissing;
  double mean = kMissing;  // a slow one, of the levels
  Jump jump;
  Vector records;
  Anchored outlooks;  // empty if forecasts are prompt
};

// Takes the rows of one block.
class TrimPass {
 public:
  TrimPass(const TrimSettings& settings, const TrimInput& input, TrimPopulation& population,
           TrimTable& table)
      : population_(population),
        table_(table),
        settings_(settings),
        input_(input),
        root_horizon_(std::sqrt(settings.horizon)),
        x_(input.candidates.width()),
        distances_(x_.size()),
        outlook_(kRecords + 3 * x_.size()) {
    if (std::isnan(settings.tau)) return;
    const double steeper = std::max(settings.tau, 1 - settings.tau);
    above_ = (1 - settings.tau) / steeper;
    below_ = settings.tau / steeper;
  }

  // Returns the factor for the row's weight.
  double step(Index row, Subject& subject) {
    population_.move_to(input_.tick[row]);
    population_.count_row();
    input_.candidates.copy_row(row, x_.data());
    const double scale = root_horizon_ * input_.scale[row];
    const double unit = root_horizon_ * input_.unit[row];
    look(subject, scale,
         settings_.prompt ? Output(outlook_) : subject.outlooks.push(input_.age[row]));
    const Values outlook =
        settings_.prompt ? Values(outlook_) : subject.outlooks.use(input_.weights_age[row]);
    const bool has_past = input_.weights_age[row] > 0;
    if (!std::isnan(input_.reading[row])) learn(row, subject, scale, has_past ? outlook : Values());
    if (has_past && !all_sound(outlook)) trim(row, outlook, unit);
    return input_.weight[row] > 0 ? bound_influence(input_.y[row], unit) : 1;
  }

 private:
  // A high quantile is meant to lie well above most outcomes, and a low one below.
  double miss(double forecast, double outcome) const {
    return std::max(above_ * (forecast - outcome), below_ * (outcome - forecast));
  }

  Values run_of(Values outlook, Index run) const {
    return outlook.slice(kRecords + run * x_.size(), x_.size());
  }

  void look(const Subject& subject, double scale, Output outlook) const {
    const double jump = subject.jump.to - subject.jump.from;
    const double lasting = std::isnan(jump) ? kMissing : population_.lasting(subject.jump);
    outlook[kLevel] = subject.level;
    outlook[kLow] = std::min(subject.level, subject.mean);
    outlook[kHigh] = std::max(subject.level, subject.mean);
    outlook[kScale] = scale;
    outlook[kWild] = std::abs(subject.jump.to - subject.level) > 0 ? 1 : 0;
    outlook[kRoom] = (subject.rows < kRowsForARecord ? kRoomAtFirst : kRoomLater) *
                     settings_.absurd * root_horizon_ * scale;
    if (!std::isnan(lasting)) {
      outlook[kLow] = outlook[kHigh] = subject.jump.from + lasting * jump;
      outlook[kRoom] = kRoomOfJump * std::abs(jump) + kRoomAfterJump * scale;
    }
    double* next = &outlook[kRecords];
    for (const Values run :
         {Values(subject.records), population_.trust(), population_.foresight()}) {
      next = std::copy(run.begin(), run.end(), next);
    }
  }

  double beyond(double forecast, double low, double high) const {
    return miss(forecast, std::max(low, std::min(forecast, high)));
  }

  // To repeat a wild reading is not to foresee anything.
  bool is_bold(Index k, Values outlook) const {
    return outlook[kWild] == 0 &&
           beyond(x_[k], outlook[kLow], outlook[kHigh]) > kJump * outlook[kScale];
  }

  // Fills in each candidate's distance from where the subject is expected, beyond the nearest
  // candidate's and in units of the room for it. If a bold forecast is likely to come true, those
  // that fall well short of it are the ones out of place.
  void measure_distances(Values outlook) {
    const Values foresight = run_of(outlook, 2);
    Index bold = x_.size();
    for (Index k = 0; k < x_.size(); ++k) {
      if (foresight[k] > (bold < x_.size() ? foresight[bold] : 0) && is_bold(k, outlook)) bold = k;
    }
    const bool leaps = bold < x_.size();
    const double low = leaps ? x_[bold] : outlook[kLow];
    const double high = leaps ? x_[bold] : outlook[kHigh];
    const double leap = leaps ? low - outlook[kLevel] : 0;
    const double short_room = kRoomOfBold * std::abs(leap) + kRoomAfterJump * outlook[kScale];
    double nearest = kInfinity;
    for (Index k = 0; k < x_.size(); ++k)
      nearest = std::min(nearest, distances_[k] = beyond(x_[k], low, high));
    for (Index k = 0; k < x_.size(); ++k) {
      const double room = (x_[k] - low) * leap < 0 ? short_room : outlook[kRoom] + std::abs(leap);
      distances_[k] = (distances_[k] - nearest) / room;
    }
  }

  // A quick test that settles most rows.
  bool all_sound(Values outlook) const {
    const Values records = run_of(outlook, 0);
    const Values trust = run_of(outlook, 1);
    const double near = std::min(outlook[kRoom], kJump * outlook[kScale]);
    bool sound = true;
    for (Index k = 0; k < x_.size(); ++k) {
      const double outside = std::max(outlook[kLow] - x_[k], x_[k] - outlook[kHigh]);
      sound = sound && records[k] <= settings_.absurd * kAbsurdRecord * trust[k] &&
              outside <= near * trust[k];
    }
    return sound;
  }

  // Both tests are beside the best candidate, so some candidate always passes.
  void trim(Index row, Values outlook, double unit) {
    measure_distances(outlook);
    const Values records = run_of(outlook, 0);
    const Values trust = run_of(outlook, 1);
    const auto rank = [&](Index k) { return std::pair(records[k], distances_[k]); };
    Index best = x_.size();
    for (Index k = 0; k < x_.size(); ++k) {
      if (std::isnan(x_[k]) || distances_[k] > trust[k]) continue;
      if (best == x_.size() || rank(k) < rank(best)) best = k;
    }
    if (best == x_.size()) return;
    const double slack = settings_.absurd * kAbsurdRecord * std::max(1.0, records[best]);
    for (Index k = 0; k < x_.size(); ++k) {
      const auto fails = [&](double trust) {
        return distances_[k] > trust || records[k] > records[best] + slack * trust;
      };
      if (!fails(trust[k]) || std::isnan(x_[k])) continue;
      // Only plain cases that the outcome bears out count against it, or distrust would feed
      // itself.
      const double y = input_.y[row];
      if (fails(1) && miss(x_[k], y) > miss(x_[best], y)) population_.count_absurd(k);
      replace(row, k, best, unit);
    }
  }

  void replace(Index row, Index k, Index stand_in, double unit) {
    const double share = population_.absurd_share(k);
    const double penalty = std::min(kPenalty * share * share, kMostPenalty) * unit;
    // The signs take turns, so that the error is of no use to the rule.
    const bool up = std::fmod(input_.age[row], 2 << (k % 3)) < 1 << (k % 3);
    x_[k] = x_[stand_in] + (up ? penalty : -penalty);
    table_.row.push_back(static_cast<int>(row + 1));
    table_.absurd.push_back(static_cast<int>(k + 1));
    table_.stand_in.push_back(static_cast<int>(stand_in + 1));
    table_.seen_as.push_back(x_[k]);
  }

  // `outlook` is that of the row's forecast, or empty.
  void learn(Index row, Subject& subject, double scale, Values outlook) {
    const double y = input_.y[row];
    if (input_.weight[row] > 0 && scale > 0) {
      double least = kInfinity;
      double nearest = std::abs(y - subject.level);
      for (Index k = 0; k < x_.size(); ++k) {
        least = std::min(least, distances_[k] = miss(x_[k], y));
        nearest = std::min(nearest, std::abs(x_[k] - y));
        if (outlook.empty() || !is_bold(k, outlook)) continue;
        population_.count_bold(k, std::abs(x_[k] - y) < std::abs(y - outlook[kLevel]) / 2);
      }
      const double rate = std::max(kRecordRate, 1 / ++subject.rows);
      for (Index k = 0; k < x_.size(); ++k) {
        const double excess = std::min((distances_[k] - least) / scale, kMostExcess);
        if (!std::isnan(excess)) subject.records[k] += rate * (excess - subject.records[k]);
      }
      note_jump(row, subject, nearest > kJump * scale);
    } else {
      subject.jump = {};
    }
    subject.level = input_.reading[row];
    const double rate = std::max(kMeanRate, 1 / (subject.rows + 1));
    subject.mean =
        subject.rows > 0 ? subject.mean + rate * (subject.level - subject.mean) : subject.level;
  }

  void note_jump(Index row, Subject& subject, bool jumped) {
    const double y = input_.y[row];
    const double lasted = (y - subject.jump.from) / (subject.jump.to - subject.jump.from);
    if (!std::isnan(lasted)) population_.add_jump(subject.jump, std::clamp(lasted, 0.0, 1.0));
    // The way back from a spike is no new jump.
    jumped = jumped && !(std::abs(lasted) < 0.5);
    population_.count_reading(jumped);
    subject.jump.from = jumped ? subject.level : kMissing;
    subject.jump.to = y;
    subject.jump.tick = input_.tick[row];
  }

  // A rule learns from the differences between the candidates' losses, which grow with the spread
  // of their forecasts. Under a smooth loss they also grow with the outcome's distance. Under a
  // kinked one they do not, and weighing rows by their outcomes would move the quantile.
  double bound_influence(double y, double unit) {
    double low = kInfinity;
    double high = -kInfinity;
    for (const double x : x_) {
      low = std::min(low, x);
      high = std::max(high, x);
    }
    const double spread = (high - low) / unit;
    const double widest = settings_.far * kWidestSpread * population_.usual_spread();
    if (spread > 0) population_.add_spread(std::min(spread, widest / settings_.far));
    const double for_spread = spread > widest ? widest / spread : 1;
    if (!std::isnan(settings_.tau)) return for_spread;
    const double outside = std::max(low - y, y - high) / unit * for_spread;
    const double farthest = settings_.far * kFarthestOutcome;
    const double for_outcome = outside > farthest ? farthest / outside : 1;
    return for_spread * for_spread * for_outcome * (settings_.linear ? for_outcome : 1);
  }

  TrimPopulation& population_;
  TrimTable& table_;
  const TrimSettings& settings_;
  const TrimInput& input_;
  double root_horizon_;
  double above_ = 1;
  double below_ = 1;
  Vector x_;
  Vector distances_;
  Vector outlook_;
};

class Trimming : public Trim {
 public:
  Trimming(const TrimSettings& settings, Index candidates, const StoredStage& stored,
           Workers& workers)
      : settings_(settings),
        candidates_(candidates),
        workers_(workers),
        population_(candidates),
        subjects_(stored.subjects, workers, [=] { return Subject(candidates); }) {
    load(population_, stored.population);
  }

  void run(const TrimInput& input, Output influence, TrimTable& table) override {
    require_intact(input.candidates.width() == candidates_);
    TrimPass pass(settings_, input, population_, table);
    for (Index row = 0; row < influence.size(); ++row) {
      workers_.checkpoint(row + 1);
      influence[row] = pass.step(row, subjects_.numbered(input.subject[row]));
    }
  }

  StageStates release() override { return {save(population_), subjects_.release()}; }

 private:
  TrimSettings settings_;
  Index candidates_;
  Workers& workers_;
  TrimPopulation population_;
  SubjectStates<Subject> subjects_;
};

}  // namespace

std::unique_ptr<Trim> new_trim(const TrimSettings& settings, Index candidates,
                               const StoredStage& stored, Workers& workers) {
  return std::make_unique<Trimming>(settings, candidates, stored, workers);
}

StageStates widen_trim(Index from, Index to, const StoredStage& stored) {
  require_intact(from > 0 && from <= to);
  const auto widen = [to](auto& state) { state.widen(to); };
  StageStates states{rewrite(TrimPopulation(from), stored.population, widen), {}};
  for (const Values state : stored.subjects) {
    states.subjects.push_back(rewrite(Subject(from), state, widen));
  }
  return states;
}

}  // namespace posl
