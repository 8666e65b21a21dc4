// Learners that keep one state for each subject, and the loop that drives them.
#ifndef POSL_CORE_LEARNERS_INDIVIDUAL_H
#define POSL_CORE_LEARNERS_INDIVIDUAL_H

#include "core/base/registry.h"
#include "core/base/stage.h"
#include "core/learners/linear_model.h"
#include "core/panel/subject_lots.h"

namespace posl {

// An object serves one series on one thread: a subject or, in pooled_stream.h, all of them. It
// learns in rounds, each a row of the subject or the rows of a time stamp. `population` is the
// pooled fit that the learner starts from, as of the forecast's origin; it may be empty.
class IndividualLearner {
 public:
  virtual ~IndividualLearner() = default;

  // The example has an outcome and a positive weight. Its features may be missing.
  virtual void learn(const double* example, const LinearModel& population) = 0;
  // Follows each round's examples, before any other call.
  virtual void close_round(const LinearModel& /*population*/) {}
  // Called only after a round. A result that is not finite puts the learner to sleep for the row.
  virtual double forecast(const double* x, const LinearModel& population) = 0;
  // The stored state may be of a design with fewer columns; the new ones were zero until now.
  virtual void io(Archive& archive) = 0;

  // For the user's information, after forecast(): the number, forecast and weight of each expert
  // that the learner combined.
  virtual void trace(Vector& /*out*/) const {}
};

// A learner is built from its spec and the order of its columns, which outlives it.
using IndividualRegistry = Registry<IndividualLearner, const ColumnOrder&>;

struct IndividualInput {
  Examples examples;
  Values trained;   // how many of the subject's rows each forecast may have learned from
  Values fallback;  // the forecast until the subject has something to learn from
  const ModelVersions& population;
};

// It writes the forecasts, and the traces if there is a place for each row.
using OwnLearners = Stage<const Lots&, const IndividualInput&, Output, States&>;

// A learner for each subject. The spec has the column, from 1, of the `last` outcome, or 0, and
// outlives them.
std::unique_ptr<OwnLearners> new_own_learners(const Spec& spec, ColumnOrder order,
                                              const StoredStates& stored, Workers& workers);

}  // namespace posl

#endif
