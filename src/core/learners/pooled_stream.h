// Runs one learner through the rows of all subjects, a time stamp being a round.
//
// A tick's rows wait for its end, and then go in an order that is arbitrary but fixed by their
// subjects. Most forecasts are made as the learner passes their origin. For origins in an earlier
// block there are snapshots of it.
#ifndef POSL_CORE_LEARNERS_POOLED_STREAM_H
#define POSL_CORE_LEARNERS_POOLED_STREAM_H

#include "core/learners/individual.h"

namespace posl {

struct StreamClock {
  Flags opens;
  Values tick;
  Values rank;  // of the row within its tick
  // Empty if each row's origin is the tick before its own. Otherwise the origins, and the rows,
  // from 1, whose origins the learner will pass, in that order.
  Values origin;
  Flags by_origin;
  Values snapshots;  // increasing ticks. One of the last tick closes it, and ends the stream
};

struct StreamJob {
  Examples examples;
  // For the other rows, the snapshot that each is forecast by, from 1, or 0; or empty.
  StoredStates models;
  Flags version;
  Output forecasts;  // missing where nothing had been learned
  States traces;     // empty, or with a place for each row

  States snapshots = {};
};

using Stream = Stage<const StreamClock&, StreamJob&>;

// The spec and the order outlive it.
std::unique_ptr<Stream> new_stream(const Spec& spec, const ColumnOrder& order, Values stored,
                                   Workers& workers);

}  // namespace posl

#endif
