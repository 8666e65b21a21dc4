// Takes each subject's state through the subject's rows of a batch, on several threads.
//
// A batch is in time order, so one subject's rows lie far apart, and reading them alone would miss
// the cache at each. So a thread takes a lot of neighbouring subjects through their rows together.
#ifndef POSL_CORE_PANEL_SUBJECT_LOTS_H
#define POSL_CORE_PANEL_SUBJECT_LOTS_H

#include "core/base/workers.h"
#include "core/panel/subject_rows.h"

namespace posl {

// `make()` gives a state that has seen nothing, and `step(state, row)` takes it through a row.
// `subject` numbers each row's subject from 1. Returns the states to store.
template <typename Make, typename Step>
States run_subjects(Flags subject, const StoredStates& stored, Workers& workers, Make make,
                    Step step) {
  constexpr Index kLargestLot = 1024;
  const Index subjects = stored.size();
  const Index size =
      std::clamp<Index>((subjects + workers.threads() - 1) / workers.threads(), 1, kLargestLot);
  std::vector<int> lot_of_subject(subjects);
  for (Index s = 0; s < subjects; ++s) lot_of_subject[s] = static_cast<int>(1 + s / size);
  std::vector<int> lot_of_row(subject.size());
  for (Index row = 0; row < subject.size(); ++row) {
    lot_of_row[row] = lot_of_subject[checked_count(subject[row], 1, subjects) - 1];
  }
  const SubjectRows lots(lot_of_row, (subjects + size - 1) / size);
  States next(subjects);
  workers.run(lots.subjects(), subject.size(), [&](Index lot) {
    const Index first = lot * size;
    std::vector<decltype(make())> states;
    states.reserve(size);
    for (Index s = first; s < std::min(subjects, first + size); ++s) {
      states.push_back(make());
      load(states.back(), stored[s]);
    }
    Index done = 0;
    for (const Index row : lots.of(lot)) {
      step(states[subject[row] - 1 - first], row);
      workers.checkpoint(++done);
    }
    for (Index i = 0; i < states.size(); ++i) next[first + i] = save(states[i]);
  });
  return next;
}

}  // namespace posl

#endif
