/* Which of the x86 paths this CPU can run. This file is compiled for any CPU, unlike theirs. */
#include "loops.h"

#if !WITH_X86_PATHS
const Loops *avx2_loops(void) { return NULL; }
const Loops *avx512_loops(void) { return NULL; }
#else
#ifdef __GNUC__
static int has_avx2(void) { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"); }
static int has_avx512(void) { return __builtin_cpu_supports("avx512f"); }
#else
#include <intrin.h>

/* The bits are those of CPUID's leaves 1 and 7, and of the registers that the system saves. */
enum { FMA = 1 << 12, POPCNT = 1 << 23, OSXSAVE = 1 << 27, AVX = 1 << 28 };
enum { BMI1 = 1 << 3, AVX2 = 1 << 5, BMI2 = 1 << 8, YMM_STATE = 0x06, ZMM_STATE = 0xe6 };
/* F, DQ, CD, BW and VL, all of which /arch:AVX512 may use. */
#define AVX512 0xd0030000u

static int has(unsigned extensions, unsigned state) {
    const int basic = FMA | POPCNT | OSXSAVE | AVX;
    int leaf[4];
    __cpuid(leaf, 0);
    if (leaf[0] < 7) return 0;
    __cpuid(leaf, 1);
    if ((leaf[2] & basic) != basic || (_xgetbv(0) & state) != state) return 0;
    __cpuidex(leaf, 7, 0);
    return ((unsigned)leaf[1] & extensions) == extensions;
}

static int has_avx2(void) { return has(AVX2 | BMI1 | BMI2, YMM_STATE); }
static int has_avx512(void) { return has(AVX512, ZMM_STATE); }
#endif

#ifdef EMULATE_AVX512
#define has_avx512() 1
#endif

const Loops *avx2_loops(void) { return has_avx2() ? &avx2_table : NULL; }
const Loops *avx512_loops(void) { return has_avx2() && has_avx512() ? avx512_table() : NULL; }
#endif
