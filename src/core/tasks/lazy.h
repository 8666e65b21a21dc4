// States that are read only when a call needs them, so that an update costs what it touches.
#ifndef POSL_CORE_TASKS_LAZY_H
#define POSL_CORE_TASKS_LAZY_H

#include <memory>

#include "core/base/archive.h"

namespace posl {

template <typename State>
class Lazy {
 public:
  Lazy(const StoredStates& stored, State fresh)
      : stored_(stored), fresh_(std::move(fresh)), states_(stored.size()) {}

  State& operator[](Index i) {
    require_intact(i < states_.size());
    if (!states_[i]) {
      states_[i] = std::make_unique<State>(fresh_);
      load(*states_[i], stored_[i]);
    }
    return *states_[i];
  }

  // Empty for those that were not read. The states are used up.
  States saved() {
    States all(states_.size());
    for (Index i = 0; i < all.size(); ++i) {
      if (states_[i]) all[i] = save(*states_[i]);
      states_[i].reset();
    }
    return all;
  }

 private:
  const StoredStates& stored_;
  State fresh_;
  std::vector<std::unique_ptr<State>> states_;
};

}  // namespace posl

#endif
