// The feature stage's passes over each subject's past.
#ifndef POSL_CORE_FEATURES_LOOK_BACK_H
#define POSL_CORE_FEATURES_LOOK_BACK_H

#include "core/base/stage.h"
#include "core/features/summary.h"
#include "core/panel/subject_lots.h"

namespace posl {

struct SummaryColumn {
  std::unique_ptr<Summary> summary;
  Index source;
};

struct LookBackSettings {
  std::vector<SummaryColumn> columns;
  Index sources;
  double horizon;
  bool on_grid;  // whether rows have positions
};

struct LookBackInput {
  Columns sources;
  Values time;
  Values position;
  Values slot;   // may be empty unless a summary goes by slot
  Values known;  // see Origins
};

// It writes each summary as of each row's forecast origin: missing until the subject has a reading
// of the source.
using LookBack = Stage<const Lots&, const LookBackInput&, const std::vector<Output>&>;

std::unique_ptr<LookBack> new_look_back(LookBackSettings settings, const StoredStates& stored,
                                        Workers& workers);

// It takes each row's subject, from 1, and replaces each missing value in some columns by the
// subject's last one there, if any.
using CarryForward = Stage<Flags, const std::vector<Output>&>;

std::unique_ptr<CarryForward> new_carry_forward(Index columns, const StoredStates& stored);

}  // namespace posl

#endif
