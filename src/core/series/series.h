// The loop that drives any rule through series that share nothing: the whole of mixture().
#ifndef POSL_CORE_SERIES_SERIES_H
#define POSL_CORE_SERIES_SERIES_H

#include "core/base/workers.h"
#include "core/panel/subject_rows.h"
#include "core/rules/online_rule.h"

namespace posl {

struct SeriesSettings {
  Spec rule;
  Spec loss;
  Spec decay;
  Values prior;
  std::string instructions;
  bool keeps_rows = false;
  Index block = 1;     // rows that are forecast together, and make one step of time
  Index delay = 0;     // steps by which outcomes arrive late
  bool online = true;  // false to forecast all rows before learning from any

  // Whether each outcome is learned from right after its forecast.
  bool prompt() const { return online && block == 1 && delay == 0; }
};

struct SeriesInput {
  Index rows = 0;
  // A column for each expert, empty for one who is absent. Missing or infinite forecasts sleep.
  std::vector<Values> experts;
  std::vector<Values> awake;            // the same, or none
  Values y;                             // missing where there is nothing to learn; empty for no row
  Values weight;                        // of each row, not negative; or empty
  const SubjectRows* series = nullptr;  // null if all rows are of one series
};

struct SeriesOutput {
  Output forecast;              // missing where no expert is awake
  std::vector<Output> weights;  // or none
  std::vector<Output> rates;    // or none
};

struct StoredSeries {
  Values state;
  StoredStates past;
};

struct SeriesResult {
  Vector state;
  Vector past;  // the new rows only
  double loss = 0;
  double scored = 0;
  double mass = 0;        // of the scored rows
  bool troubled = false;  // whether a forecast was infinite or a row had no expert
};

// Each quantile is a job. All have the same rows and series.
struct SeriesJob {
  SeriesSettings settings;
  SeriesInput input;
  std::vector<StoredSeries> stored;
  SeriesOutput output;
};

// The results are those of the first job's series, then the second's, and so on.
std::vector<SeriesResult> run_series(const std::vector<SeriesJob>& jobs, Workers& workers);

struct SeriesOutlook {
  Vector weights;
  Vector rates;
  Vector grid;
};

// What a series would use for its next row, if the experts were as awake as `awake` says.
SeriesOutlook look_ahead(const SeriesSettings& settings, const StoredSeries& stored, Values awake);

}  // namespace posl

#endif
