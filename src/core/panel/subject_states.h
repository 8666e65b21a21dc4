// The states of all subjects of a call. They are built, stored and freed on all threads.
#ifndef POSL_CORE_PANEL_SUBJECT_STATES_H
#define POSL_CORE_PANEL_SUBJECT_STATES_H

#include "core/base/stage.h"

namespace posl {

template <typename State>
class SubjectStates {
 public:
  // `make()` gives a state that has seen nothing.
  template <typename Make>
  SubjectStates(const StoredStates& stored, Workers& workers, const Make& make)
      : workers_(workers), size_(stored.size()), lots_((size_ + kLot - 1) / kLot) {
    workers.run(lots_.size(), size_, [&](Index i) {
      std::vector<State>& lot = lots_[i];
      lot.reserve(std::min(kLot, size_ - i * kLot));
      for (Index s = i * kLot; s < std::min(size_, (i + 1) * kLot); ++s) {
        load(lot.emplace_back(make()), stored[s]);
      }
    });
  }

  Index size() const { return size_; }
  State& operator[](Index s) { return lots_[s / kLot][s % kLot]; }

  // By its number from 1, which is checked.
  State& numbered(int subject) { return (*this)[checked_count(subject, 1, size_) - 1]; }

  // What is to be stored. The states are gone afterwards.
  States release() {
    States stored(size_);
    workers_.run(lots_.size(), size_, [&](Index i) {
      std::vector<State> lot = std::move(lots_[i]);
      Vector* next = &stored[i * kLot];
      // Neighbours' states mostly have one size, so each gets its memory at once.
      Index expected = 0;
      for (State& state : lot) expected = (*next++ = save(state, expected)).size();
    });
    return stored;
  }

 private:
  static constexpr Index kLot = 256;

  Workers& workers_;
  Index size_;
  std::vector<std::vector<State>> lots_;
};

}  // namespace posl

#endif
