/* Passes over complex sequences and rows, for terms/ambiguity.pyx.
 *
 * A complex sequence p + i r has two spectra of transform.h: that of p, and `pitch` floats later
 * that of r. A complex row of `width` values has its imaginary parts after its real ones. A cyclic
 * row is two of those: the correlation at lag l, and then that at lag l - N.
 */

/* The spectra of the sum of a[k + l] b[k], with neither conjugated. */
static void complex_product(float *out, const float *a, const float *b, ptrdiff_t pitch, ptrdiff_t size) {
    ptrdiff_t half = size / 2;
    vec scale = splat(1.0f / half);
    for (ptrdiff_t k = 0; k < half; k += LANES) {
        cvec p = fetch(a + k, half), r = fetch(a + pitch + k, half);
        cvec c = fetch(b + k, half), s = fetch(b + pitch + k, half);
        cvec re = minus(times_conjugate(p, c), times_conjugate(r, s));
        cvec im = plus(times_conjugate(p, s), times_conjugate(r, c));
        put(out + k, half, (cvec){mul(re.re, scale), mul(re.im, scale)});
        put(out + pitch + k, half, (cvec){mul(im.re, scale), mul(im.im, scale)});
    }
}

/* The same for b = a, where both spectra are real, for even_inverse. */
static void complex_square(float *out, const float *a, ptrdiff_t pitch, ptrdiff_t size) {
    ptrdiff_t half = size / 2;
    vec scale = splat(0.5f / half);
    for (ptrdiff_t k = 0; k < half; k += LANES) {
        cvec p = fetch(a + k, half), r = fetch(a + pitch + k, half);
        vec re = sub(mul_add(p.re, p.re, mul(p.im, p.im)), mul_add(r.re, r.re, mul(r.im, r.im)));
        store(out + k, mul(re, scale));
        store(out + pitch + k, mul(mul_add(p.re, r.re, mul(p.im, r.im)), add(scale, scale)));
    }
}

/* Add the spectra of a convolved with the conjugate of the row w, or correlated with it. Where
 * `kind` is EVEN_ROW, the spectra of w are real. */
static void add_complex_product(float *sum, const float *a, const float *w, int kind, ptrdiff_t pitch,
                                ptrdiff_t size) {
    ptrdiff_t half = size / 2;
    vec on_re = splat(1.0f / half), on_im = splat((kind == CORRELATED ? -1.0f : 1.0f) / half);
    for (ptrdiff_t k = 0; k < half; k += LANES) {
        cvec p = fetch(a + k, half), r = fetch(a + pitch + k, half), re, im;
        vec c = mul(load(w + k), on_re), s = mul(load(w + pitch + k), on_re);
        if (kind == EVEN_ROW) {
            re = (cvec){mul_add(p.re, c, mul(r.re, s)), mul_add(p.im, c, mul(r.im, s))};
            im = (cvec){mul_sub(r.re, c, mul(p.re, s)), mul_sub(r.im, c, mul(p.im, s))};
        } else {
            cvec u = {c, mul(load(w + half + k), on_im)}, v = {s, mul(load(w + pitch + half + k), on_im)};
            re = plus(times(p, u), times(r, v)), im = minus(times(r, u), times(p, v));
        }
        put(sum + k, half, plus(fetch(sum + k, half), re));
        put(sum + pitch + k, half, plus(fetch(sum + pitch + k, half), im));
    }
}

/* out = sign x y + addend, where `addend` may be NULL, or out. */
static void multiply(float *out, const float *x, const float *y, const float *addend, float sign,
                     ptrdiff_t n) {
    ptrdiff_t k = 0;
    for (; k + LANES <= n; k += LANES)
        store(out + k, mul_add(mul(load(x + k), splat(sign)), load(y + k), addend ? load(addend + k) : splat(0)));
    for (; k < n; k++) out[k] = sign * x[k] * y[k] + (addend ? addend[k] : 0);
}

/* out = row + step (u turn + v conj(turn)), for real shifted chips u and v. */
static void move_complex(float *out, const float *row, ptrdiff_t width, const float *u, const float *v,
                         const float *turn, ptrdiff_t turn_pitch, const float *step, ptrdiff_t n) {
    cvec factor = twiddle(step);
    for (ptrdiff_t k = 0; k < n; k += LANES) {
        vec a = load(u + k), b = load(v + k);
        vec re = mul(add(a, b), load(turn + k)), im = mul(sub(a, b), load(turn + turn_pitch + k));
        store(out + k, mul_add(re, factor.re, sub(load(row + k), mul(im, factor.im))));
        store(out + width + k, mul_add(re, factor.im, mul_add(im, factor.re, load(row + width + k))));
    }
}

