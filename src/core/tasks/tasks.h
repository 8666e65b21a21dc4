// The rule stage for a table of given forecasts, whose outcomes arrive late and are revised.
//
// A task is one subject's target time as forecast from one origin. It has a cell for each quantile
// level. At each origin the stage learns the lessons that have arrived, and then forecasts:
//
//   crowd.h     finds the models' median and scale, and keeps absurd forecasts out;
//   proposer.h  gives weights under every way of sharing losses;
//   choice.h    blends those proposals by their record.
#ifndef POSL_CORE_TASKS_TASKS_H
#define POSL_CORE_TASKS_TASKS_H

#include "core/base/registry.h"
#include "core/base/workers.h"

namespace posl {

// Whose losses count for a cell. Infinity shares everything, and 0 nothing.
struct Sharing {
  double strength;  // how many tasks' worth of the population's losses join the group's own
  double horizons;  // the bandwidth over neighbouring horizons, in places
  double levels;    // the same over quantile levels, in normal scores
  Index decay;
  double handicap;  // how many standard errors it starts behind
};

struct TaskSettings {
  Spec rule;
  std::vector<Spec> rules;   // for each level; they differ only in their callbacks
  std::vector<Spec> losses;  // for each level
  Values scores;             // the levels' normal scores, rising
  std::vector<Spec> decays;
  std::vector<Sharing> sharings;
  bool shares;   // false if a subject never sees another's losses
  bool adapts;   // whether a subject, level or horizon may choose otherwise than the rest
  bool guard;    // false to only point out absurd forecasts
  bool linear;   // whether weights need not lie on the simplex
  bool median;   // whether the weights give a median, not a mean
  bool sort;     // whether to put each task's quantiles in order
  bool rereads;  // whether the rule or a decay goes over past lessons again
  double lower;  // the range that forecasts are kept in
  double upper;
  std::string instructions;

  Index levels() const { return losses.size(); }
};

// The tasks of one call, by origin and then by subject. Subjects, groups, horizons and models are
// numbered from 1 in order of arrival.
struct TaskBlock {
  Index first;  // how many tasks came before
  Index models;
  Flags subject;
  Flags group;  // that has weights of its own; mostly the subject
  Flags horizon;
  Flags round;   // from 1: which of the block's pairs of an origin and a horizon it is of
  Values x;      // models by levels by tasks; missing where asleep
  Values notes;  // what the stage wrote when it forecast them; see notes.h
  // Models by levels by rounds: how far the model was from the combined forecast, in reaches, on
  // average over the subjects. Empty if the rule has no use for it.
  Values leanings;

  Index tasks() const { return subject.size(); }
};

// The new origins.
struct TaskOrigins {
  Flags end;       // of its tasks in the last block
  Flags models;    // how many have been seen by then
  Flags horizons;  // likewise
  Values now;      // on the decays' clock
};

// Changes of what is known of outcomes, by the origin that first knows of them.
struct TaskLessons {
  Flags origin;  // from 1
  Values task;   // from 1, over all blocks
  Values before;
  Values after;  // either may be missing
  Values stamp;  // the outcome's time on the decays' clock
  Values tick;   // the same as a count of origins
};

struct TaskInput {
  std::vector<TaskBlock> blocks;  // those that the lessons need, then the new one
  TaskOrigins origins;
  TaskLessons lessons;
  Values horizons;  // their lengths
};

// Subjects and groups that the call did not touch come back empty.
template <typename Stored>
struct TaskStates {
  Stored population;
  std::vector<Stored> subjects;
  std::vector<Stored> groups;
};

struct TaskOutput {
  Output forecast;     // levels by tasks
  Output weights;      // shaped like the block's `x`
  Output scale;        // of each task, in the outcome's units
  Span<int> verdicts;  // models by tasks, and 0 at first; see crowd.h
  Output notes;        // the memory of the new block's notes
  Output leanings;     // likewise
};

bool needs_leanings(const TaskSettings& settings);

// How many notes a task has.
Index task_notes_size(const TaskSettings& settings, Index models);

TaskStates<Vector> run_tasks(const TaskSettings& settings, const TaskInput& input,
                             const TaskStates<Values>& stored, const TaskOutput& output,
                             Workers& workers);

}  // namespace posl

#endif
