// The feature stage's passes over each subject's past.
#ifndef POSL_CORE_FEATURES_LOOK_BACK_H
#define POSL_CORE_FEATURES_LOOK_BACK_H

#include "core/base/workers.h"
#include "core/features/summary.h"
#include "core/panel/subject_rows.h"

namespace posl {

struct SummaryColumn {
  std::unique_ptr<Summary> summary;
  Index source;
  Output out;  // missing until the subject has a reading of the source
};

struct LookBackInput {
  Columns sources;
  Values time;
  Values position;  // empty when there is no time grid
  Values slot;      // may be empty unless a summary goes by slot
  Values known;     // see Origins
  double horizon = 1;
};

// Fills each column with its summary as of each row's forecast origin.
States look_back(Flags subject, const StoredStates& stored, const LookBackInput& input,
                 const std::vector<SummaryColumn>& columns, Workers& workers);

// Replaces, in place, each missing value by the subject's last one in that column, if any.
States carry_forward(const SubjectRows& panel, const StoredStates& stored,
                     const std::vector<Output>& columns);

}  // namespace posl

#endif
