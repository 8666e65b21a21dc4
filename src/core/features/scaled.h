// Columns without units, for regressions that serve subjects of any size.
//
// The outcome becomes its change from the last reading, in the subject's scale. The columns are the
// distances of earlier readings and of moving means from the last reading, in the same scale, and
// the formula's own terms.
#ifndef POSL_CORE_FEATURES_SCALED_H
#define POSL_CORE_FEATURES_SCALED_H

#include "core/base/stage.h"
#include "core/panel/subject_lots.h"

namespace posl {

// What a column of the formula is measured in: anything, the outcome's level as a lag is, or its
// spread. In the order of R/features-scaled.R.
enum class TermKind : int { kOther, kLevel, kSpread };

// The first five are those of OutcomeColumns, after the row.
struct ScaledInput {
  Values reading;  // missing if the row is no reading
  Values scale;
  Values usual;
  Values centre;
  Values fresh;
  Values time;
  Values known;  // see Origins
  double horizon = 1;
  Columns terms;
};

// The columns that come from the outcome alone. The first three are the distances of the moving
// means. The others let the regression bend, and depend on the time gap and on the kind of series.
constexpr Index kOutcomeColumns = 42;

struct ScaledOutput {
  // The last reading and the scales as of each row's origin, missing if there was none.
  Output level;
  Output scale;
  Output usual;
  // The outcome's columns. Then each term has one, or two if it is of another kind: its value now
  // and at the last reading. All are 0 where `scale` is missing.
  std::vector<Output> columns;
};

using ScaledFeatures = Stage<const Lots&, const ScaledInput&, const ScaledOutput&>;

// `kinds` has one for each term.
std::unique_ptr<ScaledFeatures> new_scaled_features(const std::vector<TermKind>& kinds,
                                                    const StoredStates& stored, Workers& workers);

inline Index scaled_width(const std::vector<TermKind>& kinds) {
  return kOutcomeColumns + kinds.size() + std::count(kinds.begin(), kinds.end(), TermKind::kOther);
}

// Replaces an outcome by its change in scales, and its weight by the one that this change has.
// `level`, `scale` and `usual` are those of ScaledOutput.
void to_scaled_change(double level, double scale, double usual, double horizon, double& y,
                      double& weight);

}  // namespace posl

#endif
