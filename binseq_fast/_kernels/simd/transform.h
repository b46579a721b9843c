/* A real transform for negacyclic correlation, of a power-of-two size of at least 128.
 *
 * The array holds the coefficients of a real polynomial. Products are taken modulo x^size + 1, so a
 * term that wraps round changes sign, which is what negacyclic means. The spectrum is the value of
 * the polynomial at each zero of x^(size/2) - i. The other zeros of x^size + 1 are the conjugates
 * of these, and would add nothing.
 *
 * Putting x^(size/2) = i gives a complex polynomial, whose real and imaginary parts are the two
 * halves of the array. That is node 1 of a binary tree. A node v of 2h "points" holds the 2h
 * complex coefficients of the remainder modulo x^(2h) - t^2, where t = t[v] is its "root", or
 * twiddle factor. It splits that remainder a + x^h b by one butterfly for each coefficient:
 *
 *     node 2v       a + t b, the remainder modulo x^h - t
 *     node 2v + 1   a - t b, the remainder modulo x^h + t
 *
 * So t[2v]^2 = t[v], and t[2v + 1] = i t[2v]. A node of one point is one value of the spectrum.
 * Spectra are only ever multiplied, so they stay in the order that the tree leaves them in.
 *
 * A helper with the flag `undo` goes down the tree if that is 0, and back up if it is 1. On the
 * way up, each level leaves out a factor of 1/2. The flag is always a constant, and costs nothing.
 * The helpers update their points in place: `p` has the real parts, and the imaginary ones lie
 * `half` places later.
 *
 * This file is compiled for floats and for doubles, and `real` is whichever it is. A function is
 * `inline` if only the floats use it, so that the doubles get no warning about it.
 *
 * core/twiddles.py makes the table of roots, and describes its parts. loops.h documents the
 * functions that it lists.
 */

/* LANES complex numbers. */
typedef struct {
    vec re, im;
} cvec;

/* Load complex numbers whose imaginary parts lie `half` places after the real ones. */
INLINE cvec fetch(const real *p, ptrdiff_t half) {
    cvec a = {load(p), load(p + half)};
    LOADED_ONCE(a.re);
    LOADED_ONCE(a.im);
    return a;
}

/* Store complex numbers in the layout that `fetch` reads. */
INLINE void put(real *p, ptrdiff_t half, cvec a) {
    store(p, a.re);
    store(p + half, a.im);
}

/* The complex number t[0] + i t[1], in every lane. */
INLINE cvec splat_complex(const real *t) { return (cvec){splat(t[0]), splat(t[1])}; }

INLINE cvec plus(cvec a, cvec b) { return (cvec){add(a.re, b.re), add(a.im, b.im)}; }
INLINE cvec minus(cvec a, cvec b) { return (cvec){sub(a.re, b.re), sub(a.im, b.im)}; }
/* a + i b */
INLINE cvec plus_i(cvec a, cvec b) { return (cvec){sub(a.re, b.im), add(a.im, b.re)}; }
/* a - i b */
INLINE cvec minus_i(cvec a, cvec b) { return (cvec){add(a.re, b.im), sub(a.im, b.re)}; }
/* (a - b) / i */
INLINE cvec minus_over_i(cvec a, cvec b) { return (cvec){sub(a.im, b.im), sub(b.re, a.re)}; }

INLINE cvec times(cvec a, cvec b) {
    return (cvec){mul_sub(a.re, b.re, mul(a.im, b.im)), mul_add(a.re, b.im, mul(a.im, b.re))};
}

/* a conj(b) */
INLINE cvec times_conjugate(cvec a, cvec b) {
    return (cvec){mul_add(a.re, b.re, mul(a.im, b.im)), mul_sub(a.im, b.re, mul(a.re, b.im))};
}

/* Replace (a, b) by (a + t b, a - t b), or undo that. */
INLINE void butterfly(cvec *a, cvec *b, cvec t, int undo) {
    cvec low = *a;
    cvec high = undo ? *b : times(*b, t);
    *a = plus(low, high);
    *b = undo ? times_conjugate(minus(low, high), t) : minus(low, high);
}

/* The butterfly of the sibling of a node with the root t. The sibling's root is i t. */
INLINE void sibling_butterfly(cvec *a, cvec *b, cvec t, int undo) {
    cvec low = *a;
    cvec high = undo ? *b : times(*b, t);
    *a = undo ? plus(low, high) : plus_i(low, high);
    *b = undo ? times_conjugate(minus_over_i(low, high), t) : minus_i(low, high);
}

/* The butterflies of a node v and of its two children, at once.
 *   z : (4,), values from the four quarters of the node. Updated.
 *   t : (3,), the roots t[v] and t[2v], and their product. */
