// What the rule stage remembers of the population and of a subject.
#ifndef POSL_CORE_POOLING_POOLED_STATE_H
#define POSL_CORE_POOLING_POOLED_STATE_H

#include "core/pooling/account.h"
#include "core/pooling/anchored.h"
#include "core/pooling/arm_choice.h"

namespace posl {

struct PopulationState {
  void io(Archive& archive) {
    account->io(archive);
    recent.io(archive);
    arms.io(archive);
  }

  std::unique_ptr<GroupAccount> account;
  Anchored recent;  // the weights of the last ticks, for the far horizons of new subjects
  ArmChoice arms;
};

struct SubjectState {
  void io(Archive& archive) {
    if (account) account->io(archive);
    weights.io(archive);
    shares.io(archive);
  }

  std::unique_ptr<SubjectAccount> account;  // null if no arm uses the subject's own losses
  Anchored weights;                         // of every arm
  Anchored shares;                          // of the arms
};

}  // namespace posl

#endif
