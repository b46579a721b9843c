/* The loops for x86 CPUs with AVX2 and FMA. */
#include "loops.h"

#if WITH_X86_PATHS
#include <immintrin.h>
#include <math.h>
#include <string.h>

/* MSVC gets the instruction set as a flag, from setup.py. */
#if defined(__clang__) && defined(__GNUC__)
#pragma clang attribute push(__attribute__((target("avx2,fma,popcnt"))), apply_to = function)
#elif defined(__GNUC__)
#pragma GCC push_options
#pragma GCC target("avx2,fma,popcnt,tune=haswell")
#endif

#define WITH_AVX2
#include "table.h"

#if defined(__clang__) && defined(__GNUC__)
#pragma clang attribute pop
#elif defined(__GNUC__)
#pragma GCC pop_options
#endif

const Loops avx2_table = LOOP_TABLE(&avx2_doubles);
#endif
