/* The operations of vector.h on two halves of four floats: NEON, SSE2, or else plain loops.
 *
 * Each of the three first defines the operations on a `quad`, which is one such half.
 */
#define LANES 8

#if defined(WITH_NEON)
#include <arm_neon.h>
typedef float32x4_t quad;

#define quad_load vld1q_f32
#define quad_store vst1q_f32
#define quad_splat vdupq_n_f32
#define quad_add vaddq_f32
#define quad_sub vsubq_f32
#define quad_mul vmulq_f32
#define quad_larger vmaxq_f32
#define quad_smaller vminnmq_f32
#define quad_magnitude vabsq_f32
#define quad_nearest vrndnq_f32
#define quad_square_root vsqrtq_f32
#define quad_divide vdivq_f32

INLINE quad quad_reversed(quad a) { return vrev64q_f32(vextq_f32(a, a, 2)); }

INLINE void quad_transpose(quad *q) {
    float32x4x2_t even = vzipq_f32(q[0], q[2]);
    float32x4x2_t odd = vzipq_f32(q[1], q[3]);
    for (int k = 0; k < 2; k++) {
        q[2 * k] = vzip1q_f32(even.val[k], odd.val[k]);
        q[2 * k + 1] = vzip2q_f32(even.val[k], odd.val[k]);
    }
}
#elif defined(__x86_64__) || defined(_M_X64)
#include <emmintrin.h>
typedef __m128 quad;

#define quad_load _mm_loadu_ps
#define quad_store _mm_storeu_ps
#define quad_splat _mm_set1_ps
#define quad_add _mm_add_ps
#define quad_sub _mm_sub_ps
#define quad_mul _mm_mul_ps
#define quad_larger _mm_max_ps
#define quad_smaller _mm_min_ps
#define quad_square_root _mm_sqrt_ps
#define quad_divide _mm_div_ps

INLINE quad quad_magnitude(quad a) { return _mm_andnot_ps(_mm_set1_ps(-0.0f), a); }
INLINE quad quad_nearest(quad a) { return _mm_cvtepi32_ps(_mm_cvtps_epi32(a)); }
INLINE quad quad_reversed(quad a) { return _mm_shuffle_ps(a, a, _MM_SHUFFLE(0, 1, 2, 3)); }
INLINE void quad_transpose(quad *q) { _MM_TRANSPOSE4_PS(q[0], q[1], q[2], q[3]); }
#else
typedef struct {
    float at[4];
} quad;

/* The body of a function that returns `value` in each lane k. */
#define LANEWISE(value)                              \
    quad out;                                        \
    for (int k = 0; k < 4; k++) out.at[k] = (value); \
    return out;

INLINE quad quad_load(const float *p) { LANEWISE(p[k]) }
INLINE quad quad_splat(float x) { LANEWISE(x) }
INLINE quad quad_add(quad a, quad b) { LANEWISE(a.at[k] + b.at[k]) }
INLINE quad quad_sub(quad a, quad b) { LANEWISE(a.at[k] - b.at[k]) }
INLINE quad quad_mul(quad a, quad b) { LANEWISE(a.at[k] * b.at[k]) }
INLINE quad quad_larger(quad a, quad b) { LANEWISE(a.at[k] > b.at[k] ? a.at[k] : b.at[k]) }
INLINE quad quad_smaller(quad a, quad b) { LANEWISE(a.at[k] < b.at[k] ? a.at[k] : b.at[k]) }
INLINE quad quad_magnitude(quad a) { LANEWISE(fabsf(a.at[k])) }
INLINE quad quad_divide(quad a, quad b) { LANEWISE(a.at[k] / b.at[k]) }
INLINE quad quad_square_root(quad a) { LANEWISE(sqrtf(a.at[k])) }
INLINE quad quad_nearest(quad a) { LANEWISE(rintf(a.at[k])) }
INLINE quad quad_reversed(quad a) { LANEWISE(a.at[3 - k]) }

INLINE void quad_store(float *p, quad a) {
    for (int k = 0; k < 4; k++) p[k] = a.at[k];
}

INLINE void quad_transpose(quad *q) {
    quad old[4] = {q[0], q[1], q[2], q[3]};
    for (int row = 0; row < 4; row++)
        for (int column = 0; column < 4; column++) q[row].at[column] = old[column].at[row];
}
#endif

#include "vector_halves.h"

/* Define an operation on a vec, which applies the quad operation of that name to both halves. */
#define UNARY(name) \
    INLINE vec name(vec a) { return (vec){quad_##name(a.low), quad_##name(a.high)}; }
UNARY(magnitude)
UNARY(nearest)
UNARY(square_root)
BINARY(divide)
BINARY(smaller)

#ifdef WITH_NEON
INLINE vec mul_add(vec a, vec b, vec c) {
    return (vec){vfmaq_f32(c.low, a.low, b.low), vfmaq_f32(c.high, a.high, b.high)};
}

INLINE vec mul_sub(vec a, vec b, vec c) {
    return mul_add(a, b, (vec){vnegq_f32(c.low), vnegq_f32(c.high)});
}
#else
INLINE vec mul_add(vec a, vec b, vec c) { return add(mul(a, b), c); }
INLINE vec mul_sub(vec a, vec b, vec c) { return sub(mul(a, b), c); }
#endif

INLINE vec last_lane(vec a) {
    float lanes[8];
    store(lanes, a);
    return splat(lanes[7]);
}

INLINE vec running_sum(vec a) {
    float lanes[8];
    store(lanes, a);
    for (int k = 1; k < 8; k++) lanes[k] += lanes[k - 1];
    return load(lanes);
}

INLINE float total(vec a) {
    float v[4];
    quad_store(v, quad_add(a.low, a.high));
    return (v[0] + v[2]) + (v[1] + v[3]);
}

INLINE float largest(vec a) {
    float v[4];
    quad_store(v, quad_larger(a.low, a.high));
    for (int k = 1; k < 4; k++) v[0] = v[k] > v[0] ? v[k] : v[0];
    return v[0];
}

INLINE vec load_reversed(const float *p) {
    return (vec){quad_reversed(quad_load(p - 3)), quad_reversed(quad_load(p - 7))};
}
