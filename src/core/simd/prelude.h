// Everything that the kernels use from outside. It must be included before an instruction set is
// switched on: otherwise the linker could pick a wide copy of an inline function for all callers.
#ifndef POSL_CORE_SIMD_PRELUDE_H
#define POSL_CORE_SIMD_PRELUDE_H

#include <array>
#include <cmath>
#include <cstdint>

#include "core/rules/lockstep.h"
#include "core/rules/parameter_grid.h"
#include "core/simd/dispatch.h"

#ifdef POSL_X86_VECTORS
#include <immintrin.h>
#endif

#endif
