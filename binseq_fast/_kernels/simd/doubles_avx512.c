/* The loops in double precision for x86 CPUs with AVX-512. avx512.c explains EMULATE_AVX512. */
#include "loops.h"

#if WITH_X86_PATHS
#include <immintrin.h>
#include <math.h>
#include <string.h>

#ifdef EMULATE_AVX512
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#elif defined(__clang__) && defined(__GNUC__)
#pragma clang attribute push(__attribute__((target("avx512f,fma"))), apply_to = function)
#elif defined(__GNUC__)
#pragma GCC push_options
#pragma GCC target("avx512f,fma,prefer-vector-width=512")
#endif

#define WITH_AVX512
#include "double_table.h"

#if defined(__GNUC__) && !defined(EMULATE_AVX512)
#ifdef __clang__
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif
#endif

const DoubleLoops avx512_doubles = DOUBLE_LOOP_TABLE;
#endif
