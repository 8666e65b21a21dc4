// What a step needs to know of a fit. It follows from the spec alone; see step_plan() in R.
#ifndef POSL_CORE_STEP_PLAN_H
#define POSL_CORE_STEP_PLAN_H

#include "core/features/scaled.h"
#include "core/guard/trim.h"
#include "core/intervals/bounds.h"
#include "core/learners/linear_model.h"
#include "core/learners/schedule.h"
#include "core/panel/scheme.h"
#include "core/pooling/pooled.h"

namespace posl::step {

// What a run through the stages is for; see new_pass() in R.
struct Pass {
  bool observed;
  bool history;
  bool recursive;
  bool logged;
  bool kept;
  bool from_present;
  bool combines;
  bool alters;
  double before;
};

struct SummaryPlan {
  enum class Maker : int { kCore, kMainFit, kHost };

  Maker maker;
  Spec spec;
  Index place;  // of its source, or among the main fit's summaries
};

struct FeaturePlan {
  std::vector<Index> sources;  // the outcome, from 1, that each is; 0 if it is given
  std::vector<SummaryPlan> summaries;
  // The first design is of `clean` data or of raw, and a clean one may have a `raw` one beside it.
  bool clean;
  bool raw;
  bool scaled;
};

// What a learner reads; see input_of() in R.
enum class Input : int { kRaw, kClean, kCleanColumns, kScaled };
constexpr Index kInputs = 4;

// What runs a learner. One that `pools` is a shared learner in an individual's role.
enum class Runner : int { kHost, kScheduled, kOnline, kOwn, kSeries, kPools };

struct LearnerPlan {
  Runner runner;
  Input input;
  bool gives_mean;
  Range range;
  // Of a shared learner.
  Schedule schedule;
  bool follows_time;
  // Of an individual one.
  Index start;       // the shared learner whose forecasts it starts with
  bool from_pooled;  // whether it also uses that learner's coefficients
  bool listed;       // whether a subject's state has an element for each quantile
};

struct CandidatePlan {
  Index learner;  // among the shared learners and then the individual ones
  bool is_default;
};

struct LibraryPlan {
  std::vector<LearnerPlan> shared;  // the first is the population's regression
  std::vector<LearnerPlan> individual;
  std::vector<CandidatePlan> candidates;
  Spec spread;  // the calibrator that makes quantiles of means; without a name if there are none
  bool sleeps;  // whether a learner without a fit gives no forecast
};

// The columns that one learner reads, and its specs for them: one, or one for each quantile.
struct LearnerWiring {
  std::vector<Index> columns;
  ColumnOrder order;
  std::vector<Spec> specs;
};

// What also depends on a target's designs, and so changes when they gain a column.
struct Wiring {
  std::vector<Index> terms;  // the columns that the scaled features are made from
  std::vector<TermKind> kinds;
  std::vector<LearnerWiring> shared;
  std::vector<LearnerWiring> individual;
};

struct WeightingPlan {
  std::vector<PooledSettings> settings;  // for each quantile; empty if the host runs the rule
  TrimSettings trim;
  bool in_units;                // whether a row counts by its loss in its subject's scale
  bool may_idle;                // whether all weights can be 0
  std::vector<Index> learners;  // of an ensemble
};

struct CombinationPlan {
  std::vector<Spec> losses;   // for each quantile
  Vector taus;                // missing for a mean
  std::vector<Index> sorted;  // the quantiles from the lowest up, if they are not to cross
  Range loss_range;
  double least_outcome;  // a smaller one has no loss
  double first_season;   // in so many of a subject's rows, errors count for little
  Index candidates;      // with the ensembles, and the learners that joined
  WeightingPlan weighting;
  WeightingPlan of_history;  // gives the intervals an ensemble's errors there
  std::vector<WeightingPlan> ensembles;
  IntervalPlan intervals;
  // Candidates from 1, or 0.
  Index fallback;  // that the hedge moves weight to
  Index leaning;   // that far forecasts lean toward
  Index central;   // the quantile that they go by, from 0
  Spec baseline;   // the seasonal naive forecast; without a name if risk() needs none
};

struct OutcomePlan {
  bool guarded;
  bool has_scale;
  bool trims;
  bool has_gaps;
  bool event;
  Range range;   // that holds for every forecast
  bool narrows;  // whether the default learners also keep to the range that was seen
  Index quantiles;
  FeaturePlan features;
  LibraryPlan library;
  CombinationPlan combination;  // empty for the learners that joined a fit
};

// Of a fit, or of the learners that joined it in one call.
struct PartPlan {
  Scheme scheme;
  Vector spans;  // the horizons, in rows or in units of time
  bool timed;
  bool frozen;
  bool of_classes;
  bool hosted;  // whether the host has work to do among the stages
  Index recent;
  std::vector<OutcomePlan> outcomes;
};

}  // namespace posl::step

#endif
