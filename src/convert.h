// Conversions between R values and the core's types. Each checks the type and length it relies on,
// because much of what it is given comes from a stored fit.
#ifndef POSL_CONVERT_H
#define POSL_CONVERT_H

#include <Rcpp/Lightest>

#include "core/base/registry.h"
#include "core/base/workers.h"
#include "core/panel/subject_rows.h"

namespace posl {

// NULL converts to an empty view.
Values as_values(SEXP x);
Flags as_flags(SEXP x);
double as_number(SEXP x);
Index as_index(SEXP x);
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
  // hash_bytes() of each subject's key.
  std::vector<std::uint64_t> hashed_keys() const;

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
