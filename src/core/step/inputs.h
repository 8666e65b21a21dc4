// From a block to what a target's learners read.
#ifndef POSL_CORE_STEP_INPUTS_H
#define POSL_CORE_STEP_INPUTS_H

#include <optional>

#include "core/step/features.h"

namespace posl::step {

class InputStage {
 public:
  explicit InputStage(const Target& target) : target_(target), first_(target, false) {
    if (target.plan.features.raw) raw_.emplace(target, true);
  }

  // Also gives `learned` the summaries and columns of the first design.
  Inputs run(const View& view, const Columns& lent, Learned& learned);

  // Of the last block, or null if it is that of the block before.
  const Wiring* new_wiring() const { return rewired_ ? wiring_ : nullptr; }

  void report() const;
  void keep();

 private:
  void rewire();
  void add_scaled(const View& view, const Columns& x, Inputs& inputs);

  const Target& target_;
  FeatureStage first_;
  std::optional<FeatureStage> raw_;
  std::unique_ptr<ScaledFeatures> scaled_;
  const Wiring* wiring_ = nullptr;
  bool rewired_ = false;
};

}  // namespace posl::step

#endif
