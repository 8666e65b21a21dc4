// Touching fresh memory a small page at a time can cost more than the work that fills it.
#ifndef POSL_CORE_BASE_PAGES_H
#define POSL_CORE_BASE_PAGES_H

#include <cstdint>

#include "core/base/view.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace posl {

// For memory that has not been written to yet. It is only a hint to the system.
template <typename T>
void prefer_huge_pages([[maybe_unused]] T* data, [[maybe_unused]] Index size) {
#ifdef MADV_HUGEPAGE
  constexpr std::uintptr_t kHugePage = std::uintptr_t{1} << 21U;
  char* start = reinterpret_cast<char*>(data);
  const Index skip = -reinterpret_cast<std::uintptr_t>(start) % kHugePage;
  const Index bytes = size * sizeof(T);
  if (bytes >= skip + kHugePage) {
    madvise(start + skip, (bytes - skip) / kHugePage * kHugePage, MADV_HUGEPAGE);
  }
#endif
}

template <typename T>
std::vector<T> large_vector(Index size) {
  std::vector<T> values;
  values.reserve(size);
  prefer_huge_pages(values.data(), size);
  values.resize(size);
  return values;
}

}  // namespace posl

#endif
