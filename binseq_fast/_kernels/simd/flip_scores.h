/* Scoring flips by table, and picking among them.
 *
 * Chips are coded 0 for -1, 2 for +1 and 1 for "past the end". A sidelobe's table gives its change
 * of cost, indexed by the sum of the two chips that meet the flipped one, plus 8 if that is -1.
 */

/* Where each sidelobe's table starts, given where that for the value 0 does. Offset 0 is a table of
 * zeros, for the lags that do not count. */
static void table_offsets(int32_t *restrict offsets, const float *restrict row,
                          const int32_t *restrict bases, ptrdiff_t n) {
    for (ptrdiff_t k = 0; k < n; k++) {
        int32_t r = (int32_t)row[k];
        r = r < -TABLE_REACH ? -TABLE_REACH : r;
        r = r > TABLE_REACH ? TABLE_REACH : r;
        offsets[k] = (bases[k] + r * TABLE_BYTES) & -(bases[k] != 0);
    }
}

#ifdef WITH_AVX2
INLINE __m256i bytes_at(const void *p) { return _mm256_loadu_si256((const __m256i *)p); }

INLINE void add_widened(int32_t *scores, __m128i values) {
    __m256i sum = _mm256_add_epi32(bytes_at(scores), _mm256_cvtepi16_epi32(values));
    _mm256_storeu_si256((__m256i *)scores, sum);
}

INLINE void look_up_run(int32_t *scores, const int8_t *tables, const int32_t *offsets,
                        const int8_t *own, const int8_t *rising, const int8_t *falling, int both,
                        ptrdiff_t first, ptrdiff_t end) {
    __m256i base[2], even[2], odd[2];
    for (int side = 0; side < 2; side++) {
        __m256i minus = _mm256_cmpeq_epi8(bytes_at(own + 32 * side), _mm256_setzero_si256());
        base[side] = _mm256_and_si256(minus, _mm256_set1_epi8(8));
        if (!both) base[side] = _mm256_add_epi8(base[side], _mm256_set1_epi8(1));
        even[side] = odd[side] = _mm256_setzero_si256();
    }
    for (ptrdiff_t t = first; t < end; t += 2) {
        __m256i change[2][2];
        for (int next = 0; next < 2; next++) {
            const __m128i *entry = (const __m128i *)(tables + offsets[t + next]);
            __m256i table = _mm256_broadcastsi128_si256(_mm_loadu_si128(entry));
            for (int side = 0; side < 2; side++) {
                __m256i index = _mm256_add_epi8(base[side], bytes_at(rising + t + next + 32 * side));
                if (both) index = _mm256_add_epi8(index, bytes_at(falling - t - next + 32 * side));
                change[side][next] = _mm256_shuffle_epi8(table, index);
            }
        }
        for (int side = 0; side < 2; side++) {
            __m256i pair = _mm256_adds_epi8(change[side][0], change[side][1]);
            even[side] = _mm256_add_epi16(even[side], _mm256_maddubs_epi16(_mm256_set1_epi16(1), pair));
            odd[side] = _mm256_add_epi16(odd[side], _mm256_srai_epi16(pair, 8));
        }
    }
    for (int side = 0; side < 2; side++, scores += 32) {
        __m256i low = _mm256_unpacklo_epi16(even[side], odd[side]);
        __m256i high = _mm256_unpackhi_epi16(even[side], odd[side]);
        add_widened(scores, _mm256_castsi256_si128(low));
        add_widened(scores + 8, _mm256_castsi256_si128(high));
        add_widened(scores + 16, _mm256_extracti128_si256(low, 1));
        add_widened(scores + 24, _mm256_extracti128_si256(high, 1));
    }
}
#elif defined(WITH_NEON)
INLINE void look_up_run(int32_t *scores, const int8_t *tables, const int32_t *offsets,
                        const int8_t *own, const int8_t *rising, const int8_t *falling, int both,
                        ptrdiff_t first, ptrdiff_t end) {
    int8x16_t base[4];
    int16x8_t sums[8];
    for (int part = 0; part < 4; part++) {
        int8x16_t minus = vreinterpretq_s8_u8(vceqzq_s8(vld1q_s8(own + 16 * part)));
        base[part] = vaddq_s8(vandq_s8(minus, vdupq_n_s8(8)), vdupq_n_s8(!both));
        sums[2 * part] = sums[2 * part + 1] = vdupq_n_s16(0);
    }
    for (ptrdiff_t t = first; t < end; t += 2) {
        int8x16_t table[2] = {vld1q_s8(tables + offsets[t]), vld1q_s8(tables + offsets[t + 1])};
        for (int part = 0; part < 4; part++) {
            int8x16_t change[2];
            for (int next = 0; next < 2; next++) {
                int8x16_t index = vaddq_s8(base[part], vld1q_s8(rising + t + next + 16 * part));
                if (both) index = vaddq_s8(index, vld1q_s8(falling - t - next + 16 * part));
                change[next] = vqtbl1q_s8(table[next], vreinterpretq_u8_s8(index));
            }
            int8x16_t pair = vqaddq_s8(change[0], change[1]);
            sums[2 * part] = vaddw_s8(sums[2 * part], vget_low_s8(pair));
            sums[2 * part + 1] = vaddw_high_s8(sums[2 * part + 1], pair);
        }
    }
    for (int k = 0; k < 8; k++, scores += 8) {
        vst1q_s32(scores, vaddw_s16(vld1q_s32(scores), vget_low_s16(sums[k])));
        vst1q_s32(scores + 4, vaddw_high_s16(vld1q_s32(scores + 4), sums[k]));
    }
}
#else
/* With no byte shuffle, the four entries of a table that matter are chosen by comparison. */
INLINE void look_up_run(int32_t *restrict scores, const int8_t *tables, const int32_t *offsets,
                        const int8_t *own, const int8_t *rising, const int8_t *falling, int both,
                        ptrdiff_t first, ptrdiff_t end) {
    int16_t sums[FLIP_BLOCK] = {0};
    for (ptrdiff_t t = first; t < end; t += 2) {
        int8_t change[2][FLIP_BLOCK];
        for (int next = 0; next < 2; next++) {
            const int8_t *table = tables + offsets[t + next];
            int8_t a = table[0], b = table[1], c = table[3], d = table[4];
            for (int k = 0; k < FLIP_BLOCK; k++) {
                int8_t index = rising[t + next + k] + (both ? falling[k - t - next] : 1);
                index = own[k] ? index : 4 - index;
                change[next][k] = (index == 0 ? a : 0) | (index == 1 ? b : 0) |
                                  (index == 3 ? c : 0) | (index == 4 ? d : 0);
            }
        }
        for (int k = 0; k < FLIP_BLOCK; k++) {
            int16_t pair = change[0][k] + change[1][k];
            pair = pair > 127 ? 127 : pair;
            sums[k] += pair < -128 ? -128 : pair;
        }
    }
    for (int k = 0; k < FLIP_BLOCK; k++) scores[k] += sums[k];
}
#endif

