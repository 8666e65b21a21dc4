// The mean of other subjects' latest readings: those of a group, or of a subject's network.
#ifndef POSL_CORE_FEATURES_PEERS_H
#define POSL_CORE_FEATURES_PEERS_H

#include "core/base/archive.h"
#include "core/base/workers.h"

namespace posl {

// Subjects and groups are numbered from 1, the same in every batch.
struct PeersInput {
  Index subjects;
  Flags subject;
  Flags group;  // empty for a network
  // Subject s has the edges from first[s - 1] up to first[s]. Those beyond have none.
  Flags first;
  Flags neighbour;
  Values strength;
  Values reading;
  Values time;
  Flags opens;
  Values age;
  Values anchor;  // see core/panel/clock.h
  Index horizon;
  double within;  // how old a reading may be
};

// Each row gets the mean as it stood before its anchor's tick, or a missing value without peers.
Vector peer_means(const PeersInput& input, Values stored, Output out, Workers& workers);

}  // namespace posl

#endif
