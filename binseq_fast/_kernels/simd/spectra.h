/* Products of spectra, which loops.h documents.
 *
 * Each includes the factor that the inverse transform leaves out. The complex vector `cvec`
 * and its operations, such as `fetch` and `put`, are those of transform.h.
 * A function is `inline` if only the floats use it, so that the doubles get no warning about it.
 */

static void cross_spectrum(real *out, const real *a, const real *b, ptrdiff_t size) {
    ptrdiff_t half = size / 2;
    vec scale = splat((real)1 / half);
    for (ptrdiff_t k = 0; k < half; k += LANES) {
        cvec product = times_conjugate(fetch(a + k, half), fetch(b + k, half));
        put(out + k, half, (cvec){mul(product.re, scale), mul(product.im, scale)});
    }
}

static inline void power_spectrum(real *out, const real *a, real less, ptrdiff_t size) {
    ptrdiff_t half = size / 2;
    vec scale = splat((real)0.5 / half);
    for (ptrdiff_t k = 0; k < half; k += LANES) {
        cvec z = fetch(a + k, half);
        store(out + k, mul(mul_add(z.re, z.re, mul_sub(z.im, z.im, splat(less))), scale));
    }
}

static void add_product(real *sum, const real *a, const real *b, int conjugate, ptrdiff_t size) {
    ptrdiff_t half = size / 2;
    vec re_scale = splat((real)1 / half);
    vec im_scale = splat((real)(conjugate ? -1 : 1) / half);
    for (ptrdiff_t k = 0; k < half; k += LANES) {
        cvec factor = fetch(b + k, half);
        factor = (cvec){mul(factor.re, re_scale), mul(factor.im, im_scale)};
        put(sum + k, half, plus(fetch(sum + k, half), times(fetch(a + k, half), factor)));
    }
}

static inline void real_product(real *out, const real *a, const real *b, real factor,
                                const real *addend, ptrdiff_t size) {
    ptrdiff_t half = size / 2;
    vec scale = splat(factor / half);
    for (ptrdiff_t k = 0; k < half; k += LANES) {
        vec weight = mul(load(b + k), scale);
        cvec z = fetch(a + k, half);
        z = (cvec){mul(z.re, weight), mul(z.im, weight)};
        put(out + k, half, addend ? plus(z, fetch(addend + k, half)) : z);
    }
}
