// Follows each subject under a process: its own, or one that was fitted to others.
#ifndef POSL_CORE_PROCESSES_SUBJECTS_H
#define POSL_CORE_PROCESSES_SUBJECTS_H

#include "core/learners/schedule.h"
#include "core/panel/subject_rows.h"
#include "core/processes/fitted.h"

namespace posl {

struct TrackingInput {
  Spec spec;         // its `kept` is how many of a subject's readings a new fit starts from
  Columns readings;  // the time, then the outcomes
  Values known;      // how many of the subject's rows each forecast may use
  // The fits, and each row's, from 1, or 0 for none. Without versions, a subject has its own fits.
  StoredStates models;
  Flags version;
  Schedule schedule;
};

// A column for each outcome, missing where there is no forecast.
struct Moments {
  std::vector<Output> means;
  std::vector<Output> variances;
};

States track_subjects(const SubjectRows& panel, const StoredStates& stored,
                      const TrackingInput& input, const Moments& out, Workers& workers);

}  // namespace posl

#endif
