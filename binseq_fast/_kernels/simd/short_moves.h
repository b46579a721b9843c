/* Picking among the moves of one short sequence: by their energy, and then by their sidelobes.
 *
 * A move adds a u + b v to the row. A sidelobe of size s then costs min(s, 15)^2 (s + tilt), in
 * bytes that saturate; that is about s^2.5 at the sizes that matter.
 */

#ifdef WITH_AVX2
static int lowest_places(int32_t *places, int wanted, const int16_t *scores, const int16_t *tabu_until,
                         int now, ptrdiff_t n) {
    __m256i lowest = _mm256_set1_epi16(-1), where = _mm256_setzero_si256();
    __m256i here = _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    for (ptrdiff_t k = 0; k < n; k += WORD_LANES) {
        __m256i key = _mm256_xor_si256(bytes_at(scores + k), _mm256_set1_epi16(INT16_MIN));
        key = _mm256_or_si256(key, _mm256_cmpgt_epi16(bytes_at(tabu_until + k), _mm256_set1_epi16(now)));
        lowest = _mm256_min_epu16(lowest, key);
        where = _mm256_max_epi16(where, _mm256_and_si256(here, _mm256_cmpeq_epi16(lowest, key)));
        here = _mm256_add_epi16(here, _mm256_set1_epi16(WORD_LANES));
    }
    __m128i high = _mm256_extracti128_si256(lowest, 1);
    __m128i keys = _mm_min_epu16(_mm256_castsi256_si128(lowest), high);
    __m128i found = _mm_blendv_epi8(_mm256_castsi256_si128(where), _mm256_extracti128_si256(where, 1),
                                    _mm_cmpeq_epi16(keys, high));
    static const int16_t window[2 * MOST_LISTED] = {[MOST_LISTED] = -1};
    int16_t of_lane[MOST_LISTED];
    _mm_storeu_si128((__m128i *)of_lane, found);
    for (int count = 0; count < wanted; count++) {
        uint32_t least = _mm_cvtsi128_si32(_mm_minpos_epu16(keys)), lane = least >> 16;
        if ((uint16_t)least == UINT16_MAX) return count;
        places[count] = of_lane[lane];
        keys = _mm_or_si128(keys, _mm_loadu_si128((const __m128i *)(window + MOST_LISTED - lane)));
    }
    return wanted;
}

static void narrow_row(const EnergyState *f) {
    for (ptrdiff_t k = 0; k < f->length - 1; k += 32) {
        __m256i both = _mm256_packs_epi16(bytes_at(f->row + 1 + k), bytes_at(f->row + 17 + k));
        _mm256_storeu_si256((__m256i *)(f->row_bytes + k), _mm256_permute4x64_epi64(both, 0xd8));
    }
}

