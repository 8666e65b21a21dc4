#include "core/simd/prelude.h"

#ifdef POSL_X86_VECTORS
#define POSL_LANES 4
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx2,fma")
#endif

namespace posl::avx2 {
#include "core/simd/kernels.h"
}  // namespace posl::avx2

#ifdef __clang__
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

namespace posl::avx2 {
const bool kRegistered = is_available("avx2") && register_kernels("avx2");
}  // namespace posl::avx2
#endif
