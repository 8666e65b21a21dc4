#include "step_memory.h"

#include <cstring>
#include "parts.h"
#include "store.h"

namespace posl {
namespace {

using step::Key;
using step::Path;
using Shield = Rcpp::Shield<SEXP>;

// A copy of the list that has the place `at`, which is that of the key.
SEXP with_place(SEXP list, R_xlen_t at, const Key& key) {
  if (at < Rf_xlength(list)) return Rf_shallow_duplicate(list);
  const Shield longer(list == R_NilValue ? Rf_allocVector(VECSXP, at + 1)
                                         : Rf_xlengthgets(list, at + 1));
  if (key.name == nullptr) return longer;
  SEXP old = Rf_getAttrib(longer, R_NamesSymbol);
  const Shield names(old == R_NilValue ? Rf_allocVector(STRSXP, at + 1) : old);
  SET_STRING_ELT(names, at, Rf_mkChar(key.name));
  Rf_setAttrib(longer, R_NamesSymbol, names);
  return longer;
}

SEXP with_value_from(SEXP list, const Path& path, Index depth, SEXP value) {
  if (depth == path.size()) return value;
  const R_xlen_t at = place_in(list, path[depth]);
  const Shield copy(with_place(list, at, path[depth]));
  SET_VECTOR_ELT(copy, at, with_value_from(VECTOR_ELT(copy, at), path, depth + 1, value));
  return copy;
}

bool differ(SEXP a, R_xlen_t i, SEXP b, R_xlen_t j) {
  if (TYPEOF(a) == REALSXP) return REAL(a)[i] < REAL(b)[j] || REAL(a)[i] > REAL(b)[j];
  SEXP left = STRING_ELT(a, i);
  SEXP right = STRING_ELT(b, j);
  return left != right && left != NA_STRING && right != NA_STRING &&
         std::strcmp(CHAR(left), CHAR(right)) != 0;
}

// Whether the column, which is element `j` of a record's `slot`, changes within a subject.
bool changes(const Records& records, Index slot, R_xlen_t j, SEXP column, Flags subject,
             const std::vector<R_xlen_t>& last) {
  for (Index s = 0; s < last.size(); ++s) {
    SEXP old = records.get(s, slot);
    const bool comparable = TYPEOF(old) == TYPEOF(column) && j < Rf_xlength(old);
    if (comparable && differ(column, last[s], old, j)) return true;
  }
  for (Index row = 0; row < subject.size(); ++row) {
    if (differ(column, static_cast<R_xlen_t>(row), column, last[subject[row] - 1])) return true;
  }
  return false;
}

SEXP row_of(SEXP columns, SEXPTYPE type, R_xlen_t row) {
  SEXP values = Rf_allocVector(type, Rf_xlength(columns));
  for (R_xlen_t j = 0; j < Rf_xlength(values); ++j) {
    if (type == REALSXP) {
      REAL(values)[j] = REAL(VECTOR_ELT(columns, j))[row];
    } else {
      SET_STRING_ELT(values, j, STRING_ELT(VECTOR_ELT(columns, j), row));
    }
  }
  return values;
}

}  // namespace

R_xlen_t place_in(SEXP list, const Key& key) {
  require_intact(list == R_NilValue || TYPEOF(list) == VECSXP);
  if (key.name == nullptr) return static_cast<R_xlen_t>(key.place);
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  for (R_xlen_t i = 0; i < Rf_xlength(names); ++i) {
    if (std::strcmp(CHAR(STRING_ELT(names, i)), key.name) == 0) return i;
  }
  return Rf_xlength(list);
}

SEXP value_at(SEXP list, const Path& path) {
  for (const Key& key : path) {
    const R_xlen_t at = place_in(list, key);
    list = at < Rf_xlength(list) ? VECTOR_ELT(list, at) : R_NilValue;
  }
  return list;
}

SEXP with_value(SEXP list, const Path& path, SEXP value) {
  return with_value_from(list, path, 0, value);
}

Records::Records(SEXP store, SEXP keys, Index width)
    : store_(store),
      keys_(keys),
      width_(width),
      old_(find_records(store, keys, static_cast<R_xlen_t>(width))) {}

SEXP Records::get(Index subject, Index slot) const {
  require_intact(slot < width_);
  return is_new(subject) ? R_NilValue : VECTOR_ELT(old_[subject], static_cast<R_xlen_t>(slot));
}

SEXP Records::fresh(Index subject) {
  if (fresh_.isNULL()) {
    fresh_ = Rcpp::List(size());
    for (Index s = 0; s < size(); ++s) {
      SET_VECTOR_ELT(fresh_, static_cast<R_xlen_t>(s),
                     is_new(s) ? Rf_allocVector(VECSXP, static_cast<R_xlen_t>(width_))
                               : Rf_shallow_duplicate(old_[s]));
    }
  }
  return VECTOR_ELT(fresh_, static_cast<R_xlen_t>(subject));
}

void Records::set(Index subject, Index slot, SEXP value) {
  require_intact(slot < width_);
  const Shield held(value);
  SET_VECTOR_ELT(fresh(subject), static_cast<R_xlen_t>(slot), held);
}

StoredStates Records::states(Index slot, bool optional) const {
  StoredStates states(size());
  for (Index s = 0; s < size(); ++s) {
    SEXP state = get(s, slot);
    states[s] = as_values(state);
    require_intact(!states[s].empty() || is_new(s) || (optional && state == R_NilValue));
  }
  return states;
}

void Records::keep(Index slot, const States& states) {
  for (Index s = 0; s < size(); ++s) {
    set(s, slot, states[s].empty() ? R_NilValue : copy_to_r(Values(states[s])));
  }
}

Rcpp::List Records::store() {
  fresh(0);
  return with_records(store_, keys_, fresh_);
}

std::vector<int> keep_covariates(Records& records, Flags subject, SEXP numbers, SEXP texts) {
  std::vector<R_xlen_t> last(records.size());
  for (Index row = 0; row < subject.size(); ++row) {
    checked_at(last, subject[row] - 1) = static_cast<R_xlen_t>(row);
  }
  std::vector<int> changing;
  for (const Index slot : {Records::kNumbers, Records::kTexts}) {
    SEXP columns = slot == Records::kNumbers ? numbers : texts;
    const SEXPTYPE type = slot == Records::kNumbers ? REALSXP : STRSXP;
    for (R_xlen_t j = 0; j < Rf_xlength(columns); ++j) {
      SEXP column = element(columns, j);
      require_intact(static_cast<SEXPTYPE>(TYPEOF(column)) == type &&
                     static_cast<Index>(Rf_xlength(column)) == subject.size());
      changing.push_back(static_cast<int>(changes(records, slot, j, column, subject, last)));
    }
    for (Index s = 0; s < last.size(); ++s) records.set(s, slot, row_of(columns, type, last[s]));
  }
  return changing;
}

TargetMemory::TargetMemory(Source source)
    : library_(source.library),
      state_(source.state),
      slots_(source.slots),
      fresh_(source.fresh),
      records_(source.records) {}

Index TargetMemory::place_of(step::Slot slot) const {
  const Flags places = as_flags(field(slots_, slot.part));
  return checked_count(checked_at(places, slot.place), 1) - 1;
}

Values TargetMemory::shared(const Path& path, bool optional) const {
  SEXP stored = value_at(state_, path);
  const Values state = as_values(stored);
  require_intact(!state.empty() || fresh_ || (optional && stored == R_NilValue));
  return state;
}

StoredStates TargetMemory::subjects(step::Slot slot, bool optional) const {
  return records_.states(place_of(slot), optional);
}

std::vector<StoredStates> TargetMemory::listed(step::Slot slot, Index count) const {
  const Index place = place_of(slot);
  std::vector<StoredStates> states(count, StoredStates(records_.size()));
  for (Index s = 0; s < records_.size(); ++s) {
    for (Index q = 0; q < count && !records_.is_new(s); ++q) {
      states[q][s] = as_values(element(records_.get(s, place), q));
      require_intact(!states[q][s].empty());
    }
  }
  return states;
}

SharedState TargetMemory::learner(Index place) const {
  SEXP state = value_at(state_, {"learners", "shared", place});
  require_intact(fresh_ || state != R_NilValue);
  return as_shared_state(state, library_.shared[place].listed);
}

void TargetMemory::keep_shared(const Path& path, Values state, Index columns) {
  if (state.empty()) return;
  const auto rows = static_cast<int>(state.size() / std::max<Index>(columns, 1));
  const Shield values(columns == 0 ? new_numbers(state.size())
                                   : Rf_allocMatrix(REALSXP, rows, static_cast<int>(columns)));
  std::copy(state.begin(), state.end(), REAL(values));
  kept_.emplace_back(path, static_cast<SEXP>(values));
}

void TargetMemory::keep_subjects(step::Slot slot, const States& states) {
  records_.keep(place_of(slot), states);
}

void TargetMemory::keep_listed(step::Slot slot, const std::vector<States>& states) {
  const Index place = place_of(slot);
  for (Index s = 0; s < records_.size(); ++s) {
    Columns own;
    for (const States& each : states) own.add(each[s]);
    records_.set(s, place, copy_to_r(own));
  }
}

void TargetMemory::keep_learner(Index place, const SharedState& state) {
  const Shield stored(copy_to_r(state, library_.shared[place].listed));
  kept_.emplace_back(Path{"learners", "shared", place}, static_cast<SEXP>(stored));
}

SEXP TargetMemory::kept_in(SEXP state) const {
  Rcpp::RObject next(state);
  for (const auto& [path, value] : kept_) next = Shield(with_value(next, path, value));
  return next;
}

}  // namespace posl
