// Judges each model's forecast of a task by those of the others.
//
// A task's scale is about the width of an 80% interval: the larger of what the models' medians and
// their disagreement say, and of what the subject's past errors say. So a model that stands alone
// is only held back while the others have been right.
#ifndef POSL_CORE_TASKS_CROWD_H
#define POSL_CORE_TASKS_CROWD_H

#include "core/tasks/notes.h"
#include "core/tasks/tasks.h"

namespace posl {

// What is remembered of a subject's size.
class SubjectSize {
 public:
  // Means over recent tasks, or 0.
  double error() const { return count_ > kNone ? std::max(errors_, 0.0) / count_ : 0; }
  double loss() const { return count_ > kNone ? std::max(losses_, 0.0) / count_ : 0; }

  // A task's error and mean loss. A `sign` of -1 takes them back.
  void add(Values notes, double tick, double error, double loss, double sign);
  void io(Archive& archive);

  double last_centre = kMissing;
  double last_scale = kMissing;

 private:
  static constexpr double kNone = 1e-6;

  double tick_ = 0;
  double count_ = 0;
  double errors_ = 0;
  double losses_ = 0;
};

// A task's forecasts as the rule sees them, models by levels. A sleeper's is the median.
struct Seen {
  Values x_at(Index q) const { return {&x[q * models], models}; }
  Values awake_at(Index q) const { return {&awake[q * models], models}; }

  Index models = 0;
  Vector x;
  Vector awake;
  std::vector<Index> count;  // of those awake at each level
};

class Crowd {
 public:
  Crowd(const TaskSettings& settings, Notes layout) : settings_(settings), layout_(layout) {}

  enum Verdict : int { kSound, kAbsurd, kRescaled };

  // Writes a new task's sizes, medians and factors, which start from the origin's `factors`, and
  // each model's verdict. `x` has a number for each model at each level.
  void judge(Values x, Values factors, const SubjectSize& subject, Output notes, int* verdicts);
  // Remembers a task that was judged.
  void pass(Values notes, SubjectSize& subject) const;

  void see(Values x, Index models, Values notes, Seen& seen) const;

 private:
  double value(Values x, Index q, Index k) const;
  void find_medians(Values x, Index models, const SubjectSize& subject, Output notes);
  bool flag_outliers(Values x, Index models, Values notes, int* absurd) const;
  bool flag_one_of_two(Values x, Index models, const SubjectSize& subject, int* absurd) const;

  const TaskSettings& settings_;
  Notes layout_;
  Values factors_;     // of the task in hand
  bool sound_ = true;  // whether its sizes are free of absurd forecasts
  Index given_ = 0;    // levels that have a median
  double range_ = 0;   // of those medians
  Vector values_;
};

}  // namespace posl

#endif
