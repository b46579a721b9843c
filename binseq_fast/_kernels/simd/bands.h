/* The spectrum of a code at the frequencies that have a limit, in units of that limit.
 *
 * These loops are plain C, which the compiler vectorises for each instruction set.
 */

/* out = y + step exp(2 pi i f place), unless out is NULL. Imaginary parts follow the real ones.
 * The sums are the largest size, and in `weight` the squares of the sizes beyond the threshold. */
INLINE void move_bands_at(float *out, const float *y, const BandTable *bands, ptrdiff_t place, float step,
                          int writes, RowSums *sums) {
    const uint32_t *restrict frequencies = bands->frequencies;
    const float *restrict units = bands->units;
    const ptrdiff_t n = bands->count;
    const float threshold = bands->threshold;
    float peak = 0, cost = 0;
    SIMD(reduction(max : peak) reduction(+ : cost))
    for (ptrdiff_t j = 0; j < n; j++) {
        /* Whole turns overflow. Half the angle that is left is small enough for short series. */
        float t = (int32_t)(frequencies[j] * (uint32_t)place) * (3.14159265f / 0x1p32f), s = t * t;
        float sine = t * (1 + s * (-0.16666657f + s * (8.3330173e-3f + s * (-1.9806615e-4f + s * 2.6000548e-6f))));
        float cosine = 0.99999995f + s * (-0.49999905f + s * (4.1663585e-2f + s * (-1.3853704e-3f + s * 2.3153932e-5f)));
        float size = step * units[j];
        float re = y[j] + size * (1 - 2 * sine * sine), im = y[n + j] + size * 2 * sine * cosine;
        if (writes) out[j] = re, out[n + j] = im;
        size = sqrtf(re * re + im * im);
        peak = size > peak ? size : peak;
        size = size > threshold ? size - threshold : 0;
        cost += size * size;
    }
    *sums = (RowSums){peak, 0, cost};
}

static void move_bands(float *out, const float *y, const BandTable *bands, ptrdiff_t place, float step,
                       RowSums *sums) {
    if (out) move_bands_at(out, y, bands, place, step, 1, sums);
    else move_bands_at(out, y, bands, place, step, 0, sums);
}

/* Fit a parabola to the cost at each frequency, over moves of the size `reach`. Write its slopes,
 * and return the sum of its curvatures. */
static float band_slopes(float *restrict slopes, const float *y, const BandTable *bands, float reach) {
    const ptrdiff_t n = bands->count;
    const float threshold = bands->threshold, per_square = 1 / (reach * reach);
    float curvature = 0;
    SIMD(reduction(+ : curvature))
    for (ptrdiff_t j = 0; j < n; j++) {
        float size = sqrtf(y[j] * y[j] + y[n + j] * y[n + j]);
        float here = size - threshold, above = here + reach, below = here - reach;
        here = here > 0 ? here * here : 0;
        above = above > 0 ? above * above : 0;
        below = below > 0 ? below * below : 0;
        float slope = (above - below) / (2 * reach * size + 1e-6f);
        slopes[j] = slope * y[j], slopes[n + j] = slope * y[n + j];
        curvature += (above + below - 2 * here) * per_square + slope;
    }
    return curvature;
}

/* Where chips k and k + offset have this product, and flipping both is predicted to do better than
 * changes[k], that takes its place. `singles` has the share of each chip, and `extra` the rest. */
static void screen_pairs(float *restrict changes, float *restrict offsets, const float *singles,
                         const float *chips, ptrdiff_t offset, float product, float extra, ptrdiff_t n) {
    SIMD()
    for (ptrdiff_t k = 0; k < n - offset; k++) {
        float both = singles[k] + singles[k + offset] + extra, before = changes[k], old = offsets[k];
        int better = (chips[k] * chips[k + offset] == product) & (both < before);
        changes[k] = better ? both : before;
        offsets[k] = better ? (float)offset : old;
    }
}
