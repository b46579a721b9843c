/* A `vec` of two quads, with the operations that floats and doubles share.
 *
 * The file that includes this one has defined a `quad` of four reals, and the operations on it.
 */
typedef struct {
    quad low, high;
} vec;

/* Define an operation on two vecs, which applies the quad operation of that name to both halves. */
#define BINARY(name) \
    INLINE vec name(vec a, vec b) { \
        return (vec){quad_##name(a.low, b.low), quad_##name(a.high, b.high)}; \
    }
BINARY(add)
BINARY(sub)
BINARY(mul)
BINARY(larger)

INLINE vec load_halves(const real *low, const real *high) {
    return (vec){quad_load(low), quad_load(high)};
}

INLINE void store_halves(real *low, real *high, vec a) {
    quad_store(low, a.low);
    quad_store(high, a.high);
}

INLINE vec load(const real *p) { return load_halves(p, p + 4); }
INLINE void store(real *p, vec a) { store_halves(p, p + 4, a); }
INLINE vec splat(real x) { return (vec){quad_splat(x), quad_splat(x)}; }

INLINE void transpose_halves(vec *v) {
    quad q[8];
    for (int k = 0; k < 4; k++) {
        q[k] = v[k].low;
        q[4 + k] = v[k].high;
    }
    quad_transpose(q);
    quad_transpose(q + 4);
    for (int k = 0; k < 4; k++) v[k] = (vec){q[k], q[4 + k]};
}
