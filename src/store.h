// The records of a store; see store.cpp.
#ifndef POSL_STORE_H
#define POSL_STORE_H

#include "convert.h"

namespace posl {

// The record of each key, which has so many `slots`, or null.
std::vector<SEXP> find_records(SEXP store, SEXP keys, R_xlen_t slots);

// The store with a list of `records` for the keys, which are distinct, and in UTF-8.
Rcpp::List with_records(SEXP store, SEXP keys, SEXP records);

}  // namespace posl

#endif
