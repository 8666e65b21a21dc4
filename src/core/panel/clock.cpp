#include "core/panel/clock.h"

#include <cmath>

namespace posl {
namespace {

constexpr Index kGapsKept = 9;
constexpr Index kFarthestHorizon = 1000;
constexpr double kMostRows = 1e15;

void push_and_trim(Vector& values, double value, Index size) {
  values.push_back(value);
  if (values.size() > size) values.erase(values.begin());
}

void enter(SubjectClock& clock, double time, double tick, Index depth) {
  clock.first_time = time;
  for (Index back = depth; back > 0; --back) {
    clock.positions.push_back(-static_cast<double>(back));
    clock.ticks.push_back(tick - static_cast<double>(back));
  }
}

// The clock's last entry is the row itself.
void locate(const SubjectClock& clock, double horizon, Index row, const ClockReadings& out) {
  const Index last = clock.positions.size() - 1;
  const double latest_allowed = clock.positions[last] - (horizon - 1);
  Index at = last;
  while (at > 0 && clock.positions[at] > latest_allowed) --at;
  const double anchor = clock.rows - static_cast<double>(last - at);
  out.anchor[row] = anchor;
  out.known[row] = std::max(0.0, clock.positions[at] < latest_allowed ? anchor + 1 : anchor);
  out.tick[row] = clock.ticks[at] - 1;
}

// How many of the clock's rows are at least `span` older than its last.
Index older_rows(const SubjectClock& clock, double span) {
  constexpr double kRounding = 1e-15;
  const double now = clock.positions.back();
  const double latest = now - span + kRounding * std::max(std::abs(now), span);
  return std::upper_bound(clock.positions.begin(), clock.positions.end() - 1, latest) -
         clock.positions.begin();
}

void locate_by_time(const SubjectClock& clock, double span, Index row, const ClockReadings& out) {
  const Index older = older_rows(clock, span);
  const Index at = older > 0 ? older - 1 : 0;
  out.anchor[row] = clock.rows - static_cast<double>(clock.positions.size() - 1 - at);
  out.known[row] = out.anchor[row] + (older > 0 ? 1 : 0);
  out.tick[row] = clock.ticks[at] - 1;
}

void drop_first(SubjectClock& clock, Index count) {
  for (Vector* values : {&clock.positions, &clock.ticks}) {
    values->erase(values->begin(), values->begin() + static_cast<std::ptrdiff_t>(count));
  }
}

}  // namespace

double SubjectClock::typical_gap() const {
  if (gaps.empty()) return kMissing;
  Vector sorted = gaps;
  std::sort(sorted.begin(), sorted.end());
  return sorted[(sorted.size() - 1) / 2];
}

void SubjectClock::list_origins(Vector& out) const {
  for (const double tick : ticks) out.push_back(tick - 1);
}

void SubjectClock::io(Archive& archive) {
  archive.number(rows);
  require_intact(rows >= 0 && rows <= kMostRows);
  archive.number(first_time);
  archive.number(last_time);
  archive.vector(gaps);
  archive.vector(positions);
  ticks.resize(positions.size());
  archive.fixed(ticks);
}

Clocks::Clocks(const StoredStates& stored, Values horizons, bool timed, Workers& workers)
    : horizons_(horizons),
      timed_(timed),
      clocks_(stored, workers, [] { return SubjectClock(); }),
      listed_(stored.size()) {
  require_intact(!horizons.empty() && (timed ? horizons[0] > 0 : horizons[0] >= 1));
  require_intact(std::adjacent_find(horizons.begin(), horizons.end(), std::greater_equal<>()) ==
                 horizons.end());
  if (!timed) depth_ = checked_count(horizons[horizons.size() - 1], 1, kFarthestHorizon) - 1;
  for (Index s = 0; s < clocks_.size(); ++s) {
    const SubjectClock& clock = clocks_[s];
    require_intact(timed || clock.positions.size() == (clock.rows > 0 ? depth_ : 0));
    before_.push_back(clock.rows);
  }
}

void Clocks::advance(SubjectClock& clock, const ClockInput& input, Index row,
                     const std::vector<ClockReadings>& readings) const {
  const double farthest = horizons_[horizons_.size() - 1];
  const Values position = timed_ ? input.time : input.position;
  if (clock.rows == 0) {
    enter(clock, input.time[row], input.tick[row], depth_);
  } else {
    push_and_trim(clock.gaps, input.time[row] - clock.last_time, kGapsKept);
  }
  if (!timed_ && depth_ == 0) {
    readings[0].known[row] = readings[0].anchor[row] = clock.rows;
    readings[0].tick[row] = input.tick[row] - 1;
  } else {
    clock.positions.push_back(position.empty() ? clock.rows : position[row]);
    clock.ticks.push_back(input.tick[row]);
    for (Index h = 0; h < readings.size(); ++h) {
      (timed_ ? locate_by_time : locate)(clock, horizons_[h], row, readings[h]);
    }
    drop_first(clock, timed_ ? std::max<Index>(older_rows(clock, farthest), 1) - 1 : 1);
  }
  ++clock.rows;
  clock.last_time = input.time[row];
}

HeldOrigins Clocks::run(const ClockInput& input, Output age,
                        const std::vector<ClockReadings>& readings) {
  HeldOrigins origins;
  std::vector<Index> subjects;
  for (Index row = 0; row < age.size(); ++row) {
    SubjectClock& clock = clocks_.numbered(input.subject[row]);
    if (const Index s = input.subject[row] - 1; (timed_ || depth_ > 0) && !listed_[s]) {
      listed_[s] = true;
      subjects.push_back(s);
      clock.list_origins(origins.released);
    }
    age[row] = clock.rows;
    advance(clock, input, row, readings);
  }
  for (const Index s : subjects) {
    listed_[s] = false;
    clocks_[s].list_origins(origins.held);
  }
  return origins;
}

}  // namespace posl
