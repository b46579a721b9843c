/* The floating-point loops on sixteen lanes. The AVX2 loops do the rest, and the last eight values
 * of a row whose length is not a multiple of sixteen.
 *
 * With EMULATE_AVX512, the SIMDe headers stand in for the instructions, so that any AVX2 machine
 * can test this file.
 */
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

/* The loops on eight lanes. transform.h calls them too. */
static const Loops *const narrow = &avx2_table;

#define WITH_AVX512
#include "vector.h"

#include "iterates.h"
#include "rows.h"
#include "transform.h"
#include "even_transform.h"
#include "spectra.h"

/* How many of n values fill whole vectors. LANES is a power of two. */
INLINE ptrdiff_t in_whole_vectors(ptrdiff_t n) { return n & -LANES; }

/* Each loop below takes a row of any multiple of ROW_STEP values, as loops.h promises. */

static void gather_any(float *row, const float *first, float first_sign, const float *second,
                       float second_sign, int whole, ptrdiff_t n) {
    ptrdiff_t wide = in_whole_vectors(n);
    gather(row, first, first_sign, second, second_sign, whole, wide);
    narrow->gather(row + wide, first + wide, first_sign, second + wide, second_sign, whole,
                   n - wide);
}

static void measure_any(const float *row, const float *mask, ptrdiff_t n, RowSums *sums) {
    ptrdiff_t wide = in_whole_vectors(n);
    measure(row, mask, wide, sums);
    narrow->measure(row + wide, mask + wide, n - wide, sums);
}

static void keep_peaks_any(float *peaks, const float *row, ptrdiff_t n) {
    ptrdiff_t wide = in_whole_vectors(n);
    keep_peaks(peaks, row, wide);
    narrow->keep_peaks(peaks + wide, row + wide, n - wide);
}

static void move_any(float *row, const float *mask, const float *u, const float *v, float step,
                     ptrdiff_t n, RowSums *sums) {
    ptrdiff_t wide = in_whole_vectors(n);
    move(row, mask, u, v, step, wide, sums);
    narrow->move(row + wide, mask + wide, u + wide, v + wide, step, n - wide, sums);
}

static double trial_any(const float *row, const float *mask, const float *u, const float *v,
                        float step, float scale, int q, ptrdiff_t n) {
    ptrdiff_t wide = in_whole_vectors(n);
    return trial(row, mask, u, v, step, scale, q, wide) +
           narrow->trial(row + wide, mask + wide, u + wide, v + wide, step, scale, q, n - wide);
}

static void weigh_any(float *row, const float *mask, float scale, int q, ptrdiff_t n,
                      RowSums *sums) {
    ptrdiff_t wide = in_whole_vectors(n);
    weigh(row, mask, scale, q, wide, sums);
    narrow->weigh(row + wide, mask + wide, scale, q, n - wide, sums);
}

static void differences_any(const float *row, const float *mask, float *odd, float *even,
                            float scale, int q, ptrdiff_t n) {
    ptrdiff_t wide = in_whole_vectors(n);
    differences(row, mask, odd, even, scale, q, wide);
    narrow->differences(row + wide, mask + wide, odd + wide, even + wide, scale, q, n - wide);
}

#if defined(__GNUC__) && !defined(EMULATE_AVX512)
#ifdef __clang__
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif
#endif

/* The AVX2 table with the wider loops in their places. It is filled in at the first call. */
const Loops *avx512_table(void) {
    static Loops loops;
    if (loops.forward != NULL) return &loops;
    loops = avx2_table;
    loops.doubles = &avx512_doubles;
    loops.forward = forward;
    loops.inverse = inverse;
    loops.forward_from = forward_from;
    loops.inverse_into = inverse_into;
    loops.even_forward = even_forward;
    loops.even_inverse = even_inverse;
    loops.cross_spectrum = cross_spectrum;
    loops.power_spectrum = power_spectrum;
    loops.add_product = add_product;
    loops.real_product = real_product;
    loops.gather = gather_any;
    loops.measure = measure_any;
    loops.keep_peaks = keep_peaks_any;
    loops.move = move_any;
    loops.trial = trial_any;
    loops.weigh = weigh_any;
    loops.differences = differences_any;
    loops.exact_energy = exact_energy;
    loops.add_scaled = add_scaled;
    loops.dot = dot;
    loops.update_means = update_means;
    loops.update_copy = update_copy;
    loops.take_signs = take_signs;
    loops.heavy_ball_step = heavy_ball_step;
    loops.deficit_after = deficit_after;
    loops.add_reversed = add_reversed;
    return &loops;
}
#endif
