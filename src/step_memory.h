// A fit's stored states, as a step reads and writes them. Nothing is changed in place.
#ifndef POSL_STEP_MEMORY_H
#define POSL_STEP_MEMORY_H

#include "convert.h"
#include "core/step/host.h"

namespace posl {

// A key's place in a list, which is the list's length if it lacks the name.
R_xlen_t place_in(SEXP list, const step::Key& key);

// What lies at the end of a path through nested lists, or NULL.
SEXP value_at(SEXP list, const step::Path& path);

// The lists with a new value there. The value is protected, and the result is not.
SEXP with_value(SEXP list, const step::Path& path, SEXP value);

// The records of a call's subjects. Slots count from 0; see target_slots() in R.
class Records {
 public:
  enum Common : Index { kClock, kNumbers, kTexts };

  Records(SEXP store, SEXP keys, Index width);

  Index size() const { return old_.size(); }
  bool is_new(Index subject) const { return old_[subject] == nullptr; }
  SEXP get(Index subject, Index slot) const;
  void set(Index subject, Index slot, SEXP value);

  // See step::Memory. An empty state is stored as NULL.
  StoredStates states(Index slot, bool optional) const;
  void keep(Index slot, const States& states);

  // The store with all that was set.
  Rcpp::List store();

 private:
  SEXP fresh(Index subject);

  SEXP store_;
  SEXP keys_;
  Index width_;
  std::vector<SEXP> old_;
  Rcpp::RObject fresh_;  // a list, once anything is set
};

// Keeps each subject's last covariates, which are lists of `numbers` and of `texts` with a value
// for each row. Returns, for the numbers and then the texts, whether one changes within a subject.
std::vector<int> keep_covariates(Records& records, Flags subject, SEXP numbers, SEXP texts);

class TargetMemory : public step::Host {
 public:
  struct Source {
    SEXP state;
    SEXP slots;  // the places of the target's parts in a record, by name
    bool fresh;  // whether it has had no tick
    const step::LibraryPlan& library;
    Records& records;
  };

  explicit TargetMemory(Source source);

  Values shared(const step::Path& path, bool optional) const override;
  StoredStates subjects(step::Slot slot, bool optional) const override;
  std::vector<StoredStates> listed(step::Slot slot, Index count) const override;
  SharedState learner(Index place) const override;

  void keep_shared(const step::Path& path, Values state, Index columns) override;
  void keep_subjects(step::Slot slot, const States& states) override;
  void keep_listed(step::Slot slot, const std::vector<States>& states) override;
  void keep_learner(Index place, const SharedState& state) override;

  // The target's `state`, with all that was kept.
  SEXP kept_in(SEXP state) const;

 protected:
  const step::LibraryPlan& library_;

 private:
  Index place_of(step::Slot slot) const;

  SEXP state_;
  SEXP slots_;
  bool fresh_;
  Records& records_;
  std::vector<std::pair<step::Path, Rcpp::RObject>> kept_;
};

}  // namespace posl

#endif
