/* The cost of the least-squares filter for eight neighbours of a short code at once.
 *
 * That cost is 1 - b' R^-1 b, where R is the Toeplitz matrix of the autocorrelation and b the code
 * within the taps. Schur's recursion gives the columns of R's Cholesky factor one by one, and each
 * is used at once for forward substitution. A skew-symmetric code has no sidelobes at odd lags, so
 * its even and its odd taps form two systems of half the size with the same matrix.
 */

/* Lane j gets the code with chip first + j flipped, and if it is skew also that chip's mirror image. */
static void set_up_neighbours(float *g, float *b, const ShortCode *c, ptrdiff_t first, ptrdiff_t order) {
    ptrdiff_t n = c->length, stride = 1 + c->skew;
    const float *x = c->chips + first;
    float factors[LANES];
    for (ptrdiff_t j = 0; j < LANES; j++) factors[j] = x[j] * (c->skew && 2 * (first + j) + 1 != n ? -4 : -2);
    store(g, splat(n * (1 + c->loading)));
    for (ptrdiff_t m = 1, lag = stride; m < order; m++, lag += stride)
        store(g + m * LANES, lag >= n ? splat(0)
                                      : mul_add(add(load(x + lag), load(x - lag)), load(factors),
                                                splat(c->correlation[lag])));
    memset(b, 0, stride * order * LANES * sizeof(float));
#define TAP(k) (b + ((c->before + (k)) % stride * order + (c->before + (k)) / stride) * LANES)
    for (ptrdiff_t k = 0; k < n; k++) store(TAP(k), splat(c->chips[k]));
    for (ptrdiff_t j = 0, k = first; j < LANES && k < (n + c->skew) / stride; j++, k++) {
        ptrdiff_t mirror = n - 1 - k;
        TAP(k)[j] = -x[j];
        if (c->skew && mirror != k) {
            TAP(mirror)[j] = -c->chips[mirror];
            /* The product of the two flipped chips stays as it is. */
            g[(mirror - k) / 2 * LANES + j] += 4 * x[j] * c->chips[mirror];
        }
    }
}

/* Two columns are eliminated in each pass, since the loop is limited by its loads and stores. */
INLINE vec schur_cost(float *g, float *f, float *b, ptrdiff_t order, int sides, int last_is_short) {
    vec cost = splat(1);
    for (ptrdiff_t m = 0; m < order; m += 2) {
        /* g[t] is row m + t of column m, and f[m + t] the other generator in that row. Past the
         * last row there is only room, whose values do not reach the cost. */
        vec pivot = load(g), column = load(g + LANES);
        vec z[2][2] = {{pivot, pivot}, {pivot, pivot}}, reflection[2] = {pivot, pivot};
        for (ptrdiff_t k = 0; k < 2 && m + k < order; k++) {
            vec inverse = divide(splat(-1), pivot), other = load(f + (m + k + 1) * LANES);
            for (int side = 0; side < sides; side++) {
                vec value = load(b + (side * order + m + k) * LANES);
                if (k) value = mul_add(z[0][side], column, value);
                z[k][side] = mul(value, inverse);
                if (!(side && last_is_short && m + k == order - 1)) cost = mul_add(value, z[k][side], cost);
            }
            reflection[k] = mul(k ? mul_add(reflection[0], column, other) : other, inverse);
            if (!k) pivot = mul_add(reflection[0], other, pivot);
        }
        for (ptrdiff_t t = 0, row = (m + 2) * LANES; t < order - m - 2; t++, row += LANES) {
            vec other = load(f + row), below = load(g + (t + 2) * LANES);
            vec next = mul_add(reflection[0], other, column);
            other = mul_add(reflection[0], column, other);
            store(g + t * LANES, mul_add(reflection[1], other, pivot));
            store(f + row, mul_add(reflection[1], pivot, other));
            for (int side = 0; side < sides; side++) {
                float *value = b + side * order * LANES + row;
                store(value, mul_add(z[1][side], next, mul_add(z[0][side], below, load(value))));
            }
            pivot = next, column = below;
        }
    }
    return cost;
}

/* `work` has room for 4 (taps + 1) LANES floats. Lanes past the last chip get the code as it is. */
static void filter_costs(float *costs, const ShortCode *code, ptrdiff_t first, float *work) {
    ptrdiff_t order = code->skew ? (code->taps + 1) / 2 : code->taps;
    float *g = work, *f = g + order * LANES, *b = f + order * LANES;
    set_up_neighbours(g, b, code, first, order);
    memcpy(f, g, order * LANES * sizeof(float));
    WITHOUT_SUBNORMALS(store(costs, code->skew ? schur_cost(g, f, b, order, 2, code->taps & 1)
                                               : schur_cost(g, f, b, order, 1, 0)))
}
