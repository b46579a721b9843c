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
