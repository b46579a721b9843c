/* One vector type for every CPU. The file that includes this one says which instruction set to use,
 * by defining WITH_AVX512, WITH_AVX2, WITH_NEON or none of them.
 *
 * A `vec` holds LANES floats, which is 16 for AVX-512 and otherwise 8. No pointer needs to be
 * aligned. The operations are:
 *
 *   load(p), store(p, a)       read or write p[0] to p[LANES - 1]
 *   load_reversed(p)           p[0], p[-1] and so on
 *   splat(x)                   x in every lane
 *   add, sub, mul, larger      of two vectors, lane by lane
 *   mul_add, mul_sub           a b + c and a b - c, fused if the instruction set can
 *   magnitude, nearest         |a|, and a rounded to an integer
 *   total, largest             the sum and the maximum of the lanes, as a float
 *
 * These exist only where LANES is 8:
 *
 *   smaller, divide, square_root   lane by lane
 *   last_lane(a)                   the last lane of a, in every lane
 *   running_sum(a)                 in lane k, the sum of the lanes up to k
 *   load_halves, store_halves      read or write four floats at each of two pointers
 *   transpose_halves(v)            in the four vectors v, transpose the 4 x 4 values of the low
 *                                  halves, and those of the high halves
 *
 * If WITH_DOUBLES is defined too, a `vec` holds eight doubles, and has only the operations that
 * vector_doubles.h lists.
 */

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

/* In AVX arithmetic, an operand whose address is a base register plus an index register costs Intel
 * cores an extra micro-operation. OPAQUE keeps the compiler from indexing a pointer, and
 * LOADED_ONCE from loading a value again at each use. Neither makes an instruction. */
#if defined(WITH_AVX2) && defined(__GNUC__) && !defined(WITH_DOUBLES)
#define OPAQUE(pointer) __asm__("" : "+r"(pointer))
#define LOADED_ONCE(value) __asm__("" : "+x"(value))
#else
#define LOADED_ONCE(value)
#define OPAQUE(pointer)
#endif

#ifdef WITH_DOUBLES
typedef double real;
#else
typedef float real;
#endif

#if defined(WITH_DOUBLES)
#include "vector_doubles.h"
#elif defined(WITH_AVX512)
#include "vector_avx512.h"
#elif defined(WITH_AVX2)
#include "vector_avx2.h"
#else
#include "vector_quads.h"
#endif

/* SIMD asks for the next loop to be vectorised, and lets its reductions add in any order. MSVC
 * rejects OpenMP's simd directive under /openmp. */
#ifdef _MSC_VER
#define SIMD(clauses)
#else
#define PRAGMA(words) _Pragma(#words)
#define SIMD(clauses) PRAGMA(omp simd clauses)
#endif

/* WITHOUT_SUBNORMALS runs a statement with subnormal floats taken as zero. High powers of small
 * sidelobes are subnormal, which is very slow on many x86 cores. */
#if defined(__x86_64__) || defined(_M_X64)
#define FLUSH_TO_ZERO 0x8000
#define DENORMALS_ARE_ZERO 0x0040
#define WITHOUT_SUBNORMALS(statement)                           \
    {                                                           \
        unsigned saved = _mm_getcsr();                          \
        _mm_setcsr(saved | FLUSH_TO_ZERO | DENORMALS_ARE_ZERO); \
        statement;                                              \
        _mm_setcsr(saved);                                      \
    }
#else
#define WITHOUT_SUBNORMALS(statement) { statement; }
#endif

/* Float sums are moved into a double after this many values, which bounds their rounding error. */
#define SUM_RUN 1024

/* The end of the run of at most `run` values that begins at `first`, in an array of n values. */
#define end_of_run(first, run, n) ((first) + (run) < (n) ? (first) + (run) : (n))