INLINE int32_t cost_of(const EnergyState *f, const int8_t *u, int a, const int8_t *v, int b, int flip,
                       int peak) {
    const __m256i squares = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(0, 1, 4, 9, 16, 25, 36, 49, 64, 81, 100, 121, -112, -87, -60, -31));
    __m256i sum = _mm256_setzero_si256(), top = sum, by_a = _mm256_set1_epi8(a);
    for (ptrdiff_t k = 0; k < f->length - 1; k += 32) {
        __m256i step;
        if (flip) {
            step = _mm256_sign_epi8(_mm256_add_epi8(bytes_at(u + k), bytes_at(v + k)), by_a);
            step = _mm256_add_epi8(step, step);
        } else {
            step = _mm256_add_epi8(_mm256_sign_epi8(bytes_at(u + k), by_a),
                                   _mm256_sign_epi8(bytes_at(v + k), _mm256_set1_epi8(b)));
        }
        __m256i size = _mm256_abs_epi8(_mm256_adds_epi8(bytes_at(f->row_bytes + k), step));
        __m256i square = _mm256_shuffle_epi8(squares, _mm256_min_epu8(size, _mm256_set1_epi8(15)));
        __m256i tilted = _mm256_add_epi8(size, bytes_at(f->tilt + k));
        top = _mm256_max_epu8(top, size);
        sum = _mm256_adds_epi16(sum, _mm256_maddubs_epi16(square, tilted));
    }
    __m256i over = _mm256_subs_epu8(top, _mm256_set1_epi8(peak));
    sum = _mm256_madd_epi16(sum, _mm256_set1_epi16(1));
    __m128i half = _mm_add_epi32(_mm256_castsi256_si128(sum), _mm256_extracti128_si256(sum, 1));
    half = _mm_add_epi32(half, _mm_unpackhi_epi64(half, half));
    half = _mm_add_epi32(half, _mm_srli_epi64(half, 32));
    return 2 * _mm_cvtsi128_si32(half) + !_mm256_testz_si256(over, over);
}
#else
static int lowest_places(int32_t *places, int wanted, const int16_t *scores, const int16_t *tabu_until,
                         int now, ptrdiff_t n) {
    int16_t lowest[MOST_LISTED], where[MOST_LISTED] = {0};
    for (int lane = 0; lane < MOST_LISTED; lane++) lowest[lane] = INT16_MAX;
    for (ptrdiff_t first = 0; first < n; first += MOST_LISTED) {
        SIMD()
        for (int lane = 0; lane < MOST_LISTED; lane++) {
            int16_t score = scores[first + lane], old = lowest[lane];
            score = tabu_until[first + lane] > (int16_t)now ? INT16_MAX : score;
            where[lane] = score <= old ? (int16_t)first : where[lane];
            lowest[lane] = score < old ? score : old;
        }
    }
    for (int count = 0; count < wanted; count++) {
        int least = 0;
        for (int lane = 1; lane < MOST_LISTED; lane++)
            least = lowest[lane] < lowest[least] ? lane : least;
        if (lowest[least] == INT16_MAX) return count;
        places[count] = where[least] + least;
        lowest[least] = INT16_MAX;
    }
    return wanted;
}

static void narrow_row(const EnergyState *f) {
    int8_t *restrict bytes = f->row_bytes;
    const int16_t *restrict row = f->row + 1;
    ptrdiff_t n = f->width;
    EACH_WORD(k, n) bytes[k] = (int8_t)(row[k] > 120 ? 120 : row[k] < -120 ? -120 : row[k]);
}

INLINE int32_t cost_of(const EnergyState *f, const int8_t *u, int a, const int8_t *v, int b, int flip,
                       int peak) {
    int32_t sum = 0;
    int16_t top = 0, by_a = flip ? 2 * a : a, by_b = flip ? 2 * a : b;
    EACH_WORD(k, f->width) {
        int16_t r = f->row_bytes[k] + by_a * u[k] + by_b * v[k], negative = -r;
        int16_t size = r > negative ? r : negative, clipped = size > 15 ? 15 : size;
        top = size > top ? size : top;
        sum += (int16_t)(clipped * clipped) * (int16_t)(size + f->tilt[k]);
    }
    return 2 * sum + (top > peak);
}
#endif

/* Twice the cost of flipping each of the chips at `places`, plus 1 if its peak is over `peak`. */
static void flip_costs(int32_t *costs, const int32_t *places, int count, const EnergyState *f, int peak) {
    narrow_row(f);
    for (int index = 0; index < count; index++) {
        const int8_t *here = f->chip_bytes + places[index];
        const int8_t *behind = f->backward_bytes + f->length - places[index];
        costs[index] = cost_of(f, here + 1, -*here, behind, 0, 1, peak);
    }
}

/* The same for dropping the chip at one end and putting `added` past the other. It must follow
 * flip_costs, whose bytes it reads. */
static int32_t slide_cost(const EnergyState *f, ptrdiff_t dropped, int added, int peak) {
    const int8_t *near = dropped ? f->backward_bytes : f->chip_bytes;
    return cost_of(f, near + 1, -*near, dropped ? f->chip_bytes : f->backward_bytes, added, 0, peak);
}