INLINE void radix_four(cvec *z, const cvec *t, int undo) {
    if (undo) {
        cvec low = plus(z[0], z[1]);
        cvec high = plus(z[2], z[3]);
        cvec left = minus(z[0], z[1]);
        cvec right = minus(z[2], z[3]);
        z[0] = plus(low, high);
        z[2] = times_conjugate(minus(low, high), t[0]);
        z[1] = times_conjugate(minus_i(left, right), t[1]);
        z[3] = times_conjugate(plus_i(left, right), t[2]);
    } else {
        cvec third = times(z[2], t[0]);
        cvec second = times(z[1], t[1]);
        cvec fourth = times(z[3], t[2]);
        cvec low = plus(z[0], third);
        cvec high = minus(z[0], third);
        cvec left = plus(second, fourth);
        cvec right = minus(second, fourth);
        z[0] = plus(low, left);
        z[1] = minus(low, left);
        z[2] = plus_i(high, right);
        z[3] = minus_i(high, right);
    }
}

/* The roots of node v as (re, im) each: t[v], t[2v], and their product. */
INLINE const real *roots_of(const Tree *tree, ptrdiff_t node) {
    return (const real *)tree->nodes + NODE_REALS * node;
}

/* The roots of the last three levels below a node of 32 points. */
INLINE const real *leaves_of(const Tree *tree, ptrdiff_t node) {
    return (const real *)tree->leaves + LEAF_REALS * (node - tree->first_leaf);
}

/* All butterflies of one node of so many points. */
INLINE void one_level(real *p, const Tree *tree, ptrdiff_t points, ptrdiff_t node, int undo) {
    cvec t = splat_complex(roots_of(tree, node));
    ptrdiff_t gap = points / 2;
    ptrdiff_t half = tree->half;
    for (ptrdiff_t k = 0; k < gap; k += LANES) {
        cvec a = fetch(p + k, half);
        cvec b = fetch(p + k + gap, half);
        butterfly(&a, &b, t, undo);
        put(p + k, half, a);
        put(p + k + gap, half, b);
    }
}

/* All butterflies of one node of so many points, and of its two children. */
INLINE void two_levels(real *p, const Tree *tree, ptrdiff_t points, ptrdiff_t node, int undo) {
    const real *roots = roots_of(tree, node);
    cvec t[3] = {splat_complex(roots), splat_complex(roots + 2), splat_complex(roots + 4)};
    ptrdiff_t gap = points / 4;
    ptrdiff_t half = tree->half;
    for (real *end = p + gap; p < end; p += LANES) {
        cvec z[4];
        for (int k = 0; k < 4; k++) z[k] = fetch(p + k * gap, half);
        radix_four(z, t, undo);
        for (int k = 0; k < 4; k++) put(p + k * gap, half, z[k]);
    }
}

#if LANES == 8
/* A subtree of up to this many points fits the first-level cache, and is done level by level. */
#define SUBTREE_POINTS 1024
/* The last three levels are done in registers, on groups of this many points. */
#define GROUP_POINTS 32

/* Apply transpose_halves to the real and to the imaginary parts of z, which has the shape (4,). */
INLINE void transpose(cvec *z) {
    vec re[4] = {z[0].re, z[1].re, z[2].re, z[3].re};
    vec im[4] = {z[0].im, z[1].im, z[2].im, z[3].im};
    transpose_halves(re);
    transpose_halves(im);
    for (int k = 0; k < 4; k++) z[k] = (cvec){re[k], im[k]};
}

/* Go down the last three levels of one group, which by then is four nodes of eight points.
 *   roots : (3, 2, 8), the real and the imaginary parts of the roots for each level.
 *
 * z[k] begins with the four points from 4 k on, and the four from 16 + 4 k on. So z[0] and z[1]
 * hold the first and the third node, and z[2] and z[3] their siblings. One level gives eight nodes
 * of four points. After the transpose each lane is one of those, and z[k] has its point k. The
 * result is stored in that order. */
INLINE void split_leaves(real *p, ptrdiff_t half, const real *roots) {
    cvec z[4];
    for (int k = 0; k < 4; k++) {
        const real *q = p + 4 * k;
        z[k] = (cvec){load_halves(q, q + 16), load_halves(q + half, q + half + 16)};
    }
    butterfly(z, z + 1, fetch(roots, 8), 0);
    sibling_butterfly(z + 2, z + 3, fetch(roots, 8), 0);
    transpose(z);
    cvec middle_roots = fetch(roots + 16, 8);
    cvec last_roots = fetch(roots + 32, 8);
    butterfly(z, z + 2, middle_roots, 0);
    butterfly(z + 1, z + 3, middle_roots, 0);
    butterfly(z, z + 1, last_roots, 0);
    sibling_butterfly(z + 2, z + 3, last_roots, 0);
    for (int k = 0; k < 4; k++) put(p + 8 * k, half, z[k]);
}

