#include "convert.h"

#include <cstring>

namespace posl {
namespace {

Index length_of(SEXP x) { return static_cast<Index>(Rf_xlength(x)); }

}  // namespace

Values as_values(SEXP x) {
  if (x == R_NilValue) return {};
  require_intact(TYPEOF(x) == REALSXP);
  return {REAL(x), length_of(x)};
}

Flags as_flags(SEXP x) {
  if (x == R_NilValue) return {};
  require_intact(TYPEOF(x) == INTSXP || TYPEOF(x) == LGLSXP);
  return {TYPEOF(x) == INTSXP ? INTEGER(x) : LOGICAL(x), length_of(x)};
}

double as_number(SEXP x) {
  require_intact(length_of(x) == 1);
  return TYPEOF(x) == REALSXP ? as_values(x)[0] : as_flags(x)[0];
}

Index as_index(SEXP x) {
  const double value = as_number(x);
  require_intact(value >= 0 && value <= std::numeric_limits<int>::max());
  return static_cast<Index>(value);
}

StoredStates as_states(SEXP x) {
  require_intact(x == R_NilValue || TYPEOF(x) == VECSXP);
  StoredStates states;
  states.reserve(length_of(x));
  for (R_xlen_t i = 0; i < Rf_xlength(x); ++i) states.push_back(as_values(VECTOR_ELT(x, i)));
  return states;
}

Columns as_columns(SEXP x, Index rows) {
  Columns columns;
  for (const Values column : as_states(x)) {
    require_intact(column.size() == rows);
    columns.add(column);
  }
  return columns;
}

Spec as_spec(SEXP x) {
  SEXP name = field(x, "name");
  SEXP parameters = field(x, "parameters");
  SEXP names = Rf_getAttrib(parameters, R_NamesSymbol);
  const Values values = as_values(parameters);
  require_intact(TYPEOF(name) == STRSXP && length_of(name) == 1);
  require_intact(length_of(names) == values.size());
  Spec spec{CHAR(STRING_ELT(name, 0)), {}};
  for (R_xlen_t i = 0; i < Rf_xlength(names); ++i) {
    spec.parameters[CHAR(STRING_ELT(names, i))] = values[i];
  }
  return spec;
}

SEXP field(SEXP list, const char* name) {
  require_intact(TYPEOF(list) == VECSXP);
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  for (R_xlen_t i = 0; i < Rf_xlength(names); ++i) {
    if (std::strcmp(CHAR(STRING_ELT(names, i)), name) == 0) return VECTOR_ELT(list, i);
  }
  return R_NilValue;
}

Rcpp::NumericVector to_r(const Vector& values) { return {values.begin(), values.end()}; }

Rcpp::List to_r(const States& states) {
  Rcpp::List list(states.size());
  for (R_xlen_t i = 0; i < list.size(); ++i) {
    const Vector& state = states[i];
    SET_VECTOR_ELT(list, i, Rf_allocVector(REALSXP, static_cast<R_xlen_t>(state.size())));
    std::copy(state.begin(), state.end(), REAL(VECTOR_ELT(list, i)));
  }
  return list;
}

NewColumns::NewColumns(Index count, Index rows) : list_(count) {
  for (R_xlen_t j = 0; j < list_.size(); ++j) {
    SET_VECTOR_ELT(list_, j, Rf_allocVector(REALSXP, static_cast<R_xlen_t>(rows)));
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
  return stored;
}

}  // namespace posl
