/* A `vec` of eight doubles, with the operations of vector.h that the transform and pair_sums.h use:
 * load, store, splat, add, sub, mul, larger, mul_add, mul_sub, total, largest, and the three on
 * halves.
 */
#define LANES 8

#if defined(WITH_AVX512)
typedef __m512d vec;

#define load _mm512_loadu_pd
#define store _mm512_storeu_pd
#define splat _mm512_set1_pd
#define add _mm512_add_pd
#define sub _mm512_sub_pd
#define mul _mm512_mul_pd
#define larger _mm512_max_pd
#define mul_add _mm512_fmadd_pd
#define mul_sub _mm512_fmsub_pd

INLINE vec load_halves(const double *low, const double *high) {
    vec with_low = _mm512_castpd256_pd512(_mm256_loadu_pd(low));
    return _mm512_insertf64x4(with_low, _mm256_loadu_pd(high), 1);
}

INLINE void store_halves(double *low, double *high, vec a) {
    _mm256_storeu_pd(low, _mm512_castpd512_pd256(a));
    _mm256_storeu_pd(high, _mm512_extractf64x4_pd(a, 1));
}

INLINE void transpose_halves(vec *v) {
    /* Interleave rows 0 and 1, and rows 2 and 3. Then join the pairs that belong to one column. An
     * index from 8 on takes a lane of the second vector. */
    __m512i left = _mm512_set_epi64(13, 12, 5, 4, 9, 8, 1, 0);
    __m512i right = _mm512_set_epi64(15, 14, 7, 6, 11, 10, 3, 2);
    vec top_even = _mm512_unpacklo_pd(v[0], v[1]);
    vec top_odd = _mm512_unpackhi_pd(v[0], v[1]);
    vec bottom_even = _mm512_unpacklo_pd(v[2], v[3]);
    vec bottom_odd = _mm512_unpackhi_pd(v[2], v[3]);
    v[0] = _mm512_permutex2var_pd(top_even, left, bottom_even);
    v[1] = _mm512_permutex2var_pd(top_odd, left, bottom_odd);
    v[2] = _mm512_permutex2var_pd(top_even, right, bottom_even);
    v[3] = _mm512_permutex2var_pd(top_odd, right, bottom_odd);
}

#else
/* A vec is two halves of four doubles. A `quad` is one such half. */
#if defined(WITH_AVX2)
typedef __m256d quad;

#define quad_load _mm256_loadu_pd
#define quad_store _mm256_storeu_pd
#define quad_splat _mm256_set1_pd
#define quad_add _mm256_add_pd
#define quad_sub _mm256_sub_pd
#define quad_mul _mm256_mul_pd
#define quad_larger _mm256_max_pd
#define quad_mul_add _mm256_fmadd_pd
#define quad_mul_sub _mm256_fmsub_pd

INLINE void quad_transpose(quad *q) {
    /* The selectors take the lower halves of two quads, and their upper halves. */
    quad top_even = _mm256_unpacklo_pd(q[0], q[1]);
    quad top_odd = _mm256_unpackhi_pd(q[0], q[1]);
    quad bottom_even = _mm256_unpacklo_pd(q[2], q[3]);
    quad bottom_odd = _mm256_unpackhi_pd(q[2], q[3]);
    q[0] = _mm256_permute2f128_pd(top_even, bottom_even, 0x20);
    q[1] = _mm256_permute2f128_pd(top_odd, bottom_odd, 0x20);
    q[2] = _mm256_permute2f128_pd(top_even, bottom_even, 0x31);
    q[3] = _mm256_permute2f128_pd(top_odd, bottom_odd, 0x31);
}
#else
/* Plain loops, which the compiler turns into SSE2 or NEON. */
typedef struct {
    double at[4];
} quad;

/* The body of a function that returns `value` in each lane k. */
#define LANEWISE(value)                              \
    quad out;                                        \
    for (int k = 0; k < 4; k++) out.at[k] = (value); \
    return out;

INLINE quad quad_load(const double *p) { LANEWISE(p[k]) }
INLINE quad quad_splat(double x) { LANEWISE(x) }
INLINE quad quad_add(quad a, quad b) { LANEWISE(a.at[k] + b.at[k]) }
INLINE quad quad_sub(quad a, quad b) { LANEWISE(a.at[k] - b.at[k]) }
INLINE quad quad_mul(quad a, quad b) { LANEWISE(a.at[k] * b.at[k]) }
INLINE quad quad_larger(quad a, quad b) { LANEWISE(a.at[k] > b.at[k] ? a.at[k] : b.at[k]) }
INLINE quad quad_mul_add(quad a, quad b, quad c) { return quad_add(quad_mul(a, b), c); }
INLINE quad quad_mul_sub(quad a, quad b, quad c) { return quad_sub(quad_mul(a, b), c); }

INLINE void quad_store(double *p, quad a) {
    for (int k = 0; k < 4; k++) p[k] = a.at[k];
}

INLINE void quad_transpose(quad *q) {
    quad old[4] = {q[0], q[1], q[2], q[3]};
    for (int row = 0; row < 4; row++)
        for (int column = 0; column < 4; column++) q[row].at[column] = old[column].at[row];
}
#endif

#include "vector_halves.h"

INLINE vec mul_add(vec a, vec b, vec c) {
    return (vec){quad_mul_add(a.low, b.low, c.low), quad_mul_add(a.high, b.high, c.high)};
}

INLINE vec mul_sub(vec a, vec b, vec c) {
    return (vec){quad_mul_sub(a.low, b.low, c.low), quad_mul_sub(a.high, b.high, c.high)};
}
#endif

INLINE double total(vec a) {
    double lanes[LANES];
    store(lanes, a);
    for (int k = 1; k < LANES; k++) lanes[0] += lanes[k];
    return lanes[0];
}

INLINE double largest(vec a) {
    double lanes[LANES];
    store(lanes, a);
    for (int k = 1; k < LANES; k++) lanes[0] = lanes[k] > lanes[0] ? lanes[k] : lanes[0];
    return lanes[0];
}