/* Undo split_leaves. */
INLINE void join_leaves(real *p, ptrdiff_t half, const real *roots) {
    cvec z[4];
    for (int k = 0; k < 4; k++) z[k] = fetch(p + 8 * k, half);
    cvec middle_roots = fetch(roots + 16, 8);
    cvec last_roots = fetch(roots + 32, 8);
    butterfly(z, z + 1, last_roots, 1);
    sibling_butterfly(z + 2, z + 3, last_roots, 1);
    butterfly(z, z + 2, middle_roots, 1);
    butterfly(z + 1, z + 3, middle_roots, 1);
    transpose(z);
    butterfly(z, z + 1, fetch(roots, 8), 1);
    sibling_butterfly(z + 2, z + 3, fetch(roots, 8), 1);
    for (int k = 0; k < 4; k++) {
        real *q = p + 4 * k;
        store_halves(q, q + 16, z[k].re);
        store_halves(q + half, q + half + 16, z[k].im);
    }
}

/* Whether one level of a subtree is left over, when all but the last three are taken in twos. That
 * is so if `points` is a power of four, whose one set bit is at an even place. */
INLINE int has_single_level(ptrdiff_t points) { return (points & 0x55555555) != 0; }

/* Apply two_levels to each of the nodes of `span` points that make up a subtree of `points`. They
 * are numbered from `first_node` on. */
INLINE void two_levels_across(real *p, const Tree *tree, ptrdiff_t points, ptrdiff_t span,
                              ptrdiff_t first_node, int undo) {
    ptrdiff_t node = first_node;
    for (ptrdiff_t k = 0; k < points; k += span) {
        two_levels(p + k, tree, span, node, undo);
        node++;
    }
}

/* Go down a whole subtree of at most SUBTREE_POINTS. Its groups are the nodes from node * groups
 * on. They get a loop of their own, in which the span is a constant. The tree is copied so that the
 * compiler knows that no store changes it. */
INLINE void split_subtree(real *p, const Tree *shared, ptrdiff_t points, ptrdiff_t node) {
    const Tree tree = *shared;
    int single = has_single_level(points);
    ptrdiff_t top_span = single ? points / 2 : points;
    ptrdiff_t groups = points / GROUP_POINTS;
    const real *roots = leaves_of(&tree, node * groups);

    if (single) one_level(p, &tree, points, node, 0);
    ptrdiff_t first_node = single ? 2 * node : node;
    for (ptrdiff_t span = top_span; span > GROUP_POINTS; span /= 4) {
        two_levels_across(p, &tree, points, span, first_node, 0);
        first_node *= 4;
    }
    for (ptrdiff_t k = 0; k < groups; k++)
        two_levels(p + GROUP_POINTS * k, &tree, GROUP_POINTS, node * groups + k, 0);
    for (ptrdiff_t k = 0; k < groups; k++)
        split_leaves(p + GROUP_POINTS * k, tree.half, roots + LEAF_REALS * k);
}

/* Undo split_subtree. */
INLINE void join_subtree(real *p, const Tree *shared, ptrdiff_t points, ptrdiff_t node) {
    const Tree tree = *shared;
    int single = has_single_level(points);
    ptrdiff_t top_span = single ? points / 2 : points;
    ptrdiff_t groups = points / GROUP_POINTS;
    const real *roots = leaves_of(&tree, node * groups);

    for (ptrdiff_t k = 0; k < groups; k++)
        join_leaves(p + GROUP_POINTS * k, tree.half, roots + LEAF_REALS * k);
    for (ptrdiff_t k = 0; k < groups; k++)
        two_levels(p + GROUP_POINTS * k, &tree, GROUP_POINTS, node * groups + k, 1);
    ptrdiff_t first_node = node * groups / 4;
    for (ptrdiff_t span = 4 * GROUP_POINTS; span <= top_span; span *= 4) {
        two_levels_across(p, &tree, points, span, first_node, 1);
        first_node /= 4;
    }
    if (single) one_level(p, &tree, points, node, 1);
}

#else
/* The last levels of the tree are laid out for eight lanes, so AVX-512 leaves them to AVX2.
 * `narrow` is the table of the AVX2 loops, which avx512.c defines before it includes this file. */
#define SUBTREE_POINTS 128
#define split_subtree narrow->split
#define join_subtree narrow->join
#endif

