// Checks and limits for whole columns, which make no copy unless something changes.
#include <algorithm>
#include <cmath>

#include "convert.h"

using namespace posl;

namespace {

bool all_usable(Values x) {
  return std::all_of(x.begin(), x.end(), [](double value) { return std::abs(value) <= kLargest; });
}

// Limits are recycled, so those of a matrix's rows serve all its columns.
double limit_at(Values limit, Index i) {
  return limit[limit.size() == 1 ? 0 : i < limit.size() ? i : i % limit.size()];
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

// Each of `forecasts` is a list of columns. These are the places, from 1, of those with a number
// that is not usable.
// [[Rcpp::export(rng = false)]]
std::vector<int> core_with_unusable(const Rcpp::List& forecasts) {
  std::vector<int> places;
  for (R_xlen_t k = 0; k < forecasts.size(); ++k) {
    const StoredStates columns = as_states(VECTOR_ELT(forecasts, k));
    if (!std::all_of(columns.begin(), columns.end(), all_usable))
      places.push_back(static_cast<int>(k + 1));
  }
  return places;
}

// The `columns` with each number moved to within its limits. Missing ones stay.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_within_limits(const Rcpp::List& columns, SEXP lower_limits, SEXP upper_limits) {
  const Values lower = as_values(lower_limits);
  const Values upper = as_values(upper_limits);
  Rcpp::List result(Rf_shallow_duplicate(columns));
  for (R_xlen_t k = 0; k < columns.size(); ++k) {
    const Values x = as_values(VECTOR_ELT(columns, k));
    for (const Values limit : {lower, upper})
      require_intact(x.empty() || (!limit.empty() && x.size() % limit.size() == 0));
    double* moved = nullptr;
    for (Index row = 0; row < x.size(); ++row) {
      const double low = limit_at(lower, row);
      const double high = limit_at(upper, row);
      if (!(x[row] < low || x[row] > high)) continue;
      if (moved == nullptr)
        moved = REAL(SET_VECTOR_ELT(result, k, Rf_duplicate(VECTOR_ELT(columns, k))));
      moved[row] = std::min(std::max(x[row], low), high);
    }
  }
  return result;
}

// [[Rcpp::export(rng = false)]]
Rcpp::LogicalVector core_are_null(SEXP list) {
  Rcpp::LogicalVector null(Rf_xlength(list));
  for (R_xlen_t i = 0; i < null.size(); ++i)
    null[i] = static_cast<int>(element(list, i) == R_NilValue);
  return null;
}

// Takes so many numbers from R's heap, and lets go of them without touching their memory.
// [[Rcpp::export(rng = false)]]
void core_widen_heap(double numbers) { Rf_allocVector(REALSXP, static_cast<R_xlen_t>(numbers)); }
