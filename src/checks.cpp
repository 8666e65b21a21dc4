// Checks that make no copy: of whole columns, and of what R relies on in a stored fit.
#include <algorithm>
#include <cmath>

#include "convert.h"

using namespace posl;

namespace {

bool all_usable(Values x) {
  return std::all_of(x.begin(), x.end(), [](double value) { return std::abs(value) <= kLargest; });
}

// R takes memory by these.
void check_sizes(SEXP sizes) {
  constexpr Index kMost = 10000;
  require_intact(Rf_xlength(sizes) > 0 && TYPEOF(sizes) != LGLSXP);
  if (TYPEOF(sizes) == INTSXP) {
    for (const int size : as_flags(sizes)) checked_count(size, 0, kMost);
  } else {
    for (const double size : as_values(sizes)) checked_count(size, 0, kMost);
  }
}

// The core checks each state that it is given, but takes a fit without them for a fresh one.
void check_state(SEXP state, R_xlen_t targets) {
  for (const char* name : {"tick", "rows", "subjects", "start", "empty", "retired", "widest"}) {
    require_intact(as_number(field(field(state, "panel"), name)) >= 0);
  }
  require_intact(TYPEOF(field(state, "subjects")) == VECSXP);
  SEXP all = field(state, "targets");
  require_intact(Rf_xlength(all) == targets);
  for (R_xlen_t i = 0; i < targets; ++i) {
    for (const char* name : {"design", "learners", "rule"}) {
      require_intact(Rf_xlength(field(element(all, i), name)) > 0);
    }
  }
}

}  // namespace

// Whether every number is finite, and small enough to compute with.
// [[Rcpp::export(rng = false)]]
bool core_all_usable(SEXP numbers) { return all_usable(as_values(numbers)); }

// The places, from 1, of the numbers that are neither that nor NA.
// [[Rcpp::export(rng = false)]]
std::vector<double> core_unusable(SEXP numbers) {
  const Values x = as_values(numbers);
  std::vector<double> places;
  for (Index i = 0; i < x.size(); ++i) {
    if (!(std::abs(x[i]) <= kLargest) && R_IsNA(x[i]) == 0)
      places.push_back(static_cast<double>(i + 1));
  }
  return places;
}

// [[Rcpp::export(rng = false)]]
Rcpp::LogicalVector core_are_null(SEXP list) {
  Rcpp::LogicalVector null(Rf_xlength(list));
  for (R_xlen_t i = 0; i < null.size(); ++i)
    null[i] = static_cast<int>(element(list, i) == R_NilValue);
  return null;
}

// `state` is NULL to check the spec alone.
// [[Rcpp::export(rng = false)]]
bool core_is_sound(SEXP spec, SEXP state) {
  try {
    check_sizes(field(field(spec, "cv"), "gap"));
    check_sizes(field(field(spec, "library"), "spreads"));
    SEXP horizons = field(spec, "horizon");
    check_sizes(horizons);
    if (state != R_NilValue) {
      check_state(state, Rf_xlength(horizons) * (1 + Rf_xlength(field(spec, "others"))));
    }
    return true;
  } catch (const DamagedState&) {
    return false;
  }
}
