// Keeps a candidate that is plainly absurd for one subject out of that subject's forecast, and
// bounds what any one row can teach the rule.
//
// A candidate is absurd if its latest errors for the subject were many scales larger than the best
// candidate's, or if its forecast lies very far from where the subject is. The candidate with the
// best record then stands in for it. The rule only sees the stand-in, so this works for every rule,
// and leaves the candidate's shared record unspoilt for the subjects that it suits.
#ifndef POSL_CORE_GUARD_TRIM_H
#define POSL_CORE_GUARD_TRIM_H

#include "core/base/stage.h"

namespace posl {

struct TrimSettings {
  double tau = kMissing;  // the quantile that is forecast; missing if the loss has no kink
  bool linear = false;    // whether the rule's weights need not sum to 1
  // Factors for the limits at which a candidate is absurd, and at which a row lies far out.
  double absurd = 1;
  double far = 1;
  double horizon = 1;
  bool prompt = false;  // whether every row's weights are set at that row
};

// The fields that PooledInput has too mean the same here.
struct TrimInput {
  Columns candidates;
  Flags subject;
  Values tick;
  Values age;
  Values weights_age;
  Values y;
  Values weight;
  Values reading;  // the clean outcome, missing if the row does not move the subject's level
  Values scale;    // the subject's before the row, missing if it has none
  Values unit;     // in which the row's errors count; never missing
};

// A line for each absurd forecast, in order of the rows: its row, its candidate and its stand-in,
// all from 1, and the forecast that the rule is to see in its place.
struct TrimTable {
  std::vector<int> row;
  std::vector<int> absurd;
  std::vector<int> stand_in;
  Vector seen_as;
};

// It writes a factor from 0 to 1 for each row's weight, and adds to the table.
using Trim = Stage<const TrimInput&, Output, TrimTable&>;

std::unique_ptr<Trim> new_trim(const TrimSettings& settings, Index candidates,
                               const StoredStage& stored, Workers& workers);

// From states of `from` candidates to states of `to`, as if those at the end had slept until now.
// An empty state stays empty.
StageStates widen_trim(Index from, Index to, const StoredStage& stored);

}  // namespace posl

#endif
