// Hashes that are the same on every platform. Stored fits and seeds depend on their values.
#ifndef POSL_CORE_BASE_HASH_H
#define POSL_CORE_BASE_HASH_H

#include <cstdint>
#include <cstring>
#include <string_view>

namespace posl {

// FNV-1a. It spreads similar short keys poorly, so the functions below stir it.
inline std::uint64_t hash_bytes(std::string_view text) {
  std::uint64_t hash = 0xcbf29ce484222325U;
  for (const char byte : text) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3U;
  return hash;
}

inline std::uint64_t stir(std::uint64_t hash) {
  return (hash ^ (hash >> 32U)) * 0x9e3779b97f4a7c15U;
}

inline std::uint32_t short_hash(std::uint64_t hash) {
  return static_cast<std::uint32_t>(stir(hash) >> 33U);
}

inline std::uint32_t hash_text(std::string_view text) { return short_hash(hash_bytes(text)); }

// A whole number below 2^53 by which to sort a tick's subjects; `key` is from hash_bytes(). Each
// tick has another order, so that no subject always has the last word.
inline double shuffled_rank(std::uint64_t key, double tick) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &tick, sizeof bits);
  return static_cast<double>(stir(stir(stir(key) + stir(bits))) >> 11U);
}

}  // namespace posl

#endif
