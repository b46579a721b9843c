/* Updating the energy change of every flip of one sequence. delta_energy.pyx has the algebra. */

#define EACH_WORD(k, n) for (ptrdiff_t k = 0; k < ((n) & -WORD_LANES); k++)

INLINE void move_deltas(int16_t *restrict deltas, int16_t *restrict convolution,
                       const int16_t *restrict row, const int16_t *restrict chips,
                       const int16_t *restrict mirrored, const int16_t *restrict doubled,
                       int16_t delta, int16_t constant, ptrdiff_t n) {
    int16_t twice = 2 * delta;
    EACH_WORD(k, n) {
        int16_t step = delta * chips[k], old = convolution[k];
        int16_t pull = old + row[k] + row[k] + delta * mirrored[k];
        deltas[k] += twice * doubled[k] - step * pull - constant;
        convolution[k] = old + step + step;
    }
}

INLINE void move_row(int16_t *restrict row, const int16_t *restrict u, const int16_t *restrict v,
                     int16_t delta, ptrdiff_t n) {
    EACH_WORD(k, n) row[k] += delta * (int16_t)(u[k] + v[k]);
}

/* Update the state for adding `delta` to the chip at `place`. The caller changes the chip itself. */
static void add_to_chip(const EnergyState *f, ptrdiff_t place, int delta) {
    const int16_t *behind = f->backward + f->length - 1 - place;
    int16_t constant = delta * (delta - 2 * f->chips[place]);
    ptrdiff_t n = f->width;
    move_deltas(f->deltas, f->convolution + place, f->row - place, f->chips, behind - place,
               f->halves[place & 1] - (place + 1) / 2, delta, constant, n);
    move_row(f->row + 1 - n, f->chips + place + 1 - n, behind + 1 - n, delta, 2 * n);
    f->row[0] = 0;
    f->convolution[2 * place] += delta * delta;
}

static int32_t word_dot(const int16_t *a, const int16_t *b, ptrdiff_t n) {
    uint32_t sum = 0;
    EACH_WORD(k, n) sum += (uint32_t)(a[k] * b[k]);
    return (int32_t)sum;
}

/* Half the delta of flipping each chip k < n of a skew-symmetric sequence with its mirror image. */
static void paired_deltas(int16_t *restrict out, const EnergyState *f, ptrdiff_t n) {
    ptrdiff_t last = f->length - 1;
    const int16_t *deltas = f->deltas, *chips = f->chips, *backward = f->backward;
    const int16_t *row = f->row - last, *far = f->chips - last;
    int16_t centre = f->convolution[last];
    EACH_WORD(k, n) {
        int16_t shared = chips[k] * (int16_t)(centre + 2 * row[2 * k]) - 4 * far[3 * k];
        out[k] = deltas[k] + backward[k] * shared - 4;
    }
}
