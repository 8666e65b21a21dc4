// Models that read one series of outcomes in turn, and forecast any later time in closed form.
//
// Time is counted in slots: whole numbers of steps since a fixed time, which may be negative.
#ifndef POSL_CORE_SMOOTHING_SERIES_MODEL_H
#define POSL_CORE_SMOOTHING_SERIES_MODEL_H

#include <cmath>

#include "core/base/archive.h"
#include "core/base/registry.h"

namespace posl {

class SeriesModel {
 public:
  virtual ~SeriesModel() = default;

  // The outcome is finite. Slots may repeat or leave gaps.
  virtual void learn(double slot, double y) = 0;
  // Called only after learn(), and changes no later result.
  virtual double forecast(double slot) = 0;
  // Replaces each number of steps by how much wider the error is that far ahead than one step
  // ahead. Without a better idea, it is that of a random walk.
  virtual void growth(Output steps) {
    for (double& value : steps) value = std::sqrt(value);
  }
  virtual void io(Archive& archive) = 0;
};

// A model is built from its spec, whose vector `periods` increases and is above 1.
using SeriesRegistry = Registry<SeriesModel>;

}  // namespace posl

#endif