static void split(real *p, const Tree *tree, ptrdiff_t points, ptrdiff_t node) {
    if (points <= SUBTREE_POINTS) {
        split_subtree(p, tree, points, node);
        return;
    }
    two_levels(p, tree, points, node, 0);
    for (int k = 0; k < 4; k++) split(p + k * points / 4, tree, points / 4, 4 * node + k);
}

static void join(real *p, const Tree *tree, ptrdiff_t points, ptrdiff_t node) {
    if (points <= SUBTREE_POINTS) {
        join_subtree(p, tree, points, node);
        return;
    }
    for (int k = 0; k < 4; k++) join(p + k * points / 4, tree, points / 4, 4 * node + k);
    two_levels(p, tree, points, node, 1);
}

/* Find the parts of the table of roots: the leaves of the size / 64 nodes of 32 points, and then
 * the nodes. */
INLINE Tree tree_of(const real *twiddles, ptrdiff_t size, ptrdiff_t half) {
    return (Tree){
        .nodes = twiddles + LEAF_REALS * (size / 64),
        .leaves = twiddles,
        .first_leaf = size / 64,
        .half = half,
    };
}

static inline void forward(real *data, ptrdiff_t size, const real *twiddles) {
    Tree tree = tree_of(twiddles, size, size / 2);
    split(data, &tree, size / 2, 1);
}

static void inverse(real *data, ptrdiff_t size, const real *twiddles) {
    Tree tree = tree_of(twiddles, size, size / 2);
    join(data, &tree, size / 2, 1);
}

/* Load one vector from index k on, of an array x of n values that goes on with zeros. */
INLINE vec load_padded(const real *x, ptrdiff_t k, ptrdiff_t n) {
    if (k + LANES <= n) return load(x + k);
    if (k >= n) return splat(0);
    real lanes[LANES] = {0};
    memcpy(lanes, x + k, (n - k) * sizeof(real));
    return load(lanes);
}

/* The butterflies of node 1 do the copying and the padding. Its root is t = exp(i pi / 4). */
static void forward_from(real *out, const real *x, ptrdiff_t n, ptrdiff_t size,
                         const real *twiddles) {
    ptrdiff_t half = size / 2;
    ptrdiff_t gap = size / 4;
    ptrdiff_t k = 0;
    Tree tree = tree_of(twiddles, size, half);
    cvec t = splat_complex(roots_of(&tree, 1));
    /* If n <= half, the points are real. A product with t then has two equal parts. */
    for (; n <= half && k + gap + LANES <= n; k += LANES) {
        vec a = load(x + k);
        vec b = mul(load(x + k + gap), t.re);
        put(out + k, half, (cvec){add(a, b), b});
        put(out + k + gap, half, (cvec){sub(a, b), sub(splat(0), b)});
    }
    for (; k < gap; k += LANES) {
        cvec a = {load_padded(x, k, n), load_padded(x, k + half, n)};
        cvec b = {load_padded(x, k + gap, n), load_padded(x, k + gap + half, n)};
        butterfly(&a, &b, t, 0);
        put(out + k, half, a);
        put(out + k + gap, half, b);
    }
    split(out, &tree, gap, 2);
    split(out + gap, &tree, gap, 3);
}

/* As far as they can, the butterflies of node 1 write straight to `out`. */
static inline void inverse_into(real *out, real *data, ptrdiff_t n, ptrdiff_t size,
                                const real *twiddles) {
    ptrdiff_t half = size / 2;
    ptrdiff_t gap = size / 4;
    ptrdiff_t k = 0;
    Tree tree = tree_of(twiddles, size, half);
    cvec t = splat_complex(roots_of(&tree, 1));
    join(data, &tree, gap, 2);
    join(data + gap, &tree, gap, 3);
    /* If n <= half, only real parts are wanted. */
    for (; n <= half && k + gap + LANES <= n; k += LANES) {
        cvec a = fetch(data + k, half);
        cvec b = fetch(data + k + gap, half);
        cvec difference = minus(a, b);
        store(out + k, add(a.re, b.re));
        store(out + k + gap, mul(add(difference.re, difference.im), t.re));
    }
    /* The other butterflies work in place. What is wanted of each quarter of `data` is then copied,
     * but for its first k values, which the first loop has written. */
    for (ptrdiff_t rest = k; rest < gap; rest += LANES) {
        cvec a = fetch(data + rest, half);
        cvec b = fetch(data + rest + gap, half);
        butterfly(&a, &b, t, 1);
        put(data + rest, half, a);
        put(data + rest + gap, half, b);
    }
    for (ptrdiff_t start = 0; start + k < n; start += gap) {
        ptrdiff_t wanted = n - start < gap ? n - start : gap;
        memcpy(out + start + k, data + start + k, (wanted - k) * sizeof(real));
    }
}
