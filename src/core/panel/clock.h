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

#include "core/base/archive.h"
#include "core/panel/subject_rows.h"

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
  Values time;
  Values tick;
  Values position;  // empty when positions count readings
  Values horizons;  // increasing
  bool timed;
};

struct Origins {
  Output known;   // how many of the subject's rows had arrived
  Output anchor;  // the anchor's place among the subject's rows, from 0; negative before entry
  Output tick;    // the last tick whose outcomes had arrived
};

struct ClockResult {
  States states;
  // The origin ticks that the batch's subjects could still refer to, before and after the batch.
  Vector released;
  Vector held;
};

// Writes each row's place among its subject's rows to `age`, and one Origins for each horizon.
ClockResult advance_clocks(const SubjectRows& panel, const StoredStates& stored,
                           const ClockInput& input, Output age,
                           const std::vector<Origins>& origins);

}  // namespace posl

#endif
