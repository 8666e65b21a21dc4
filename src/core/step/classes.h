// An outcome of classes at one horizon.
//
// Each class is an outcome of 0 and 1 with its own learners. Each learner's forecasts are then
// rescaled to sum to 1, and one rule weighs the learners by the probabilities that they gave to the
// observed class. So the classes have the same rule, weights and risks.
#ifndef POSL_CORE_STEP_CLASSES_H
#define POSL_CORE_STEP_CLASSES_H

#include "core/step/host.h"

namespace posl::step {

// The probabilities of one block.
class ClassForecasts {
 public:
  // `candidates` has those of each class. `least` is the least probability in each row.
  ClassForecasts(const View& view, const std::vector<Columns>& candidates,
                 const Columns& population, Values least);

  // What stands for the outcomes: 1, or missing.
  Values y() const { return y_; }

  // `first` with the probabilities that were given to each row's class.
  Learned observed(Learned first) const;

  // From the outputs of the rule to those of each class, and back.
  std::vector<Outputs<Values>> by_class(const Outputs<Values>& weighed) const;
  Outputs<Values> observed(const std::vector<Outputs<Values>>& classes) const;

 private:
  Values of_class(const Columns& columns) const;

  Sheet& sheet_;
  std::vector<Index> class_;  // the first if the row has none
  Values y_;
  std::vector<Columns> candidates_;  // each with a column for each class
  Columns population_;
};

// The first outcomes say little about the classes that they lack. So the probabilities are shrunk
// toward equal by one row's worth, until many outcomes have arrived.
class Shrinkage {
 public:
  explicit Shrinkage(const Target& target);

  // The least probability in each row.
  Values run(const View& view);

  void keep() const;

 private:
  const Target& target_;
  Vector ticks_;  // of the first outcomes
};

}  // namespace posl::step

#endif
