// When a rolling cross-validation scheme learns, and which rows it validates on.
#ifndef POSL_CORE_PANEL_SCHEME_H
#define POSL_CORE_PANEL_SCHEME_H

#include <algorithm>
#include <cmath>

#include "core/base/view.h"

namespace posl {

// The fields are the arguments of cv_rolling_origin() in R.
struct Scheme {
  // Rounds a count of a subject's rows down to the last update. Negative counts stand for origins
  // before the subject's entry, and stay.
  double last_batch_end(double rows) const {
    const double past = rows - first_window;
    if (past < 0) return std::min(rows, 0.0);
    return batch == 1 ? rows : rows - std::fmod(past, batch);
  }

  // Whether the row of this age is in a validation set.
  bool validates(double age) const {
    const double past = age - (first_window + gap);
    return past >= 0 && (validation_size >= batch || std::fmod(past, batch) < validation_size);
  }

  bool batches_ticks() const { return shared && batch > 1; }

  // Rounds a tick down to the last update of the historical learners. The stream began after
  // `start`.
  double last_shared_update(double tick, double start) const {
    if (!batches_ticks()) return tick;
    return tick - std::fmod(std::max(0.0, tick - start - first_window), batch);
  }

  // The last tick that they had learned from, when `tick` had arrived.
  double shared_origin(double tick, double start) const {
    return last_shared_update(tick - gap, start);
  }

  double first_window;
  double validation_size;
  double gap;
  double batch;
  bool shared;  // whether historical learners keep to the batches
};

}  // namespace posl

#endif
