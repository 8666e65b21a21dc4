// What the rule stage remembers of the population, of a group and of a subject.
#ifndef POSL_CORE_RULES_POOLED_STATE_H
#define POSL_CORE_RULES_POOLED_STATE_H

#include "core/rules/anchored.h"
#include "core/rules/arm_choice.h"

namespace posl {

struct PooledSizes {
  Index candidates;
  Index evidence;  // the row count, then the rule's
  Index arms;
};

struct GroupState {
  GroupState(const Decay& decay, const PooledSizes& sizes)
      : ledger(decay, sizes.evidence), weights(sizes.candidates) {}

  void io(Archive& archive) {
    ledger.io(archive);
    archive.number(solved_at);
    archive.fixed(weights);
  }

  SharedLedger ledger;
  double solved_at = -kInfinity;  // the tick that `weights` are of
  Vector weights;
};

struct PopulationState {
  PopulationState(const Decay& decay, const Decay& no_decay, const PooledSizes& sizes)
      : group(decay, sizes), recent(sizes.candidates), arms(no_decay, sizes.arms) {}

  void io(Archive& archive) {
    group.io(archive);
    recent.io(archive);
    arms.io(archive);
  }

  GroupState group;
  Anchored recent;  // the weights of the last ticks, for the far horizons of new subjects
  ArmChoice arms;
};

struct SubjectState {
  SubjectState(const Decay& decay, const PooledSizes& sizes)
      : ledger(decay, sizes.evidence), weights(sizes.arms * sizes.candidates), shares(sizes.arms) {}

  void io(Archive& archive) {
    ledger.io(archive);
    weights.io(archive);
    shares.io(archive);
  }

  Ledger ledger;
  Anchored weights;  // of every arm
  Anchored shares;   // of the arms
};

}  // namespace posl

#endif
