// Takes each subject's state through the subject's rows of a batch, on several threads.
//
// A batch is in time order, so one subject's rows lie far apart, and reading them alone would miss
// the cache at each. So a thread takes a lot of neighbouring subjects through their rows together.
#ifndef POSL_CORE_PANEL_SUBJECT_LOTS_H
#define POSL_CORE_PANEL_SUBJECT_LOTS_H

#include "core/panel/subject_states.h"

namespace posl {

// Rows that follow each other.
struct RowRun {
  Index first;
  Index end;
};

// The rows of each lot. A time stamp's rows are in order of subject, so the runs are long.
inline std::vector<std::vector<RowRun>> runs_of_lots(Flags subject,
                                                     const std::vector<int>& lot_of_subject,
                                                     Index lots) {
  std::vector<std::vector<RowRun>> runs(lots);
  const auto lot_of = [&](Index row) {
    require_intact(subject[row] >= 1 && static_cast<Index>(subject[row]) <= lot_of_subject.size());
    return lot_of_subject[subject[row] - 1];
  };
  for (Index first = 0, end = 0; first < subject.size(); first = end) {
    const int lot = lot_of(first);
    for (end = first + 1; end < subject.size() && lot_of(end) == lot;) ++end;
    runs[lot].push_back({first, end});
  }
  return runs;
}

// `make()` gives a state that has seen nothing, and `step(state, row)` takes it through a row.
// `subject` numbers each row's subject from 1. Returns the states to store.
template <typename Make, typename Step>
States run_subjects(Flags subject, const StoredStates& stored, Workers& workers, Make make,
                    Step step) {
  constexpr Index kLargestLot = 256;
  const Index subjects = stored.size();
  const Index size =
      std::clamp<Index>((subjects + workers.threads() - 1) / workers.threads(), 1, kLargestLot);
  const Index lots = (subjects + size - 1) / size;
  std::vector<int> lot_of_subject(subjects);
  for (Index s = 0; s < subjects; ++s) lot_of_subject[s] = static_cast<int>(s / size);
  const std::vector<std::vector<RowRun>> runs = runs_of_lots(subject, lot_of_subject, lots);
  States next(subjects);
  workers.run(lots, subject.size(), [&](Index lot) {
    const Index first = lot * size;
    auto states = load_lot(stored, first, std::min(size, subjects - first), make);
    Index done = 0;
    for (const RowRun run : runs[lot]) {
      for (Index row = run.first; row < run.end; ++row) {
        step(states[subject[row] - 1 - first], row);
        workers.checkpoint(++done);
      }
    }
    save_lot(std::move(states), &next[first]);
  });
  return next;
}

}  // namespace posl

#endif
