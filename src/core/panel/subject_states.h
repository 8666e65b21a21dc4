// The states of all subjects of a batch, for a stage that takes the rows in time order. They are
// built, stored and freed on all threads.
#ifndef POSL_CORE_PANEL_SUBJECT_STATES_H
#define POSL_CORE_PANEL_SUBJECT_STATES_H

#include "core/base/archive.h"
#include "core/base/workers.h"

namespace posl {

// Loads into what `make()` gives, for `count` subjects from the `first`.
template <typename Make>
auto load_lot(const StoredStates& stored, Index first, Index count, const Make& make) {
  std::vector<decltype(make())> lot;
  lot.reserve(count);
  for (Index s = first; s < first + count; ++s) {
    lot.push_back(make());
    load(lot.back(), stored[s]);
  }
  return lot;
}

// Neighbours' states mostly have one size, so each gets its memory at once.
template <typename State>
void save_lot(std::vector<State> lot, Vector* stored) {
  for (Index i = 0; i < lot.size(); ++i) stored[i] = save(lot[i], i > 0 ? stored[i - 1].size() : 0);
}

template <typename State>
class SubjectStates {
 public:
  // `make()` gives a state that has seen nothing.
  template <typename Make>
  SubjectStates(const StoredStates& stored, Workers& workers, const Make& make)
      : size_(stored.size()), lots_((size_ + kLot - 1) / kLot) {
    workers.run(lots_.size(), size_, [&](Index lot) {
      lots_[lot] = load_lot(stored, lot * kLot, std::min(kLot, size_ - lot * kLot), make);
    });
  }

  Index size() const { return size_; }
  State& operator[](Index s) { return lots_[s / kLot][s % kLot]; }
  // By its number from 1, which is checked.
  State& numbered(int subject) {
    require_intact(subject >= 1 && static_cast<Index>(subject) <= size_);
    return (*this)[subject - 1];
  }

  // What is to be stored. The states are gone afterwards.
  States release(Workers& workers) {
    States stored(size_);
    workers.run(lots_.size(), size_,
                [&](Index lot) { save_lot(std::move(lots_[lot]), &stored[lot * kLot]); });
    return stored;
  }

 private:
  static constexpr Index kLot = 256;

  Index size_;
  std::vector<std::vector<State>> lots_;
};

}  // namespace posl

#endif
