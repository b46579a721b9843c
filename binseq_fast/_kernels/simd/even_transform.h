/* The transform of an even sequence, r(-l) = r(l), such as an autocorrelation, at half the cost.
 *
 * Its spectrum is real, and is stored as size/2 floats in the order of transform.h. The first level
 * of the tree gives two polynomials u and v, each with a real spectrum. The roots of v are those of
 * u times w = exp(4 pi i / size). So one transform of u[k] + i w^k v[k], on the subtree of u, has the
 * spectrum of u as its real part and that of v as its imaginary part.
 */

/* `lags` holds r(0) to r(size/2), of which the last must be 0. */
static void even_forward(float *spectrum, const float *lags, ptrdiff_t size, const float *twiddles) {
    ptrdiff_t half = size / 2, gap = size / 4;
    Tree tree = tree_of(twiddles, size, gap);
    vec root = splat(tree.nodes[NODE_FLOATS]);
    for (ptrdiff_t k = 0; k < gap; k += LANES) {
        /* The complex polynomial has r(k) - i r(size/2 - k) at x^k. */
        vec low_re = load(lags + k), less_im = load_reversed(lags + half - k);
        vec high_re = load(lags + gap + k), high_less_im = load_reversed(lags + gap - k);
        vec re = mul(add(high_re, high_less_im), root), im = mul(sub(high_re, high_less_im), root);
        cvec u = {add(low_re, re), sub(im, less_im)};
        cvec conjugate_v = {sub(low_re, re), add(im, less_im)};
        put(spectrum + k, gap, plus_i(u, times_conjugate(fetch(twiddles + k, gap), conjugate_v)));
    }
    split(spectrum, &tree, gap, 2);
}

/* Writes r(0) to r(size/2 - 1), without a factor 1/size, and rounded if `whole`. The spectrum is
 * overwritten, and the float after it is read. */
static void even_inverse(float *lags, float *spectrum, int whole, ptrdiff_t size,
                         const float *twiddles) {
    ptrdiff_t gap = size / 4;
    Tree tree = tree_of(twiddles, size, gap);
    float cosine = tree.nodes[NODE_FLOATS];
    vec root = splat(cosine);
    join(spectrum, &tree, gap, 2);
    for (ptrdiff_t k = 0; k < gap; k += LANES) {
        /* A polynomial p with a real spectrum has p[k] = conj(p[gap - k]) / t, which separates u. */
        vec re = load_reversed(spectrum + gap - k), im = load_reversed(spectrum + 2 * gap - k);
        cvec mirror = {mul(sub(re, im), root), mul(add(re, im), root)}, own = fetch(spectrum + k, gap);
        cvec u = {add(own.re, mirror.re), sub(own.im, mirror.im)};
        cvec v = {add(own.im, mirror.im), sub(mirror.re, own.re)};
        v = times_conjugate(v, fetch(twiddles + k, gap));
        vec low = add(u.re, v.re), high = mul(add(sub(u.re, v.re), sub(u.im, v.im)), root);
        store(lags + k, whole ? nearest(low) : low), store(lags + gap + k, whole ? nearest(high) : high);
    }
    /* At k = 0, u and v are real, and are the two parts themselves. */
    float low = 2 * (spectrum[0] + spectrum[gap]), high = 2 * cosine * (spectrum[0] - spectrum[gap]);
    lags[0] = whole ? rintf(low) : low, lags[gap] = whole ? rintf(high) : high;
}
