#include "core/simd/prelude.h"

#ifdef POSL_X86_VECTORS
#define POSL_LANES 8
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx512dq,avx2,fma"))), \
                             apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx512f,avx512dq,avx2,fma")
#endif

namespace posl::avx512 {
#include "core/simd/kernels.h"
}  // namespace posl::avx512

#ifdef __clang__
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

namespace posl::avx512 {
const bool kRegistered = is_available("avx512") && register_kernels("avx512");
}  // namespace posl::avx512
#endif
