// Normal forms of text; see core/text/unicode.h.
#include "convert.h"
#include "core/base/hash.h"
#include "core/text/unicode.h"

using namespace posl;

// The places of the strings that may not be composed, in whatever encoding they are.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_may_compose(SEXP text) {
  require_intact(TYPEOF(text) == STRSXP);
  const SEXP* strings = STRING_PTR_RO(text);
  const R_xlen_t size = Rf_xlength(text);
  Vector places;
  bool may = false;
  for (R_xlen_t i = 0; i < size; ++i) {
    if (i == 0 || strings[i] != strings[i - 1]) may = may_compose(CHAR(strings[i]));
    if (may) places.push_back(static_cast<double>(i + 1));
  }
  return to_r(places);
}

// The `text` is in UTF-8.
// [[Rcpp::export(rng = false)]]
Rcpp::CharacterVector core_normal_text(const Rcpp::CharacterVector& text, bool compose) {
  Rcpp::CharacterVector result(text.size(), NA_STRING);
  for (R_xlen_t i = 0; i < text.size(); ++i) {
    SEXP given = STRING_ELT(text, i);
    if (given == NA_STRING) continue;
    const std::string normal = compose ? composed(CHAR(given)) : decomposed(CHAR(given));
    SET_STRING_ELT(result, i, Rf_mkCharCE(normal.c_str(), CE_UTF8));
  }
  return result;
}

// A number of 53 bits that is the same for strings of UTF-8 that are the same once folded.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_folded_hash(const Rcpp::CharacterVector& text) {
  Rcpp::NumericVector hashes(text.size());
  for (R_xlen_t i = 0; i < hashes.size(); ++i) {
    hashes[i] = static_cast<double>(stir(hash_bytes(folded(CHAR(STRING_ELT(text, i))))) >> 11U);
  }
  return hashes;
}
