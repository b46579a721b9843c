/* The transform of an even sequence, r(-l) = r(l), such as an autocorrelation, at half the cost.
 *
 * Its spectrum is real, and is stored as size/2 floats in the order of transform.h. The first level
 * of the tree gives two polynomials u and v, each with a real spectrum. With gap = size / 4, they
 * are the remainders modulo x^gap - t and x^gap + t. The zeros of the second modulus are those of
 * the first times w = exp(4 pi i / size). So one transform of u[k] + i w^k v[k], on the subtree of
 * u, has the spectrum of u as its real part and that of v as its imaginary part.
 *
 * The table of roots ends with the powers w^k. The root of the first level is t = exp(i pi / 4),
 * whose real and imaginary parts are both `cosine`. loops.h documents the two functions.
 */

/* The subtree of u begins at the first child of node 1. */
#define NODE_OF_U 2

/* The powers follow the roots of the size / 32 nodes. */
INLINE const float *powers_of_w(const Tree *tree, ptrdiff_t size) {
    return roots_of(tree, size / 32);
}

static void even_forward(float *spectrum, const float *lags, ptrdiff_t size,
                         const float *twiddles) {
    ptrdiff_t half = size / 2;
    ptrdiff_t gap = size / 4;
    Tree tree = tree_of(twiddles, size, gap);
    const float *powers = powers_of_w(&tree, size);
    vec cosine = splat(roots_of(&tree, 1)[0]);
    for (ptrdiff_t k = 0; k < gap; k += LANES) {
        /* A negative lag wraps round negated, so the complex polynomial has r(k) - i r(size/2 - k)
         * at x^k. Its coefficient `low` is that at x^k, and `high` that at x^(gap + k). Then
         * u = low + t high, and v = low - t high. */
        vec low_re = load(lags + k);
        vec minus_low_im = load_reversed(lags + half - k);
        vec high_re = load(lags + gap + k);
        vec minus_high_im = load_reversed(lags + gap - k);
        vec product_re = mul(add(high_re, minus_high_im), cosine);
        vec product_im = mul(sub(high_re, minus_high_im), cosine);
        cvec u = {add(low_re, product_re), sub(product_im, minus_low_im)};
        cvec conjugate_v = {sub(low_re, product_re), add(product_im, minus_low_im)};
        put(spectrum + k, gap, plus_i(u, times_conjugate(fetch(powers + k, gap), conjugate_v)));
    }
    split(spectrum, &tree, gap, NODE_OF_U);
}

static void even_inverse(float *lags, float *spectrum, int whole, ptrdiff_t size,
                         const float *twiddles) {
    ptrdiff_t gap = size / 4;
    Tree tree = tree_of(twiddles, size, gap);
    const float *powers = powers_of_w(&tree, size);
    float cosine = roots_of(&tree, 1)[0];
    vec cosines = splat(cosine);
    join(spectrum, &tree, gap, NODE_OF_U);
    for (ptrdiff_t k = 0; k < gap; k += LANES) {
        /* Where x^gap = t, conj(x^k) = x^(gap - k) / t. So a polynomial p with a real spectrum has
         * p[k] = conj(t p[gap - k]). With `own` coefficient k, and `mirror` t times coefficient
         * gap - k, it follows that own + conj(mirror) = 2 u[k], and own - conj(mirror) =
         * 2 i w^k v[k]. That 2 stays in, as a part of the factor `size` in the result. */
        vec re = load_reversed(spectrum + gap - k);
        vec im = load_reversed(spectrum + 2 * gap - k);
        cvec mirror = {mul(sub(re, im), cosines), mul(add(re, im), cosines)};
        cvec own = fetch(spectrum + k, gap);
        cvec u = {add(own.re, mirror.re), sub(own.im, mirror.im)};
        cvec v = {add(own.im, mirror.im), sub(mirror.re, own.re)};
        v = times_conjugate(v, fetch(powers + k, gap));
        /* Undo the first level. The real parts of u + v and of (u - v) / t are the lags. */
        vec low = add(u.re, v.re);
        vec high = mul(add(sub(u.re, v.re), sub(u.im, v.im)), cosines);
        store(lags + k, whole ? nearest(low) : low);
        store(lags + gap + k, whole ? nearest(high) : high);
    }
    /* Coefficient 0 has no mirror image. There u and v are real, and are its two parts. */
    float low = 2 * (spectrum[0] + spectrum[gap]);
    float high = 2 * cosine * (spectrum[0] - spectrum[gap]);
    lags[0] = whole ? rintf(low) : low;
    lags[gap] = whole ? rintf(high) : high;
}
