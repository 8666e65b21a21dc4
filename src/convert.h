// Conversions between R values and the core's types. Each checks the type and length it relies on,
// because much of what it is given comes from a stored fit.
#ifndef POSL_CONVERT_H
#define POSL_CONVERT_H

#include <Rcpp/Lightest>

#include "core/base/registry.h"
#include "core/base/stage.h"
#include "core/panel/subject_lots.h"
#include "core/panel/subject_rows.h"

namespace posl {

// NULL converts to an empty view.
Values as_values(SEXP x);
Flags as_flags(SEXP x);
double as_number(SEXP x);
Index as_index(SEXP x);
inline bool as_flag(SEXP x) { return as_number(x) != 0; }
Vector as_vector(SEXP x);
// From integers that count from 1, to places that count from 0.
std::vector<Index> as_places(SEXP x);
// A list of numeric vectors, any of which may be NULL.
StoredStates as_states(SEXP x);
// A numeric vector of this length.
Values as_column(SEXP x, Index rows);
// A list of them.
Columns as_columns(SEXP x, Index rows);
std::string as_string(SEXP x);
// A list with a `name`, and any of: a named numeric vector of `parameters`, a named list of numeric
// `vectors`, a list of `members`, and a `callback`.
Spec as_spec(SEXP x);

// The `order` of a design that has `width` columns, from 0.
std::vector<Index> order_of(SEXP design, Index width);

SEXP element(SEXP list, Index i);
// The element of a list that has this name, or NULL.
SEXP field(SEXP list, const char* name);

// convert(element) for each element of a list, which may be NULL.
template <typename Convert>
auto as_each(SEXP list, const Convert& convert) {
  std::vector<decltype(convert(list))> items;
  items.reserve(Rf_xlength(list));
  for (R_xlen_t i = 0; i < Rf_xlength(list); ++i) items.push_back(convert(element(list, i)));
  return items;
}

// hash_bytes() of each key.
std::vector<std::uint64_t> as_hashes(SEXP keys);

// The results of these three are not protected.
SEXP copy_to_r(Values values);
SEXP copy_to_r(const Columns& columns);
// They are integers or logicals.
SEXP copy_to_r(Flags flags, SEXPTYPE type);

// A list that is filled in by name.
class NamedList {
 public:
  NamedList& add(const char* name, SEXP value);
  SEXP list() const;

 private:
  Rcpp::RObject pairs_;  // the last first
};

Rcpp::NumericVector to_r(const Vector& values);
Rcpp::List to_r(const States& states);
// What takes the place of `old`, a state or a list of them. NULL stays NULL, and names stay.
Rcpp::RObject in_place_of(SEXP old, const Vector& state);
Rcpp::RObject in_place_of(SEXP old, const States& states);

// A numeric vector whose values are not set.
SEXP new_numbers(Index size);

// New numeric vectors for the core to write to.
class NewColumns {
 public:
  NewColumns(Index count, Index rows);
  const std::vector<Output>& outputs() const { return outputs_; }
  const Rcpp::List& list() const { return list_; }

 private:
  Rcpp::List list_;
  std::vector<Output> outputs_;
};

// The list that describes a batch of rows in time order; see new_batch() in R.
class Batch {
 public:
  explicit Batch(SEXP batch);

  Index rows() const { return subject_.size(); }
  Flags subject() const { return subject_; }
  SubjectRows panel() const { return {subject_, subjects_}; }
  Workers& workers() { return workers_; }
  Lots lots() const { return {subject_, subjects_, workers_.threads()}; }

  // One value for each row. An optional field may also be NULL.
  Values values(const char* name, bool optional = false) const;
  Flags flags(const char* name, bool optional = false) const;
  // One stored state for each subject. In a stream, only a subject without a past may have none.
  StoredStates states(SEXP x) const;
  // A state that subjects share. Only the first tick may find none.
  Values shared_state(SEXP x) const;

 private:
  SEXP batch_;
  Flags subject_;
  Index subjects_;
  Workers workers_;
};

}  // namespace posl

#endif
