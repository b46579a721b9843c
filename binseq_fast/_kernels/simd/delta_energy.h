/* Updating the change in energy from every flip of one sequence.
 *
 * search/delta_energy.pyx has the algebra and its symbols: the chips x, their autocorrelation r and
 * their convolution c. loops.h documents the functions that it lists.
 */

/* Loop over k below n, which is a multiple of WORD_LANES. Rounding n down changes nothing, but
 * tells the compiler that no values are left over after its vectors. */
#define EACH_WORD(k, n) for (ptrdiff_t k = 0; k < ((n) & -WORD_LANES); k++)

/* Update the deltas and the convolution for adding d = `delta` to chip b.
 *
 * The delta of chip k is c(2 k) - x[k] h(k) + N - 2, where h is the field. By the updates of c and
 * h, and as x[k]^2 = 1, for any k but b it gains
 *
 *     2 d x[2 k - b] - d x[k] (c(k + b) + 2 r(k - b) + d x[2 b - k]) - d (d - 2 x[b]).
 *
 * `constant` is the last of these products. The arrays hold, at index k:
 *   deltas      : (n,), the delta of chip k. Updated.
 *   convolution : (n,), c(k + b). Updated.
 *   row         : (n,), r(k - b)
 *   chips       : (n,), x[k]
 *   mirrored    : (n,), x[2 b - k]
 *   doubled     : (n,), x[2 k - b] */
INLINE void move_deltas(int16_t *restrict deltas, int16_t *restrict convolution,
                        const int16_t *restrict row, const int16_t *restrict chips,
                        const int16_t *restrict mirrored, const int16_t *restrict doubled,
                        int16_t delta, int16_t constant, ptrdiff_t n) {
    int16_t twice = 2 * delta;
    EACH_WORD(k, n) {
        int16_t step = delta * chips[k];
        int16_t old = convolution[k];
        int16_t field_terms = old + row[k] + row[k] + delta * mirrored[k];
        deltas[k] += twice * doubled[k] - step * field_terms - constant;
        convolution[k] = old + step + step;
    }
}

/* row += delta (u + v), where all three have the shape (n,). */
INLINE void move_row(int16_t *restrict row, const int16_t *restrict u, const int16_t *restrict v,
                     int16_t delta, ptrdiff_t n) {
    EACH_WORD(k, n) row[k] += delta * (int16_t)(u[k] + v[k]);
}

static void add_to_chip(const EnergyState *state, ptrdiff_t place, int delta) {
    /* behind[lag] is x[place - lag], and doubled[k] is x[2 k - place]. */
    const int16_t *behind = state->backward + state->length - 1 - place;
    int16_t constant = delta * (delta - 2 * state->chips[place]);
    ptrdiff_t n = state->width;
    const int16_t *doubled = state->halves[place & 1] - (place + 1) / 2;
    move_deltas(state->deltas, state->convolution + place, state->row - place, state->chips,
                behind - place, doubled, delta, constant, n);
    /* The row is kept for both signs of the lag, so its update begins at lag 1 - n. */
    move_row(state->row + 1 - n, state->chips + place + 1 - n, behind + 1 - n, delta, 2 * n);
    state->row[0] = 0;
    state->convolution[2 * place] += delta * delta;
}

static int32_t word_dot(const int16_t *a, const int16_t *b, ptrdiff_t n) {
    /* The sum is unsigned, so that an overflow is defined. */
    uint32_t sum = 0;
    EACH_WORD(k, n) sum += (uint32_t)(a[k] * b[k]);
    return (int32_t)sum;
}
