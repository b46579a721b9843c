/* A real transform for negacyclic correlation, of a power-of-two size of at least 128.
 *
 * A real polynomial modulo x^size + 1 is a complex one modulo x^(size/2) - i, whose real and
 * imaginary parts are the two halves of the array. Node v of a binary tree splits x^2h - t^2 into
 * x^h - t (node 2v) and x^h + t (node 2v + 1), so t[2v + 1] = i t[2v]. Spectra are only ever
 * multiplied, so they stay in the order that the tree leaves them in.
 *
 * twiddles: size/8 floats of (re, im) by node, then 64 floats for each group of eight leaves.
 */

typedef struct {
    vec re, im;
} cvec;

INLINE cvec fetch(const float *p, ptrdiff_t half) {
    cvec a = {load(p), load(p + half)};
    LOADED_ONCE(a.re); LOADED_ONCE(a.im);
    return a;
}

INLINE void put(float *p, ptrdiff_t half, cvec a) { store(p, a.re), store(p + half, a.im); }
INLINE cvec twiddle(const float *t, ptrdiff_t v) { return (cvec){splat(t[2 * v]), splat(t[2 * v + 1])}; }
INLINE cvec times_i(cvec t) { return (cvec){sub(splat(0), t.im), t.re}; }

INLINE cvec times_conjugate(cvec a, cvec b) {
    return (cvec){mul_add(a.re, b.re, mul(a.im, b.im)), mul_sub(a.im, b.re, mul(a.re, b.im))};
}

INLINE void butterfly(cvec *a, cvec *b, cvec t, int undo) {
    cvec low = *a, high = *b;
    if (!undo)
        high = (cvec){mul_sub(b->re, t.re, mul(b->im, t.im)), mul_add(b->re, t.im, mul(b->im, t.re))};
    *a = (cvec){add(low.re, high.re), add(low.im, high.im)};
    *b = (cvec){sub(low.re, high.re), sub(low.im, high.im)};
    if (undo) *b = times_conjugate(*b, t);
}

INLINE void one_level(float *p, ptrdiff_t half, ptrdiff_t points, cvec t, int undo) {
    for (ptrdiff_t k = 0, gap = points / 2; k < gap; k += LANES) {
        cvec a = fetch(p + k, half), b = fetch(p + k + gap, half);
        butterfly(&a, &b, t, undo);
        put(p + k, half, a), put(p + k + gap, half, b);
    }
}

INLINE void two_levels(float *p, ptrdiff_t half, ptrdiff_t points, const float *twiddles,
                       ptrdiff_t node, int undo) {
    cvec t = twiddle(twiddles, node), left = twiddle(twiddles, 2 * node), right = times_i(left);
    ptrdiff_t gap = points / 4;
    for (float *end = p + gap; p < end; p += LANES) {
        cvec a = fetch(p, half), b = fetch(p + gap, half);
        cvec c = fetch(p + 2 * gap, half), d = fetch(p + 3 * gap, half);
        if (!undo) butterfly(&a, &c, t, 0), butterfly(&b, &d, t, 0);
        butterfly(&a, &b, left, undo), butterfly(&c, &d, right, undo);
        if (undo) butterfly(&a, &c, t, 1), butterfly(&b, &d, t, 1);
        put(p, half, a), put(p + gap, half, b), put(p + 2 * gap, half, c), put(p + 3 * gap, half, d);
    }
}

#if LANES == 8
#define SUBTREE_POINTS 1024

INLINE void transpose_in_place(float *p) {
    vec v[8];
    for (int k = 0; k < 8; k++) v[k] = load(p + 8 * k);
    transpose(v);
    for (int k = 0; k < 8; k++) store(p + 8 * k, v[k]);
}

/* The last three levels of eight nodes at once, transposed so that each lane is one node. */
INLINE void leaves(float *p, ptrdiff_t half, const float *t, int undo) {
    if (!undo) {
        transpose_in_place(p), transpose_in_place(p + half);
        one_level(p, half, 64, fetch(t, 8), 0);
    }
    for (int side = 0; side < 2; side++) {
        float *q = p + 32 * side;
        cvec upper = side ? times_i(fetch(t + 16, 8)) : fetch(t + 16, 8);
        cvec lower = fetch(t + 32 + 16 * side, 8);
        cvec a = fetch(q, half), b = fetch(q + 8, half), c = fetch(q + 16, half), d = fetch(q + 24, half);
        if (!undo) butterfly(&a, &c, upper, 0), butterfly(&b, &d, upper, 0);
        butterfly(&a, &b, lower, undo), butterfly(&c, &d, times_i(lower), undo);
        if (undo) butterfly(&a, &c, upper, 1), butterfly(&b, &d, upper, 1);
        put(q, half, a), put(q + 8, half, b), put(q + 16, half, c), put(q + 24, half, d);
    }
    if (undo) {
        one_level(p, half, 64, fetch(t, 8), 1);
        transpose_in_place(p), transpose_in_place(p + half);
    }
}

