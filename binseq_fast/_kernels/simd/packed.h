/* Correlation of chips that are packed 64 to a word, by counting the bits that differ. */

#ifdef WITH_AVX2
#define ones_in(word) (int)_mm_popcnt_u64(word)
#elif defined(__aarch64__)
#define ones_in __builtin_popcountll
#else
INLINE int ones_in(uint64_t word) {
    word -= word >> 1 & 0x5555555555555555;
    word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333);
    return (int)(((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56);
}
#endif

/* A chip of -1 becomes a set bit. This fills n / 64 + 2 words. */
static void pack(uint64_t *words, const int8_t *chips, ptrdiff_t n) {
    ptrdiff_t k = 0;
    words[n / 64] = words[n / 64 + 1] = 0;
#ifdef WITH_AVX2
    for (; k + 64 <= n; k += 64)
        words[k / 64] = (uint32_t)_mm256_movemask_epi8(bytes_at(chips + k)) |
                        (uint64_t)_mm256_movemask_epi8(bytes_at(chips + k + 32)) << 32;
#endif
    for (; k < n; k += 64) {
        uint64_t word = 0;
        for (int bit = 0; bit < 64 && k + bit < n; bit++)
            word |= (uint64_t)(chips[k + bit] < 0) << bit;
        words[k / 64] = word;
    }
}

/* values[l] = the sum of a[k + l] b[k], for first <= l < end <= n. */
static void packed_correlation(float *values, const uint64_t *a, const uint64_t *b, ptrdiff_t n,
                               ptrdiff_t first, ptrdiff_t end) {
    for (size_t lag = first; lag < (size_t)end; lag++) {
        const uint64_t *ahead = a + lag / 64;
        size_t terms = n - lag, last = terms / 64, shift = lag % 64;
#define DIFFERING(k) ((ahead[k] >> shift | ahead[(k) + 1] << 1 << (63 - shift)) ^ b[k])
        int differing = ones_in(DIFFERING(last) & (((uint64_t)1 << terms % 64) - 1));
        for (size_t k = 0; k < last; k++) differing += ones_in(DIFFERING(k));
        values[lag] = (float)((int)terms - 2 * differing);
    }
}
