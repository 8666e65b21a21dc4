#include "core/simd/prelude.h"

#define POSL_LANES 2
namespace posl::portable {
#include "core/simd/kernels.h"

const bool kRegistered = register_kernels("portable");
}  // namespace posl::portable
