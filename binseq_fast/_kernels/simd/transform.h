/* A real transform for negacyclic correlation, of a power-of-two size of at least 128.
 *
 * A real polynomial modulo x^size + 1 is a complex one modulo x^(size/2) - i, whose real and
 * imaginary parts are the two halves of the array. Node v of a binary tree splits x^2h - t^2 into
 * x^h - t (node 2v) and x^h + t (node 2v + 1), so t[2v + 1] = i t[2v]. Spectra are only ever
 * multiplied, so they stay in the order that the tree leaves them in.
 *
 * core/twiddles.py makes the table of roots, and describes its three parts.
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
INLINE cvec twiddle(const float *t) { return (cvec){splat(t[0]), splat(t[1])}; }
INLINE cvec plus(cvec a, cvec b) { return (cvec){add(a.re, b.re), add(a.im, b.im)}; }
INLINE cvec minus(cvec a, cvec b) { return (cvec){sub(a.re, b.re), sub(a.im, b.im)}; }
INLINE cvec plus_i(cvec a, cvec b) { return (cvec){sub(a.re, b.im), add(a.im, b.re)}; }
INLINE cvec minus_i(cvec a, cvec b) { return (cvec){add(a.re, b.im), sub(a.im, b.re)}; }
/* -i (a - b) */
INLINE cvec turned_minus(cvec a, cvec b) { return (cvec){sub(a.im, b.im), sub(b.re, a.re)}; }

INLINE cvec times(cvec a, cvec b) {
    return (cvec){mul_sub(a.re, b.re, mul(a.im, b.im)), mul_add(a.re, b.im, mul(a.im, b.re))};
}

INLINE cvec times_conjugate(cvec a, cvec b) {
    return (cvec){mul_add(a.re, b.re, mul(a.im, b.im)), mul_sub(a.im, b.re, mul(a.re, b.im))};
}

INLINE void butterfly(cvec *a, cvec *b, cvec t, int undo) {
    cvec low = *a, high = undo ? *b : times(*b, t);
    *a = plus(low, high), *b = undo ? times_conjugate(minus(low, high), t) : minus(low, high);
}

/* The same with the root i t. */
INLINE void turned_butterfly(cvec *a, cvec *b, cvec t, int undo) {
    cvec low = *a, high = undo ? *b : times(*b, t);
    *a = undo ? plus(low, high) : plus_i(low, high);
    *b = undo ? times_conjugate(turned_minus(low, high), t) : minus_i(low, high);
}

/* A node and its two children at once. t holds t[v], t[2v] and their product. */
INLINE void radix_four(cvec *z, const cvec *t, int undo) {
    if (undo) {
        cvec low = plus(z[0], z[1]), high = plus(z[2], z[3]);
        cvec left = minus(z[0], z[1]), right = minus(z[2], z[3]);
        z[0] = plus(low, high), z[2] = times_conjugate(minus(low, high), t[0]);
        z[1] = times_conjugate(minus_i(left, right), t[1]);
        z[3] = times_conjugate(plus_i(left, right), t[2]);
    } else {
        cvec c = times(z[2], t[0]), b = times(z[1], t[1]), d = times(z[3], t[2]);
        cvec low = plus(z[0], c), high = minus(z[0], c), left = plus(b, d), right = minus(b, d);
        z[0] = plus(low, left), z[1] = minus(low, left);
        z[2] = plus_i(high, right), z[3] = minus_i(high, right);
    }
}

INLINE void one_level(float *p, const Tree *tree, ptrdiff_t points, ptrdiff_t node, int undo) {
    cvec t = twiddle(tree->nodes + NODE_FLOATS * node);
    for (ptrdiff_t k = 0, gap = points / 2, half = tree->half; k < gap; k += LANES) {
        cvec a = fetch(p + k, half), b = fetch(p + k + gap, half);
        butterfly(&a, &b, t, undo);
        put(p + k, half, a), put(p + k + gap, half, b);
    }
}

