// A map from text keys to records, made of plain R lists and never changed in place.
//
// A store is NULL or a list of buckets. A bucket is NULL or a list of records named by their keys.
// A record is a list with one element for each slot; of several, the first is never empty. Writing
// copies only the buckets it touches, so its cost hardly depends on the size of the store.
//
// A key's bucket follows from its folded text, so keys that differ only in case or spaces share
// one. Stores of formats 1 to 3 have one bucket less, and go by the text itself.
#include "store.h"

#include <functional>
#include <string_view>

#include "core/base/hash.h"
#include "core/text/unicode.h"

using namespace posl;

namespace {

constexpr R_xlen_t kBuckets = 257;

std::string_view text_at(SEXP strings, R_xlen_t i) { return CHAR(STRING_ELT(strings, i)); }

bool is_old(SEXP store) { return Rf_xlength(store) == kBuckets - 1; }

// The positions of the keys that belong in each bucket.
std::map<R_xlen_t, std::vector<R_xlen_t>> sort_into_buckets(SEXP store, SEXP keys) {
  require_intact(TYPEOF(keys) == STRSXP);
  const bool old = is_old(store);
  std::map<R_xlen_t, std::vector<R_xlen_t>> buckets;
  // These spare each key a search of the map.
  std::vector<std::vector<R_xlen_t>*> places(kBuckets, nullptr);
  const R_xlen_t size = Rf_xlength(keys);
  for (R_xlen_t i = 0; i < size; ++i) {
    const std::string_view key = text_at(keys, i);
    const R_xlen_t b = old ? hash_text(key) % (kBuckets - 1) : hash_text(folded(key)) % kBuckets;
    if (places[b] == nullptr) places[b] = &buckets[b];
    places[b]->push_back(i);
  }
  return buckets;
}

SEXP bucket_of(SEXP store, R_xlen_t b) {
  if (store == R_NilValue) return R_NilValue;
  require_intact(TYPEOF(store) == VECSXP && (Rf_xlength(store) == kBuckets || is_old(store)));
  SEXP bucket = VECTOR_ELT(store, b);
  require_intact(bucket == R_NilValue || TYPEOF(bucket) == VECSXP);
  require_intact(Rf_xlength(Rf_getAttrib(bucket, R_NamesSymbol)) == Rf_xlength(bucket));
  return bucket;
}

// Where each wanted key is in the bucket, or -1.
std::vector<R_xlen_t> find_keys(SEXP bucket, SEXP keys, const std::vector<R_xlen_t>& wanted) {
  // An open table of places in `wanted`, which allocates nothing for each key.
  const Index none = wanted.size();
  std::vector<Index> table(2 * none + 16, none);
  const auto cell = [&](SEXP strings, R_xlen_t at) -> Index& {
    const std::string_view key = text_at(strings, at);
    Index i = std::hash<std::string_view>{}(key) % table.size();
    while (table[i] != none && text_at(keys, wanted[table[i]]) != key) i = (i + 1) % table.size();
    return table[i];
  };
  for (Index i = 0; i < wanted.size(); ++i) cell(keys, wanted[i]) = i;
  std::vector<R_xlen_t> found(wanted.size(), -1);
  SEXP names = Rf_getAttrib(bucket, R_NamesSymbol);
  const R_xlen_t size = Rf_xlength(names);
  for (R_xlen_t at = 0; at < size; ++at) {
    const Index i = cell(names, at);
    if (i != none) found[i] = at;
  }
  return found;
}

// States lie in memory in the order of their keys, and R touches each one that it puts in a list.
// So records are made and read in that order, and not in that of their buckets.
Rcpp::List make_records(const Rcpp::List& slots, R_xlen_t count) {
  const std::vector<SEXP> columns(slots.begin(), slots.end());
  const Rcpp::List records(count);
  for (R_xlen_t i = 0; i < count; ++i) {
    SEXP record = SET_VECTOR_ELT(records, i, Rf_allocVector(VECSXP, slots.size()));
    R_xlen_t slot = 0;
    for (SEXP column : columns) SET_VECTOR_ELT(record, slot++, VECTOR_ELT(column, i));
  }
  return records;
}

}  // namespace

std::vector<SEXP> posl::find_records(SEXP store, SEXP keys, R_xlen_t slots) {
  std::vector<SEXP> records(Rf_xlength(keys), nullptr);
  for (const auto& [b, wanted] : sort_into_buckets(store, keys)) {
    SEXP bucket = bucket_of(store, b);
    if (bucket == R_NilValue) continue;
    const std::vector<R_xlen_t> found = find_keys(bucket, keys, wanted);
    for (Index i = 0; i < wanted.size(); ++i) {
      if (found[i] < 0) continue;
      SEXP record = records[wanted[i]] = VECTOR_ELT(bucket, found[i]);
      require_intact(TYPEOF(record) == VECSXP && Rf_xlength(record) == slots);
      require_intact(slots < 2 || Rf_xlength(VECTOR_ELT(record, 0)) > 0);
    }
  }
  return records;
}

