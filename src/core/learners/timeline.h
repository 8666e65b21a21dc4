// The fits of a historical learner that forecasts may still need.
//
// A forecast uses the last fit made by its origin. Beyond horizon 1, a subject's next forecasts
// have their origins at its latest rows, however long ago those were. So each fit counts the
// origins that point to it, and is dropped when there are none.
#ifndef POSL_CORE_LEARNERS_TIMELINE_H
#define POSL_CORE_LEARNERS_TIMELINE_H

#include "core/panel/timing.h"

namespace posl {

template <typename Model>
struct Timeline {
  // The model has learned from the ticks up to `tick`.
  void add(double tick, Model model) {
    ticks.push_back(tick);
    holds.push_back(0);
    models.push_back(std::move(model));
  }

  // The fit, from 1, that serves an origin, or 0.
  int version(double origin) const {
    if (!ticks.empty() && origin >= ticks.back()) return static_cast<int>(ticks.size());
    return static_cast<int>(std::upper_bound(ticks.begin(), ticks.end(), origin) - ticks.begin());
  }

  void prune(const Holds& block) {
    count(block.held, 1);
    count(block.released, -1);
    Timeline needed;
    for (Index i = 0; i < ticks.size(); ++i) {
      if (holds[i] <= 0 && i + 1 < ticks.size() && ticks[i + 1] <= block.from) continue;
      needed.add(ticks[i], std::move(models[i]));
      needed.holds.back() = holds[i];
    }
    *this = std::move(needed);
  }

  Vector ticks;
  std::vector<int> holds;
  std::vector<Model> models;

 private:
  void count(const Vector& origins, int change) {
    for (const double origin : origins) {
      if (const int fit = version(origin); fit > 0) holds[fit - 1] += change;
    }
  }
};

}  // namespace posl

#endif
