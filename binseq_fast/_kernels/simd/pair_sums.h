/* The sums over the sidelobes of one pair at one Doppler shift. double_loops.h documents them. */

INLINE vec square_of(cvec a) { return mul_add(a.re, a.re, mul(a.im, a.im)); }

INLINE void keep_larger(double *p, vec a) { store(p, larger(load(p), a)); }

/* `cyclic` is always a constant, and costs nothing. */
INLINE void add_sums_of_kind(PairSums *sums, const PairOutputs *shared, ptrdiff_t n, int cyclic) {
    /* The copy tells the compiler that no store changes the pointers. */
    const PairOutputs pair = *shared;
    vec wrap = splat(pair.wrap);
    cvec turn = {splat(pair.wrap * pair.rotation[0]), splat(pair.wrap * pair.rotation[1])};
    vec first_peak = splat(sums->peak_squares[0]);
    vec second_peak = splat(sums->peak_squares[1]);
    vec energy = splat(0);
    for (ptrdiff_t m = 0; m < n; m += LANES) {
        cvec u = {load(pair.direct[0] + m), load(pair.direct[1] + m)};
        cvec minus_v = {load(pair.wrapped[0] + m), load(pair.wrapped[1] + m)};
        vec first_mask = load(pair.masks[0] + m);
        vec second_mask = load(pair.masks[1] + m);
        vec first, second;
        if (cyclic) {
            first = square_of(minus(u, (cvec){mul(wrap, minus_v.re), mul(wrap, minus_v.im)}));
            second = square_of(minus(times(turn, u), minus_v));
            vec higher = larger(first, second);
            first_peak = larger(first_peak, mul(higher, first_mask));
            second_peak = larger(second_peak, mul(higher, second_mask));
            energy = mul_add(add(first, second), larger(first_mask, second_mask), energy);
        } else {
            first = square_of(u);
            second = square_of(minus_v);
            first_peak = larger(first_peak, mul(first, first_mask));
            second_peak = larger(second_peak, mul(second, second_mask));
            energy = add(energy, mul_add(first, first_mask, mul(second, second_mask)));
        }
        if (pair.lag_squares[0] != NULL) {
            keep_larger(pair.lag_squares[0] + m, first);
            keep_larger(pair.lag_squares[1] + m, second);
        }
    }
    sums->peak_squares[0] = largest(first_peak);
    sums->peak_squares[1] = largest(second_peak);
    sums->energy += total(energy);
}

static void add_pair_sums(PairSums *sums, const PairOutputs *pair, ptrdiff_t n) {
    if (pair->wrap != 0)
        add_sums_of_kind(sums, pair, n, 1);
    else
        add_sums_of_kind(sums, pair, n, 0);
}