Rcpp::List posl::with_records(SEXP store, SEXP keys, SEXP records) {
  Rcpp::List result(store == R_NilValue ? Rf_allocVector(VECSXP, kBuckets)
                                        : Rf_shallow_duplicate(store));
  for (const auto& [b, wanted] : sort_into_buckets(store, keys)) {
    SEXP old = bucket_of(store, b);
    SEXP old_names = Rf_getAttrib(old, R_NamesSymbol);
    const std::vector<R_xlen_t> found = find_keys(old, keys, wanted);
    R_xlen_t size = Rf_xlength(old);
    Rcpp::List bucket(size + std::count(found.begin(), found.end(), -1));
    const Rcpp::CharacterVector names(bucket.size());
    for (R_xlen_t at = 0; at < size; ++at) {
      SET_VECTOR_ELT(bucket, at, VECTOR_ELT(old, at));
      SET_STRING_ELT(names, at, STRING_ELT(old_names, at));
    }
    for (Index i = 0; i < wanted.size(); ++i) {
      const R_xlen_t at = found[i] < 0 ? size++ : found[i];
      SET_VECTOR_ELT(bucket, at, VECTOR_ELT(records, wanted[i]));
      SET_STRING_ELT(names, at, STRING_ELT(keys, wanted[i]));
    }
    Rf_setAttrib(bucket, R_NamesSymbol, names);
    SET_VECTOR_ELT(result, b, bucket);
  }
  return result;
}

// For each slot, a list with one element for each key; NULL for a key that is not in the store.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_store_get(SEXP store, SEXP keys, int slots) {
  const std::vector<SEXP> records = find_records(store, keys, slots);
  Rcpp::List result(slots);
  std::vector<SEXP> columns(slots);
  for (int slot = 0; slot < slots; ++slot) {
    columns[slot] = SET_VECTOR_ELT(result, slot, Rf_allocVector(VECSXP, Rf_xlength(keys)));
  }
  for (R_xlen_t i = 0; i < Rf_xlength(keys); ++i) {
    SEXP record = records[i];
    if (record == nullptr) continue;
    for (int slot = 0; slot < slots; ++slot)
      SET_VECTOR_ELT(columns[slot], i, VECTOR_ELT(record, slot));
  }
  return result;
}

// `slots` is shaped like the result of core_store_get(). The keys are distinct, and in UTF-8.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_store_put(SEXP store, SEXP keys, const Rcpp::List& slots) {
  for (SEXP slot : slots) {
    require_intact(TYPEOF(slot) == VECSXP && Rf_xlength(slot) == Rf_xlength(keys));
  }
  return with_records(store, keys, make_records(slots, Rf_xlength(keys)));
}

// The keys are distinct, and need not be in the store.
// [[Rcpp::export(rng = false)]]
SEXP core_store_drop(SEXP store, SEXP keys) {
  if (store == R_NilValue) return store;
  const Rcpp::RObject result(Rf_shallow_duplicate(store));
  for (const auto& [b, wanted] : sort_into_buckets(store, keys)) {
    SEXP old = bucket_of(store, b);
    SEXP old_names = Rf_getAttrib(old, R_NamesSymbol);
    std::vector<bool> stays(Rf_xlength(old), true);
    for (const R_xlen_t at : find_keys(old, keys, wanted)) {
      if (at >= 0) stays[at] = false;
    }
    const Rcpp::List bucket(std::count(stays.begin(), stays.end(), true));
    const Rcpp::CharacterVector names(bucket.size());
    for (R_xlen_t at = 0, size = 0; at < Rf_xlength(old); ++at) {
      if (!stays[at]) continue;
      SET_VECTOR_ELT(bucket, size, VECTOR_ELT(old, at));
      SET_STRING_ELT(names, size++, STRING_ELT(old_names, at));
    }
    Rf_setAttrib(bucket, R_NamesSymbol, names);
    SET_VECTOR_ELT(result, b, bucket.size() > 0 ? static_cast<SEXP>(bucket) : R_NilValue);
  }
  return result;
}

// The numbers of the buckets in which keys that fold as these do would be.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_store_buckets(SEXP store, SEXP keys) {
  Vector numbers;
  if (is_old(store)) {
    for (R_xlen_t b = 1; b < kBuckets; ++b) numbers.push_back(static_cast<double>(b));
  } else {
    for (const auto& bucket : sort_into_buckets(store, keys)) {
      numbers.push_back(static_cast<double>(bucket.first + 1));
    }
  }
  return to_r(numbers);
}

// Non-negative integers that are the same on every platform.
// [[Rcpp::export(rng = false)]]
Rcpp::IntegerVector core_hash(const Rcpp::CharacterVector& text) {
  Rcpp::IntegerVector hashes(text.size());
  for (R_xlen_t i = 0; i < text.size(); ++i) {
    hashes[i] = static_cast<int>(hash_text(text_at(text, i)));
  }
  return hashes;
}
