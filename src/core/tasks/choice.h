// Shares each cell's weight among the proposals, by their records: over everything, and at the
// cell's own level, horizon and subject. So a tail or a place leaves the common choice only where
// that has paid.
#ifndef POSL_CORE_TASKS_CHOICE_H
#define POSL_CORE_TASKS_CHOICE_H

#include "core/rules/record.h"
#include "core/tasks/proposer.h"

namespace posl {

class Choice {
 public:
  Choice(const TaskSetup& setup, Notes layout);

  void learn(const Lesson& lesson, double sign, Record& subject);
  // All records but the subjects' start again.
  void forget();
  // For an origin, then for each of its tasks, then for each of that task's levels.
  void open(const Proposer& proposer);
  void select(const Record& subject, Index horizon);
  // They do not sum to 1.
  Values shares(Index level);

  void io(Archive& archive);

 private:
  void find_vetoes(const Record& subject);
  void add_exceptions(const Record& record, double* shares) const;

  const TaskSetup& setup_;
  Notes layout_;
  Record all_;
  std::vector<Record> levels_;
  std::vector<Record> horizons_;
  Vector
      common_;  // the shares by the record of everything; only the handicaps if nothing is shared
  Index leader_ = 0;
  Vector of_level_;  // what each level adds to them
  Vector of_task_;
  Vector vetoes_;  // the factors by which the task's subject cuts them
  Vector shares_;
};

}  // namespace posl

#endif