/* |y|^q, given |y|^2 */
INLINE vec power_of_square(vec square, int q) {
    return q & 1 ? power(square_root(square), q) : power(square, q / 2);
}

INLINE vec squared(cvec y) { return mul_add(y.re, y.re, mul(y.im, y.im)); }

/* The two sidelobes of a slot of a cyclic row: its first part, plus `wrap` or its conjugate times
 * its second. */
INLINE void both_orders(cvec *y, const float *row, ptrdiff_t width, cvec wrap) {
    cvec first = fetch(row, width), second = fetch(row + 2 * width, width);
    cvec middle = {mul_add(second.re, wrap.re, first.re), mul_add(second.im, wrap.re, first.im)};
    cvec apart = {mul(second.re, wrap.im), mul(second.im, wrap.im)};
    y[0] = plus_i(middle, apart), y[1] = minus_i(middle, apart);
}

INLINE void complex_sums_at(const ComplexRow *r, int orders, vec scale, int q, RowSums *sums) {
    cvec wrap = twiddle(r->wrap), y[2];
    EACH_RUN(r->n) {
        vec peak = splat(0), energy = peak, cost = peak;
        for (; k < end; k += LANES) {
            if (orders == 2) both_orders(y, r->values + k, r->width, wrap);
            else y[0] = fetch(r->values + k, r->width);
            vec w = load(r->mask + k);
            for (int order = 0; order < orders; order++) {
                vec square = mul(squared(y[order]), mul(w, w));
                peak = larger(peak, square), energy = add(energy, square);
                if (q != 2) cost = add(cost, power_of_square(mul(mul(square, scale), scale), q));
            }
        }
        close_run(sums, square_root(peak), energy);
        sums->weight += total(q == 2 ? mul(mul(energy, scale), scale) : cost);
    }
}

/* The peak and the energy of the weighted sidelobes y, and in `weight` the sum of |scale y|^q. */
static void complex_sums(const ComplexRow *row, float scale, int q, RowSums *sums) {
    const ComplexRow r = *row;
#define COMPLEX_SUMS(Q) \
    (r.cyclic ? complex_sums_at(&r, 2, splat(scale), Q, sums) : complex_sums_at(&r, 1, splat(scale), Q, sums))
    FOR_EXPONENT(q, COMPLEX_SUMS)
}

INLINE void weigh_complex_at(float *out, float *curvature, const ComplexRow *r, int orders, vec scale, int q,
                             RowSums *sums) {
    cvec wrap = twiddle(r->wrap), y[2];
    EACH_RUN(r->n) {
        vec peak = splat(0), energy = peak, weights = peak;
        for (; k < end; k += LANES) {
            if (orders == 2) both_orders(y, r->values + k, r->width, wrap);
            else y[0] = fetch(r->values + k, r->width);
            vec w = load(r->mask + k), factors = splat(0);
            w = mul(w, w);
            for (int order = 0; order < orders; order++) {
                vec square = mul(squared(y[order]), w);
                vec weight = power_of_square(mul(mul(square, scale), scale), q - 2), factor = mul(weight, w);
                peak = larger(peak, square), energy = add(energy, square), weights = add(weights, weight);
                y[order] = (cvec){mul(y[order].re, factor), mul(y[order].im, factor)};
                factors = add(factors, factor);
            }
            if (curvature) store(curvature + k, add(load(curvature + k), factors));
            if (orders == 2) {
                put(out + k, r->width, plus(y[0], y[1]));
                put(out + 2 * r->width + k, r->width, plus(times_conjugate(y[0], wrap), times(y[1], wrap)));
            } else {
                put(out + k, r->width, y[0]);
            }
        }
        close_run(sums, square_root(peak), energy);
        sums->weight += total(weights);
    }
}

/* The gradient of the sum of |y|^q / q in the row's own values, in units of scale^(2 - q). Unless it
 * is NULL, `curvature` gets the factor of each y in that added to it. out may be the row. */
static void weigh_complex(float *out, float *curvature, const ComplexRow *row, float scale, int q,
                          RowSums *sums) {
    const ComplexRow r = *row;
#define WEIGH_COMPLEX(Q)                                                            \
    (r.cyclic ? weigh_complex_at(out, curvature, &r, 2, splat(scale), Q, sums)      \
              : weigh_complex_at(out, curvature, &r, 1, splat(scale), Q, sums))
    FOR_EXPONENT(q, WEIGH_COMPLEX)
}
