/* A `vec` holds LANES floats. The file that includes this one says which instruction set to use. */

/* System headers come first: Microsoft's use the word restrict in another sense. */
#include <math.h>
#include <string.h>
#if defined(_M_X64)
#include <intrin.h>
#endif

#ifdef _MSC_VER
#define INLINE static __forceinline
#define restrict __restrict
#else
#define INLINE static inline __attribute__((always_inline))
#endif

/* An operand at base plus index costs Intel cores an extra micro-operation in AVX arithmetic.
 * These keep the compiler from indexing a pointer, and from loading a value again at each use. */
#if defined(WITH_AVX2) && defined(__GNUC__)
#define OPAQUE(pointer) __asm__("" : "+r"(pointer))
#define LOADED_ONCE(value) __asm__("" : "+x"(value))
#else
#define LOADED_ONCE(value)
#define OPAQUE(pointer)
#endif

#if defined(WITH_AVX512)
#include "vector_avx512.h"
#elif defined(WITH_AVX2)
#include "vector_avx2.h"
#else
#include "vector_quads.h"
#endif

/* The next loop may add in any order. MSVC rejects OpenMP's simd directive under /openmp. */
#ifdef _MSC_VER
#define SIMD(clauses)
#else
#define PRAGMA(words) _Pragma(#words)
#define SIMD(clauses) PRAGMA(omp simd clauses)
#endif

/* High powers of small sidelobes are subnormal, which is very slow on many x86 cores. */
#if defined(__x86_64__) || defined(_M_X64)
#define WITHOUT_SUBNORMALS(statement)   \
    {                                   \
        unsigned saved = _mm_getcsr();  \
        _mm_setcsr(saved | 0x8040);     \
        statement;                      \
        _mm_setcsr(saved);              \
    }
#else
#define WITHOUT_SUBNORMALS(statement) { statement; }
#endif
