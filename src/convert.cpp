#include "convert.h"

#include <cstring>

#include "core/base/hash.h"
#include "core/base/pages.h"

namespace posl {
namespace {

Index length_of(SEXP x) { return static_cast<Index>(Rf_xlength(x)); }

const char* name_at(SEXP x, Index i) {
  SEXP names = Rf_getAttrib(x, R_NamesSymbol);
  require_intact(i < length_of(names));
  return CHAR(STRING_ELT(names, static_cast<R_xlen_t>(i)));
}

// The function stays alive as part of the binding's arguments. Rcpp turns its errors and interrupts
// into C++ exceptions, and back again.
Callback as_callback(SEXP function) {
  return [function](const char* what, const std::vector<Values>& arguments) {
    States copies;
    for (const Values argument : arguments) copies.emplace_back(argument.begin(), argument.end());
    const Rcpp::RObject answer = Rcpp::Function(function)(what, to_r(copies));
    return as_vector(answer);
  };
}

}  // namespace

// Asking for a pointer to write through would change how R stores a sorted vector.
Values as_values(SEXP x) {
  if (x == R_NilValue) return {};
  require_intact(TYPEOF(x) == REALSXP);
  return {REAL_RO(x), length_of(x)};
}

Flags as_flags(SEXP x) {
  if (x == R_NilValue) return {};
  require_intact(TYPEOF(x) == INTSXP || TYPEOF(x) == LGLSXP);
  return {TYPEOF(x) == INTSXP ? INTEGER_RO(x) : LOGICAL_RO(x), length_of(x)};
}

double as_number(SEXP x) {
  require_intact(length_of(x) == 1);
  return TYPEOF(x) == REALSXP ? as_values(x)[0] : as_flags(x)[0];
}

Index as_index(SEXP x) { return checked_count(as_number(x)); }

Vector as_vector(SEXP x) {
  const Values values = as_values(x);
  return {values.begin(), values.end()};
}

std::vector<Index> as_places(SEXP x) {
  std::vector<Index> places;
  places.reserve(length_of(x));
  for (const int place : as_flags(x)) places.push_back(checked_count(place, 1) - 1);
  return places;
}

StoredStates as_states(SEXP x) {
  require_intact(x == R_NilValue || TYPEOF(x) == VECSXP);
  StoredStates states;
  states.reserve(length_of(x));
  for (R_xlen_t i = 0; i < Rf_xlength(x); ++i) states.push_back(as_values(VECTOR_ELT(x, i)));
  return states;
}

Values as_column(SEXP x, Index rows) {
  const Values column = as_values(x);
  require_intact(column.size() == rows);
  return column;
}

Columns as_columns(SEXP x, Index rows) {
  Columns columns;
  for (const Values column : as_states(x)) {
    require_intact(column.size() == rows);
    columns.add(column);
  }
  return columns;
}

std::string as_string(SEXP x) {
  require_intact(TYPEOF(x) == STRSXP && length_of(x) == 1);
  return CHAR(STRING_ELT(x, 0));
}

Spec as_spec(SEXP x) {
  Spec spec{as_string(field(x, "name"))};
  SEXP parameters = field(x, "parameters");
  const Values values = as_values(parameters);
  for (Index i = 0; i < values.size(); ++i) spec.parameters[name_at(parameters, i)] = values[i];
  SEXP vectors = field(x, "vectors");
  const StoredStates lists = as_states(vectors);
  for (Index i = 0; i < lists.size(); ++i) {
    spec.vectors[name_at(vectors, i)].assign(lists[i].begin(), lists[i].end());
  }
  SEXP members = field(x, "members");
  require_intact(members == R_NilValue || TYPEOF(members) == VECSXP);
  for (R_xlen_t i = 0; i < Rf_xlength(members); ++i) {
    spec.members.push_back(as_spec(VECTOR_ELT(members, i)));
  }
  SEXP callback = field(x, "callback");
  if (callback != R_NilValue) spec.callback = as_callback(callback);
  return spec;
}

std::vector<Index> order_of(SEXP design, Index width) {
  std::vector<Index> order = as_places(field(design, "order"));
  for (const Index column : order) require_intact(column < width);
  require_intact(order.size() == width);
  return order;
}

SEXP element(SEXP list, Index i) {
  require_intact(TYPEOF(list) == VECSXP && i < length_of(list));
  return VECTOR_ELT(list, static_cast<R_xlen_t>(i));
}

SEXP field(SEXP list, const char* name) {
  require_intact(TYPEOF(list) == VECSXP);
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  if (TYPEOF(names) != STRSXP) return R_NilValue;
  const SEXP* first = STRING_PTR_RO(names);
  const SEXP* end = first + Rf_xlength(names);
  for (const SEXP* own = first; own != end; ++own) {
    const char* text = CHAR(*own);
    if (*text == *name && std::strcmp(text, name) == 0) return VECTOR_ELT(list, own - first);
  }
  return R_NilValue;
}

std::vector<std::uint64_t> as_hashes(SEXP keys) {
  require_intact(TYPEOF(keys) == STRSXP);
  std::vector<std::uint64_t> hashes(length_of(keys));
  for (Index s = 0; s < hashes.size(); ++s) {
    hashes[s] = hash_bytes(CHAR(STRING_ELT(keys, static_cast<R_xlen_t>(s))));
  }
  return hashes;
}

SEXP copy_to_r(Values values) {
  SEXP copy = new_numbers(values.size());
  std::copy(values.begin(), values.end(), REAL(copy));
  return copy;
}

SEXP copy_to_r(const Columns& columns) {
  const Rcpp::Shield<SEXP> list(Rf_allocVector(VECSXP, static_cast<R_xlen_t>(columns.width())));
  R_xlen_t j = 0;
  for (const Values column : columns) SET_VECTOR_ELT(list, j++, copy_to_r(column));
  return list;
}

SEXP copy_to_r(Flags flags, SEXPTYPE type) {
  SEXP copy = Rf_allocVector(type, static_cast<R_xlen_t>(flags.size()));
  std::copy(flags.begin(), flags.end(), type == INTSXP ? INTEGER(copy) : LOGICAL(copy));
  return copy;
}

NamedList& NamedList::add(const char* name, SEXP value) {
  pairs_ = Rcpp::Shield<SEXP>(Rf_cons(value, pairs_));
  SET_TAG(pairs_, Rf_install(name));
  return *this;
}

SEXP NamedList::list() const {
  R_xlen_t at = Rf_xlength(pairs_);
  const Rcpp::Shield<SEXP> items(Rf_allocVector(VECSXP, at));
  const Rcpp::Shield<SEXP> names(Rf_allocVector(STRSXP, at));
  for (SEXP pair = pairs_; pair != R_NilValue; pair = CDR(pair)) {
    SET_VECTOR_ELT(items, --at, CAR(pair));
    SET_STRING_ELT(names, at, PRINTNAME(TAG(pair)));
  }
  Rf_setAttrib(items, R_NamesSymbol, names);
  return items;
}

Rcpp::NumericVector to_r(const Vector& values) { return {values.begin(), values.end()}; }

Rcpp::List to_r(const States& states) { return copy_to_r(Columns(states)); }

Rcpp::RObject in_place_of(SEXP old, const Vector& state) {
  if (old == R_NilValue) return old;
  return static_cast<SEXP>(to_r(state));
}

Rcpp::RObject in_place_of(SEXP old, const States& states) {
  if (old == R_NilValue) return old;
  Rcpp::RObject list = Rf_shallow_duplicate(old);
  for (Index i = 0; i < states.size(); ++i) {
    SET_VECTOR_ELT(list, static_cast<R_xlen_t>(i), in_place_of(element(old, i), states[i]));
  }
  return list;
}

SEXP new_numbers(Index size) {
  constexpr Index kLarge = 1 << 16;
  const auto allocate = [size] { return Rf_allocVector(REALSXP, static_cast<R_xlen_t>(size)); };
  // If R has no memory left, the core is to let go of its own and to stop its threads.
  SEXP numbers = size < kLarge ? allocate() : Rcpp::unwindProtect(allocate);
  prefer_huge_pages(REAL(numbers), size);
  return numbers;
}

NewColumns::NewColumns(Index count, Index rows) : list_(count) {
  for (R_xlen_t j = 0; j < list_.size(); ++j) {
    SET_VECTOR_ELT(list_, j, new_numbers(rows));
    outputs_.emplace_back(REAL(VECTOR_ELT(list_, j)), rows);
  }
}

Batch::Batch(SEXP batch)
    : batch_(batch),
      subject_(as_flags(field(batch, "subject"))),
      subjects_(length_of(field(batch, "keys"))),
      workers_(as_index(field(batch, "threads")), Rcpp::checkUserInterrupt) {}

Values Batch::values(const char* name, bool optional) const {
  const Values found = as_values(field(batch_, name));
  require_intact(found.size() == rows() || (optional && found.empty()));
  return found;
}

Flags Batch::flags(const char* name, bool optional) const {
  const Flags found = as_flags(field(batch_, name));
  require_intact(found.size() == rows() || (optional && found.empty()));
  return found;
}

StoredStates Batch::states(SEXP x) const {
  StoredStates stored = as_states(x);
  require_intact(stored.size() == subjects_);
  const Values age = values("age", true);
  std::vector<bool> unchecked(subjects_);
  std::transform(stored.begin(), stored.end(), unchecked.begin(),
                 [](Values state) { return state.empty(); });
  auto left = std::count(unchecked.begin(), unchecked.end(), true);
  for (Index row = 0; left > 0 && row < age.size(); ++row) {
    const Index s = checked_count(subject_[row], 1, subjects_) - 1;
    if (!unchecked[s]) continue;
    require_intact(age[row] == 0);
    unchecked[s] = false;
    --left;
  }
  return stored;
}

Values Batch::shared_state(SEXP x) const {
  const Values state = as_values(x);
  const Values tick = values("tick", true);
  require_intact(!state.empty() || tick.empty() || (tick[0] == 1 && flags("opens")[0] != 0));
  return state;
}

}  // namespace posl
