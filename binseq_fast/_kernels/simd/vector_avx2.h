/* The operations of vector.h on one AVX2 register. */
#define LANES 8
typedef __m256 vec;

#define load _mm256_loadu_ps
#define store _mm256_storeu_ps
#define splat _mm256_set1_ps
#define add _mm256_add_ps
#define sub _mm256_sub_ps
#define mul _mm256_mul_ps
#define larger _mm256_max_ps
#define smaller _mm256_min_ps
#define divide _mm256_div_ps
#define square_root _mm256_sqrt_ps
#define mul_add _mm256_fmadd_ps
#define mul_sub _mm256_fmsub_ps

INLINE vec magnitude(vec a) { return _mm256_andnot_ps(splat(-0.0f), a); }
INLINE vec nearest(vec a) { return _mm256_round_ps(a, _MM_FROUND_NINT | _MM_FROUND_NO_EXC); }
INLINE vec last_lane(vec a) { return _mm256_permutevar8x32_ps(a, _mm256_set1_epi32(7)); }

INLINE vec running_sum(vec a) {
    a = add(a, _mm256_castsi256_ps(_mm256_slli_si256(_mm256_castps_si256(a), 4)));
    a = add(a, _mm256_castsi256_ps(_mm256_slli_si256(_mm256_castps_si256(a), 8)));
    __m128 low = _mm256_castps256_ps128(a);
    return add(a, _mm256_insertf128_ps(splat(0), _mm_shuffle_ps(low, low, 0xff), 1));
}

#define ACROSS(name, operation)                                                           \
    INLINE float name(vec a) {                                                            \
        __m128 half = operation(_mm256_castps256_ps128(a), _mm256_extractf128_ps(a, 1));  \
        half = operation(half, _mm_movehl_ps(half, half));                                \
        return _mm_cvtss_f32(operation(half, _mm_movehdup_ps(half)));                     \
    }
ACROSS(total, _mm_add_ps)
ACROSS(largest, _mm_max_ps)

/* Loads and stores move values between the halves more cheaply than a shuffle does. */
INLINE vec load_halves(const float *low, const float *high) {
    return _mm256_insertf128_ps(_mm256_castps128_ps256(_mm_loadu_ps(low)), _mm_loadu_ps(high), 1);
}

INLINE void store_halves(float *low, float *high, vec a) {
    _mm_storeu_ps(low, _mm256_castps256_ps128(a));
    _mm_storeu_ps(high, _mm256_extractf128_ps(a, 1));
}

/* p[0], p[-1] and so on */
INLINE vec load_reversed(const float *p) {
    vec a = load_halves(p - 3, p - 7);
    return _mm256_shuffle_ps(a, a, 0x1b);
}

/* Transpose the 4 x 4 values in the low halves of four vectors, and those in the high halves. */
INLINE void transpose_halves(vec *v) {
    vec a = _mm256_unpacklo_ps(v[0], v[1]), b = _mm256_unpackhi_ps(v[0], v[1]);
    vec c = _mm256_unpacklo_ps(v[2], v[3]), d = _mm256_unpackhi_ps(v[2], v[3]);
    v[0] = _mm256_shuffle_ps(a, c, 0x44), v[1] = _mm256_shuffle_ps(a, c, 0xee);
    v[2] = _mm256_shuffle_ps(b, d, 0x44), v[3] = _mm256_shuffle_ps(b, d, 0xee);
}
