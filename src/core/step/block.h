// What the stages of a step hand on about a block of rows.
#ifndef POSL_CORE_STEP_BLOCK_H
#define POSL_CORE_STEP_BLOCK_H

#include <array>

#include "core/guard/guard.h"
#include "core/panel/subject_lots.h"
#include "core/panel/timing.h"
#include "core/step/plan.h"

namespace posl::step {

// The rows of a call, in time order; see new_rows() in R.
struct Rows {
  Flags subject;
  Values time;
  Values slot;
  Values retraced;
  Span<const std::uint64_t> keys;  // hash_bytes() of each subject's key
  Columns y;
  Columns weight;
};

// The columns of OutcomeColumns, and the clean outcome where the row has a weight.
struct Scaling : OutcomeColumns {
  Values reading;
};

struct OutcomeRows {
  Values y;
  Values weight;
  Scaling scaling;  // empty unless the outcome has a scale
  Sightings seen;   // with these rows
};

// What all targets of one part share.
struct Block {
  Block(ColumnPool& pool, const Rows& rows, Index start, Index count, Index threads)
      : sheet(pool, count),
        first(start),
        lots(rows.subject.slice(start, count), rows.keys.size(), threads) {}

  Sheet sheet;
  Index first;  // how many rows of the call came before
  Lots lots;
  Timing timing;
  Values series_slot;            // the slot, or else the row's place in its series
  std::vector<Origins> origins;  // for each horizon
  std::vector<OutcomeRows> outcomes;
};

// A block as one target sees it.
struct View {
  Index rows() const { return sheet.rows(); }
  int row_of_call(Index row) const { return static_cast<int>(block.first + row + 1); }

  const Block& block;
  const Timing& timing;
  const Origins& origins;
  const OutcomeRows& outcome;
  Sheet& sheet;
};

// What a target's errors are measured in; see CalibrationRows.
struct Measures {
  Values unit;
  Values gap;
};

inline CalibrationRows calibration_rows(const View& view, Values weight, const Measures& measures) {
  return {view.timing.subject,
          weight,
          view.timing.tick,
          view.timing.age,
          view.origins.anchor,
          view.origins.origin,
          view.origins.weights_age,
          view.timing.sets_weights,
          measures.unit,
          measures.gap};
}

// The mean of value(x) over a row's numbers that are not missing, or 0.
template <typename Value>
double row_mean(const Columns& columns, Index row, const Value& value) {
  long double total = 0;
  Index count = 0;
  for (const Values column : columns) {
    if (std::isnan(column[row])) continue;
    total += value(column[row]);
    ++count;
  }
  return count > 0 ? static_cast<double>(total / count) : 0;
}

struct Inputs {
  const Examples& operator[](Input input) const { return each[static_cast<Index>(input)]; }
  Examples& operator[](Input input) { return each[static_cast<Index>(input)]; }

  std::array<Examples, kInputs> each;
  // These turn the forecasts of the scaled input into those of the outcome.
  Values level;
  Values scale;
};

// The result of a target's features and learners.
struct Learned {
  std::vector<Columns> candidates;  // for each quantile
  Columns population;               // for each quantile
  Values cold_start;                // 1 where no outcome had arrived
  Columns factors;                  // by which each row's gap widens each spread
  Columns summaries;
  Columns features;
  Limits limits;
  Measures measures;
};

// What a rule learns from and combines; see new_advice() in R.
struct RuleRows {
  std::vector<Columns> candidates;
  Values y;
  Columns weights;
  std::vector<TrimTable> stand_ins;
  Columns features;
};

// For each quantile. They are empty if the rule only learned.
struct Weighed {
  std::vector<Output> forecasts;
  std::vector<std::vector<Output>> weights;
};

// What a step gives for one target; see fit_step() in R. Any column may be empty.
template <typename Column>
struct Outputs {
  struct Quantile {
    Column forecast;
    std::vector<Column> candidates;
    std::vector<Column> weights;
  };

  Column scored;  // 1 or 0
  Column score_weight;
  Column last;
  Column baseline;
  Column factor;
  std::vector<Column> bounds;
  std::vector<Quantile> quantiles;
};

// Calls visit() on each pair of like columns in which neither is empty.
template <typename A, typename B, typename Visit>
void for_columns(A& a, B& b, const Visit& visit) {
  const auto one = [&](auto& left, auto& right) {
    if (!left.empty() && !right.empty()) visit(left, right);
  };
  const auto each = [](auto& left, auto& right, const auto& pair) {
    if (left.empty() || right.empty()) return;
    require_intact(left.size() == right.size());
    for (Index i = 0; i < left.size(); ++i) pair(left[i], right[i]);
  };
  one(a.scored, b.scored);
  one(a.score_weight, b.score_weight);
  one(a.last, b.last);
  one(a.baseline, b.baseline);
  one(a.factor, b.factor);
  each(a.bounds, b.bounds, one);
  each(a.quantiles, b.quantiles, [&](auto& left, auto& right) {
    one(left.forecast, right.forecast);
    each(left.candidates, right.candidates, one);
    each(left.weights, right.weights, one);
  });
}

}  // namespace posl::step

#endif