INLINE void two_levels(float *p, const Tree *tree, ptrdiff_t points, ptrdiff_t node, int undo) {
    const float *roots = tree->nodes + NODE_FLOATS * node;
    cvec t[3] = {twiddle(roots), twiddle(roots + 2), twiddle(roots + 4)};
    ptrdiff_t gap = points / 4, half = tree->half;
    for (float *end = p + gap; p < end; p += LANES) {
        cvec z[4];
        for (int k = 0; k < 4; k++) z[k] = fetch(p + k * gap, half);
        radix_four(z, t, undo);
        for (int k = 0; k < 4; k++) put(p + k * gap, half, z[k]);
    }
}

#if LANES == 8
#define SUBTREE_POINTS 1024

INLINE void transpose(cvec *z) {
    vec re[4] = {z[0].re, z[1].re, z[2].re, z[3].re}, im[4] = {z[0].im, z[1].im, z[2].im, z[3].im};
    transpose_halves(re), transpose_halves(im);
    for (int k = 0; k < 4; k++) z[k] = (cvec){re[k], im[k]};
}

/* The last three levels of 32 points, in registers. In the last two, each lane is one node. */
INLINE void leaves(float *p, ptrdiff_t half, const float *t, int undo) {
    cvec z[4];
    if (undo) {
        for (int k = 0; k < 4; k++) z[k] = fetch(p + 8 * k, half);
    } else {
        for (int k = 0; k < 4; k++) {
            const float *q = p + 4 * k;
            z[k] = (cvec){load_halves(q, q + 16), load_halves(q + half, q + half + 16)};
        }
        butterfly(z, z + 1, fetch(t, 8), 0), turned_butterfly(z + 2, z + 3, fetch(t, 8), 0);
        transpose(z);
    }
    cvec upper = fetch(t + 16, 8), lower = fetch(t + 32, 8);
    if (!undo) butterfly(z, z + 2, upper, 0), butterfly(z + 1, z + 3, upper, 0);
    butterfly(z, z + 1, lower, undo), turned_butterfly(z + 2, z + 3, lower, undo);
    if (undo) {
        butterfly(z, z + 2, upper, 1), butterfly(z + 1, z + 3, upper, 1);
        transpose(z);
        butterfly(z, z + 1, fetch(t, 8), 1), turned_butterfly(z + 2, z + 3, fetch(t, 8), 1);
        for (int k = 0; k < 4; k++) {
            float *q = p + 4 * k;
            store_halves(q, q + 16, z[k].re), store_halves(q + half, q + half + 16, z[k].im);
        }
    } else {
        for (int k = 0; k < 4; k++) put(p + 8 * k, half, z[k]);
    }
}

/* A whole subtree that fits the first-level cache, level by level. */
INLINE void subtree(float *p, const Tree *shared, ptrdiff_t points, ptrdiff_t node, int undo) {
    const Tree tree = *shared;
    int odd = (points & 0x55555555) != 0;
    ptrdiff_t top = odd ? points / 2 : points, groups = points / 32;
    const float *roots = tree.leaves + LEAF_FLOATS * (node * groups - tree.first_leaf);
    for (ptrdiff_t k = 0; undo && k < groups; k++)
        leaves(p + 32 * k, tree.half, roots + LEAF_FLOATS * k, 1);
    if (odd && !undo) one_level(p, &tree, points, node, 0);
    for (ptrdiff_t span = top, v = node << odd; !undo && span > 32; span /= 4, v *= 4)
        for (ptrdiff_t k = 0, next = v; k < points; k += span) two_levels(p + k, &tree, span, next++, 0);
    for (ptrdiff_t k = 0; k < groups; k++) two_levels(p + 32 * k, &tree, 32, node * groups + k, undo);
    for (ptrdiff_t span = 128, v = node * groups / 4; undo && span <= top; span *= 4, v /= 4)
        for (ptrdiff_t k = 0, next = v; k < points; k += span) two_levels(p + k, &tree, span, next++, 1);
    if (odd && undo) one_level(p, &tree, points, node, 1);
    for (ptrdiff_t k = 0; !undo && k < groups; k++)
        leaves(p + 32 * k, tree.half, roots + LEAF_FLOATS * k, 0);
}

#else
/* The last levels of the tree are laid out for eight lanes. */
#define SUBTREE_POINTS 128
#define subtree(p, tree, points, node, undo) (undo ? narrow->join : narrow->split)(p, tree, points, node)
#endif

