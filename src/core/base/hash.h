// A hash of text that is the same on every platform. Stored fits and seeds depend on its values.
#ifndef POSL_CORE_BASE_HASH_H
#define POSL_CORE_BASE_HASH_H

#include <cstdint>
#include <string_view>

namespace posl {

// FNV-1a, then a multiply and shifts, because FNV alone spreads similar short keys poorly.
inline std::uint32_t hash_text(std::string_view text) {
  std::uint64_t hash = 0xcbf29ce484222325U;
  for (const char byte : text) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3U;
  hash = (hash ^ (hash >> 32U)) * 0x9e3779b97f4a7c15U;
  return static_cast<std::uint32_t>(hash >> 33U);
}

}  // namespace posl

#endif
