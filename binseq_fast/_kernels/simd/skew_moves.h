/* Updating the change in energy from every move of a skew-symmetric sequence.
 *
 * search/tabu_skew.pyx has the algebra and its symbols, and loops.h documents `add_to_pair`.
 * The sign s of the flipped chip b is always a constant, so that a product with it costs nothing.
 * The loops go vector by vector, so that the factors for even and odd places stay in registers.
 */

/* Each array holds, at index k:
 *   scores : (n,), the score of move k. Updated.
 *   row    : W_b(k), which is read at k - b and at k + b
 *   chips  : x[k], which is also read at k - 2 b and at k + 2 b
 *   ahead, behind : (n,), x[2 k + b] and x[2 k - b] */
INLINE void move_scores(int16_t *restrict scores, const int16_t *restrict row,
                        const int16_t *restrict chips, const int16_t *restrict ahead,
                        const int16_t *restrict behind, ptrdiff_t b, int16_t d, int s,
                        ptrdiff_t n) {
    int16_t on_chips[WORD_LANES], on_halves[WORD_LANES], constant[WORD_LANES];
    for (int lane = 0; lane < WORD_LANES; lane++) {
        int sign = lane % 2 ? -1 : 1;
        int mu = sign == s ? 3 : 1;
        on_chips[lane] = 4 * mu * s;
        on_halves[lane] = 2 * mu * sign;
        constant[lane] = 8 * mu;
    }
    for (ptrdiff_t first = 0; first < n; first += WORD_LANES) {
        SIMD()
        for (int lane = 0; lane < WORD_LANES; lane++) {
            ptrdiff_t k = first + lane;
            int16_t field_change = d * (int16_t)(row[k - b] + s * row[k + b]) +
                                   on_chips[lane] * (int16_t)(chips[k - 2 * b] + chips[k + 2 * b]);
            int16_t row_change = d * on_halves[lane] * (int16_t)(ahead[k] + s * behind[k]);
            scores[k] += row_change - chips[k] * field_change - constant[lane];
        }
    }
}

/* Each array holds, at index t, from an even lag on:
 *   own, other    : (n,), W_b(t) and the row of the other parity. Updated.
 *   ahead, behind : (n,), x[t + b] and x[t - b] */
INLINE void move_rows(int16_t *restrict own, int16_t *restrict other,
                      const int16_t *restrict ahead, const int16_t *restrict behind, int16_t d,
                      int s, ptrdiff_t n) {
    static const int16_t on_own[WORD_LANES] = {6, 2, 6, 2, 6, 2, 6, 2, 6, 2, 6, 2, 6, 2, 6, 2};
    static const int16_t on_other[WORD_LANES] = {2, -2, 2, -2, 2, -2, 2, -2,
                                                 2, -2, 2, -2, 2, -2, 2, -2};
    for (ptrdiff_t first = 0; first < n; first += WORD_LANES) {
        SIMD()
        for (int lane = 0; lane < WORD_LANES; lane++) {
            ptrdiff_t t = first + lane;
            int16_t y = d * (int16_t)(ahead[t] + s * behind[t]);
            own[t] += on_own[lane] * y;
            other[t] += on_other[lane] * y;
        }
    }
}

INLINE void add_to_pair_of_sign(const SkewState *state, ptrdiff_t b, int16_t d, int s) {
    int parity = s < 0;
    ptrdiff_t width = state->width;
    const int16_t *halves = state->halves[parity];
    move_scores(state->scores, state->rows[parity], state->chips, halves + b / 2,
                halves - (b + 1) / 2, b, d, s, width);
    move_rows(state->rows[parity] - width, state->rows[1 - parity] - width,
              state->chips - width + b, state->chips - width - b, d, s, width + state->reach);
}

static void add_to_pair(const SkewState *state, ptrdiff_t place, int delta) {
    if (place % 2 == 0)
        add_to_pair_of_sign(state, place, delta, 1);
    else
        add_to_pair_of_sign(state, place, delta, -1);
}