/* Add n sidelobes (n even) to the scores of FLIP_BLOCK flips. Flip k meets rising[k + t] in
 * sidelobe t, and also falling[k - t] unless that is NULL. Neighbouring sidelobes are added in
 * eight bits with saturation, so 512 of them always fit in sixteen. */
static void look_up(int32_t *scores, const int8_t *tables, const int32_t *offsets,
                    const int8_t *own, const int8_t *rising, const int8_t *falling, ptrdiff_t n) {
    for (ptrdiff_t first = 0; first < n; first += 512) {
        ptrdiff_t end = first + 512 < n ? first + 512 : n;
        if (falling) look_up_run(scores, tables, offsets, own, rising, falling, 1, first, end);
        else look_up_run(scores, tables, offsets, own, rising, rising, 0, first, end);
    }
}

/* The index below n <= 65536 of the lowest score that is not tabu at move `now`, or -1.
 * `salt` breaks ties. */
static ptrdiff_t lowest_score(const int32_t *scores, const int16_t *tabu_until, int32_t now,
                              uint32_t salt, ptrdiff_t n) {
    int32_t best = INT32_MAX, mix = salt & 0xffff;
    for (int32_t k = 0; k < (int32_t)n; k++) {
        int32_t score = scores[k] < -32000 ? -32000 : scores[k];
        score = score > 32000 ? 32000 : score;
        int32_t key = score * 65536 + (k ^ mix), out = -(tabu_until[k] > now);
        key = (key & ~out) | (INT32_MAX & out);
        best = key < best ? key : best;
    }
    return best == INT32_MAX ? -1 : (best & 0xffff) ^ mix;
}

/* For each residue modulo `places`, the lowest change. */
static void shortlist(float *restrict lowest, ptrdiff_t places, const float *restrict changes,
                      ptrdiff_t n) {
    for (ptrdiff_t place = 0; place < places; place++) lowest[place] = INFINITY;
    for (ptrdiff_t first = 0; first < n; first += places) {
        ptrdiff_t place = 0, span = n - first < places ? n - first : places;
        for (; place + LANES <= span; place += LANES)
            store(lowest + place, smaller(load(changes + first + place), load(lowest + place)));
        for (; place < span; place++)
            if (changes[first + place] < lowest[place]) lowest[place] = changes[first + place];
    }
}
