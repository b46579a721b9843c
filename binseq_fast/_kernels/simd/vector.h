/* Eight allocate_floats side by side: an AVX2 register, or whatever the compiler makes of the baseline. */
#include <math.h>

#ifdef _MSC_VER
#define INLINE static __forceinline
#define restrict __restrict
#else
#define INLINE static inline __attribute__((always_inline))
#endif

/* An operand at base plus index costs Intel cores an extra micro-operation in AVX arithmetic.
 * These keep the compiler from indexing a pointer, and from loading a value again at each use. */
#ifdef WITH_AVX2
#define OPAQUE(pointer) __asm__("" : "+r"(pointer))
#define LOADED_ONCE(value) __asm__("" : "+x"(value))
#else
#define LOADED_ONCE(value)
#define OPAQUE(pointer)
#endif

#ifdef WITH_AVX2
typedef __m256 vec;

#define load _mm256_loadu_ps
#define store _mm256_storeu_ps
#define splat _mm256_set1_ps
#define add _mm256_add_ps
#define sub _mm256_sub_ps
#define mul _mm256_mul_ps
#define larger _mm256_max_ps
#define mul_add _mm256_fmadd_ps
#define mul_sub _mm256_fmsub_ps

INLINE vec magnitude(vec a) { return _mm256_andnot_ps(splat(-0.0f), a); }
INLINE vec nearest(vec a) { return _mm256_round_ps(a, _MM_FROUND_NINT | _MM_FROUND_NO_EXC); }
INLINE vec last_lane(vec a) { return _mm256_permutevar8x32_ps(a, _mm256_set1_epi32(7)); }

INLINE vec running_sum(vec a) {
    a = add(a, _mm256_castsi256_ps(_mm256_slli_si256(_mm256_castps_si256(a), 4)));
    a = add(a, _mm256_castsi256_ps(_mm256_slli_si256(_mm256_castps_si256(a), 8)));
    vec halves = _mm256_shuffle_ps(a, a, 0xff);
    return add(a, _mm256_permute2f128_ps(halves, halves, 0x08));
}

#define ACROSS(name, operation)                                                           \
    INLINE float name(vec a) {                                                            \
        __m128 half = operation(_mm256_castps256_ps128(a), _mm256_extractf128_ps(a, 1));  \
        half = operation(half, _mm_movehl_ps(half, half));                                \
        return _mm_cvtss_f32(operation(half, _mm_movehdup_ps(half)));                     \
    }
ACROSS(total, _mm_add_ps)
ACROSS(largest, _mm_max_ps)

INLINE void transpose(vec *v) {
    vec pairs[8], quads[8];
    for (int k = 0; k < 8; k += 2) {
        pairs[k] = _mm256_unpacklo_ps(v[k], v[k + 1]);
        pairs[k + 1] = _mm256_unpackhi_ps(v[k], v[k + 1]);
    }
    for (int k = 0; k < 4; k++) {
        int from = k / 2 * 4 + k % 2;
        quads[2 * k] = _mm256_shuffle_ps(pairs[from], pairs[from + 2], 0x44);
        quads[2 * k + 1] = _mm256_shuffle_ps(pairs[from], pairs[from + 2], 0xee);
    }
    for (int k = 0; k < 4; k++) {
        v[k] = _mm256_permute2f128_ps(quads[k], quads[k + 4], 0x20);
        v[k + 4] = _mm256_permute2f128_ps(quads[k], quads[k + 4], 0x31);
    }
}

#else
/* Two halves of four, which stay in registers with SSE2. Other CPUs get loops for the compiler. */
#if defined(__x86_64__) || defined(_M_X64)
#include <emmintrin.h>
typedef __m128 quad;

#define quad_load _mm_loadu_ps
#define quad_store _mm_storeu_ps
#define quad_splat _mm_set1_ps
#define quad_add _mm_add_ps
#define quad_sub _mm_sub_ps
#define quad_mul _mm_mul_ps
#define quad_larger _mm_max_ps

INLINE quad quad_magnitude(quad a) { return _mm_andnot_ps(_mm_set1_ps(-0.0f), a); }
INLINE quad quad_nearest(quad a) { return _mm_cvtepi32_ps(_mm_cvtps_epi32(a)); }
INLINE void quad_transpose(quad *q) { _MM_TRANSPOSE4_PS(q[0], q[1], q[2], q[3]); }
#else
typedef struct {
    float at[4];
} quad;

#define LANEWISE(value) quad out; for (int k = 0; k < 4; k++) out.at[k] = (value); return out;
INLINE quad quad_load(const float *p) { LANEWISE(p[k]) }
INLINE void quad_store(float *p, quad a) { for (int k = 0; k < 4; k++) p[k] = a.at[k]; }
INLINE quad quad_splat(float x) { LANEWISE(x) }
INLINE quad quad_add(quad a, quad b) { LANEWISE(a.at[k] + b.at[k]) }
INLINE quad quad_sub(quad a, quad b) { LANEWISE(a.at[k] - b.at[k]) }
INLINE quad quad_mul(quad a, quad b) { LANEWISE(a.at[k] * b.at[k]) }
INLINE quad quad_larger(quad a, quad b) { LANEWISE(a.at[k] > b.at[k] ? a.at[k] : b.at[k]) }
INLINE quad quad_magnitude(quad a) { LANEWISE(fabsf(a.at[k])) }
INLINE quad quad_nearest(quad a) { LANEWISE(rintf(a.at[k])) }

INLINE void quad_transpose(quad *q) {
    quad old[4] = {q[0], q[1], q[2], q[3]};
    for (int k = 0; k < 16; k++) q[k / 4].at[k % 4] = old[k % 4].at[k / 4];
}
#endif

typedef struct {
    quad low, high;
} vec;

#define UNARY(name) \
    INLINE vec name(vec a) { return (vec){quad_##name(a.low), quad_##name(a.high)}; }
#define BINARY(name) \
    INLINE vec name(vec a, vec b) { return (vec){quad_##name(a.low, b.low), quad_##name(a.high, b.high)}; }
UNARY(magnitude) UNARY(nearest) BINARY(add) BINARY(sub) BINARY(mul) BINARY(larger)

INLINE vec load(const float *p) { return (vec){quad_load(p), quad_load(p + 4)}; }
INLINE void store(float *p, vec a) { quad_store(p, a.low), quad_store(p + 4, a.high); }
INLINE vec splat(float x) { return (vec){quad_splat(x), quad_splat(x)}; }
INLINE vec mul_add(vec a, vec b, vec c) { return add(mul(a, b), c); }
INLINE vec mul_sub(vec a, vec b, vec c) { return sub(mul(a, b), c); }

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

INLINE void transpose(vec *v) {
    quad q[16];
    for (int k = 0; k < 8; k++) q[k] = v[k].low, q[8 + k] = v[k].high;
    for (int k = 0; k < 16; k += 4) quad_transpose(q + k);
    for (int k = 0; k < 4; k++) v[k] = (vec){q[k], q[4 + k]}, v[4 + k] = (vec){q[8 + k], q[12 + k]};
}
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