static void split(float *p, const Tree *tree, ptrdiff_t points, ptrdiff_t node) {
    if (points <= SUBTREE_POINTS) {
        subtree(p, tree, points, node, 0);
        return;
    }
    two_levels(p, tree, points, node, 0);
    for (int k = 0; k < 4; k++) split(p + k * points / 4, tree, points / 4, 4 * node + k);
}

static void join(float *p, const Tree *tree, ptrdiff_t points, ptrdiff_t node) {
    if (points <= SUBTREE_POINTS) {
        subtree(p, tree, points, node, 1);
        return;
    }
    for (int k = 0; k < 4; k++) join(p + k * points / 4, tree, points / 4, 4 * node + k);
    two_levels(p, tree, points, node, 1);
}

INLINE Tree tree_of(const float *twiddles, ptrdiff_t size, ptrdiff_t half) {
    return (Tree){twiddles + size / 2 + LEAF_FLOATS * (size / 64), twiddles + size / 2, size / 64, half};
}

static void forward(float *data, ptrdiff_t size, const float *twiddles) {
    Tree tree = tree_of(twiddles, size, size / 2);
    split(data, &tree, size / 2, 1);
}

/* Without the factor 2/size, which the products in spectra.h supply. */
static void inverse(float *data, ptrdiff_t size, const float *twiddles) {
    Tree tree = tree_of(twiddles, size, size / 2);
    join(data, &tree, size / 2, 1);
}

/* The values from k on of an array of n, and zeros past its end. */
INLINE vec load_padded(const float *x, ptrdiff_t k, ptrdiff_t n) {
    if (k + LANES <= n) return load(x + k);
    if (k >= n) return splat(0);
    float lanes[LANES] = {0};
    memcpy(lanes, x + k, (n - k) * sizeof(float));
    return load(lanes);
}

/* `forward` of n values and then zeros. The first level does the copying; x may be out. */
static void forward_from(float *out, const float *x, ptrdiff_t n, ptrdiff_t size,
                         const float *twiddles) {
    ptrdiff_t half = size / 2, gap = size / 4, k = 0;
    Tree tree = tree_of(twiddles, size, half);
    cvec t = twiddle(tree.nodes + NODE_FLOATS);
    for (; n <= half && k + gap + LANES <= n; k += LANES) {
        vec a = load(x + k), b = mul(load(x + k + gap), t.re);
        put(out + k, half, (cvec){add(a, b), b});
        put(out + k + gap, half, (cvec){sub(a, b), sub(splat(0), b)});
    }
    for (; k < gap; k += LANES) {
        cvec a = {load_padded(x, k, n), load_padded(x, k + half, n)};
        cvec b = {load_padded(x, k + gap, n), load_padded(x, k + gap + half, n)};
        butterfly(&a, &b, t, 0);
        put(out + k, half, a), put(out + k + gap, half, b);
    }
    split(out, &tree, gap, 2), split(out + gap, &tree, gap, 3);
}

/* The first n values of `inverse`, written to out. The spectrum is overwritten. */
static void inverse_into(float *out, float *data, ptrdiff_t n, ptrdiff_t size, const float *twiddles) {
    ptrdiff_t half = size / 2, gap = size / 4, k = 0;
    Tree tree = tree_of(twiddles, size, half);
    cvec t = twiddle(tree.nodes + NODE_FLOATS);
    join(data, &tree, gap, 2), join(data + gap, &tree, gap, 3);
    for (; n <= half && k + gap + LANES <= n; k += LANES) {
        cvec a = fetch(data + k, half), b = fetch(data + k + gap, half), apart = minus(a, b);
        store(out + k, add(a.re, b.re)), store(out + k + gap, mul(add(apart.re, apart.im), t.re));
    }
    for (ptrdiff_t rest = k; rest < gap; rest += LANES) {
        cvec a = fetch(data + rest, half), b = fetch(data + rest + gap, half);
        butterfly(&a, &b, t, 1);
        put(data + rest, half, a), put(data + rest + gap, half, b);
    }
    for (ptrdiff_t start = 0; start + k < n; start += gap)
        memcpy(out + start + k, data + start + k,
               ((n - start < gap ? n - start : gap) - k) * sizeof(float));
}