/* A whole subtree that fits the first-level cache, level by level. */
INLINE void subtree(float *p, ptrdiff_t half, ptrdiff_t points, const float *twiddles,
                    ptrdiff_t node, int undo) {
    int odd = (points & 0x55555555) != 0;
    ptrdiff_t top = odd ? points / 2 : points;
    const float *leaf_twiddles = twiddles + half / 4 + node * points - half;
    if (undo)
        for (ptrdiff_t k = 0; k < points; k += 64) leaves(p + k, half, leaf_twiddles + k, 1);
    if (odd && !undo) one_level(p, half, points, twiddle(twiddles, node), 0);
    for (ptrdiff_t span = undo ? 32 : top; span >= 32 && span <= top; span = undo ? span * 4 : span / 4)
        for (ptrdiff_t k = 0, v = node * (points / span); k < points; k += span, v++)
            two_levels(p + k, half, span, twiddles, v, undo);
    if (odd && undo) one_level(p, half, points, twiddle(twiddles, node), 1);
    if (!undo)
        for (ptrdiff_t k = 0; k < points; k += 64) leaves(p + k, half, leaf_twiddles + k, 0);
}

#else
/* The last levels of the tree are laid out for eight lanes. */
#define SUBTREE_POINTS 128
#define subtree(p, half, points, twiddles, node, undo) \
    (undo ? narrow->join : narrow->split)(p, half, points, twiddles, node)
#endif

static void split(float *p, ptrdiff_t half, ptrdiff_t points, const float *twiddles, ptrdiff_t node) {
    if (points <= SUBTREE_POINTS) {
        subtree(p, half, points, twiddles, node, 0);
        return;
    }
    two_levels(p, half, points, twiddles, node, 0);
    for (int k = 0; k < 4; k++) split(p + k * points / 4, half, points / 4, twiddles, 4 * node + k);
}

static void join(float *p, ptrdiff_t half, ptrdiff_t points, const float *twiddles, ptrdiff_t node) {
    if (points <= SUBTREE_POINTS) {
        subtree(p, half, points, twiddles, node, 1);
        return;
    }
    for (int k = 0; k < 4; k++) join(p + k * points / 4, half, points / 4, twiddles, 4 * node + k);
    two_levels(p, half, points, twiddles, node, 1);
}

static void forward(float *data, ptrdiff_t size, const float *twiddles) {
    split(data, size / 2, size / 2, twiddles, 1);
}

/* Without the factor 2/size, which the two products below supply. */
static void inverse(float *data, ptrdiff_t size, const float *twiddles) {
    join(data, size / 2, size / 2, twiddles, 1);
}

/* out = a conj(b) - less */
static void cross_spectrum(float *out, const float *a, const float *b, float less, ptrdiff_t size) {
    ptrdiff_t half = size / 2;
    vec scale = splat(1.0f / half);
    for (ptrdiff_t k = 0; k < half; k += LANES) {
        cvec product = times_conjugate(fetch(a + k, half), fetch(b + k, half));
        put(out + k, half, (cvec){mul(sub(product.re, splat(less)), scale), mul(product.im, scale)});
    }
}

/* sum += a (real Re b + i imaginary Im b): (1, 1) convolves, (1, -1) correlates, (2, 0) does both. */
static void add_product(float *sum, const float *a, const float *b, float real, float imaginary,
                        ptrdiff_t size) {
    ptrdiff_t half = size / 2;
    vec on_re = splat(real / half), on_im = splat(-imaginary / half);
    for (ptrdiff_t k = 0; k < half; k += LANES) {
        cvec factor = fetch(b + k, half), old = fetch(sum + k, half);
        factor = (cvec){mul(factor.re, on_re), mul(factor.im, on_im)};
        cvec product = times_conjugate(fetch(a + k, half), factor);
        put(sum + k, half, (cvec){add(old.re, product.re), add(old.im, product.im)});
    }
}
