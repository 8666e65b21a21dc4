// What carries state through the rows of a call, a block of them at a time.
#ifndef POSL_CORE_BASE_STAGE_H
#define POSL_CORE_BASE_STAGE_H

#include <memory>

#include "core/base/archive.h"
#include "core/base/workers.h"

namespace posl {

// What the population has, and each subject of the call. Either may be empty.
struct StoredStage {
  Values population;
  StoredStates subjects;
};

struct StageStates {
  Vector population;
  States subjects;
};

// A stage is made from its stored states. How the rows are cut into blocks changes no result.
template <typename... Block>
class Stage {
 public:
  virtual ~Stage() = default;

  // Blocks come in time order, and their columns need not outlive the call.
  virtual void run(Block... block) = 0;

  // What is to be stored. The stage is of no more use afterwards.
  virtual StageStates release() = 0;
};

}  // namespace posl

#endif
