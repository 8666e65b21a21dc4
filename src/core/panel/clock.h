// Decides, for each row and horizon, what had arrived when its forecast was made.
//
// A tick is a run of rows that share a time stamp; ticks are numbered in order of arrival. A row's
// position counts the subject's readings, or the steps of its time grid. The h-step forecast of a
// row is made just before its anchor: the subject's last row at least h - 1 positions earlier. A
// subject is deemed to have had a row at each of the ticks before it entered.
//
// If horizons are lengths of time, a position is a time. The anchor is then the last row that is at
// least that much older, or else the subject's first.
#ifndef POSL_CORE_PANEL_CLOCK_H
#define POSL_CORE_PANEL_CLOCK_H

#include "core/panel/subject_states.h"

namespace posl {

struct SubjectClock {
  double rows = 0;
  double first_time = kMissing;
  double last_time = kMissing;
  Vector gaps;       // between the latest rows
  Vector positions;  // of the rows that may still become anchors
  Vector ticks;      // of the same rows

  // The lower median of the latest gaps, or missing before the second row.
  double typical_gap() const;
  // Appends the origin ticks that the subject's next forecasts could refer to.
  void list_origins(Vector& out) const;
  void io(Archive& archive);
};

struct ClockInput {
  Flags subject;  // from 1
  Values time;
  Values tick;
  Values position;  // empty when positions count readings
};

// For one horizon.
struct ClockReadings {
  Output known;   // how many of the subject's rows had arrived
  Output anchor;  // the anchor's place among the subject's rows, from 0; negative before entry
  Output tick;    // the last tick whose outcomes had arrived
};

// The origin ticks that a block's subjects could still refer to, before and after the block.
struct HeldOrigins {
  Vector released;
  Vector held;
};

class Clocks {
 public:
  // `horizons` increase. They are lengths of time if `timed`.
  Clocks(const StoredStates& stored, Values horizons, bool timed, Workers& workers);

  // Writes each row's place among its subject's rows to `age`. There are readings for each horizon.
  HeldOrigins run(const ClockInput& input, Output age, const std::vector<ClockReadings>& readings);

  // How many rows a subject, from 0, had before the first block, and has now.
  double rows_before(Index subject) const { return before_[subject]; }
  double rows_now(Index subject) { return clocks_[subject].rows; }

  States release() { return clocks_.release(); }

 private:
  void advance(SubjectClock& clock, const ClockInput& input, Index row,
               const std::vector<ClockReadings>& readings) const;

  Values horizons_;
  bool timed_;
  Index depth_ = 0;  // how many rows a clock keeps, unless horizons are lengths of time
  SubjectStates<SubjectClock> clocks_;
  Vector before_;
  std::vector<bool> listed_;  // the subjects of the block in hand
};

}  // namespace posl

#endif
