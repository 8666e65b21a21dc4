// Chooses vector instructions at run time.
//
// kernels.h is compiled once for each instruction set, in a namespace of its own, by the .cpp files
// beside it. Each copy registers its rules under their names plus the name of the set.
#ifndef POSL_CORE_SIMD_DISPATCH_H
#define POSL_CORE_SIMD_DISPATCH_H

#include <algorithm>
#include <string>
#include <vector>

// GCC on Windows does not align the stack for wide registers.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32)
#define POSL_X86_VECTORS
#endif

namespace posl {

// The sets that this processor runs, widest last.
inline std::vector<std::string> available_instructions() {
  std::vector<std::string> sets{"portable"};
#ifdef POSL_X86_VECTORS
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return sets;
  sets.emplace_back("avx2");
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
    sets.emplace_back("avx512");
  }
#endif
  return sets;
}

inline bool is_available(const char* set) {
  const std::vector<std::string> sets = available_instructions();
  return std::find(sets.begin(), sets.end(), set) != sets.end();
}

}  // namespace posl

#endif
