/* Passes over complex chips and their correlations, for the kernels of phases/.
 *
 * loops.h documents the functions that it lists.
 */

INLINE cvec load_split(Split a, ptrdiff_t k) { return (cvec){load(a.re + k), load(a.im + k)}; }

INLINE void store_split(Split a, ptrdiff_t k, cvec z) {
    store(a.re + k, z.re);
    store(a.im + k, z.im);
}

INLINE cvec scaled(cvec z, vec factor) { return (cvec){mul(z.re, factor), mul(z.im, factor)}; }

/* sum + a b */
INLINE cvec plus_product(cvec sum, cvec a, cvec b) {
    return (cvec){mul_sub(a.re, b.re, mul_sub(a.im, b.im, sum.re)),
                  mul_add(a.re, b.im, mul_add(a.im, b.re, sum.im))};
}

static void add_multiples(Split out, Split base, Split u, Split v, const float *factors,
                          ptrdiff_t n) {
    cvec on_u = splat_complex(factors);
    if (v.re == NULL) {
        for (ptrdiff_t k = 0; k < n; k += LANES)
            store_split(out, k, plus_product(load_split(base, k), on_u, load_split(u, k)));
        return;
    }
    cvec on_v = splat_complex(factors + 2);
    for (ptrdiff_t k = 0; k < n; k += LANES) {
        cvec with_u = plus_product(load_split(base, k), on_u, load_split(u, k));
        store_split(out, k, plus_product(with_u, on_v, load_split(v, k)));
    }
}

static void add_modulated(Split sum, Split x, Split phasors, int conjugate, ptrdiff_t n) {
    vec sign = splat(conjugate ? -1.0f : 1.0f);
    for (ptrdiff_t k = 0; k < n; k += LANES) {
        cvec phasor = load_split(phasors, k);
        phasor.im = mul(phasor.im, sign);
        store_split(sum, k, plus_product(load_split(sum, k), load_split(x, k), phasor));
    }
}

/* |y|^(q - 2), from the square of |y|. For q = 1, the floor keeps the result finite. */
INLINE vec power_less_two(vec square, int q) {
    if (q == 1) return divide(splat(1), square_root(larger(square, splat(1e-8f))));
    vec result = q & 1 ? square_root(square) : splat(1);
    for (int rest = (q - 2) / 2; rest > 0; rest /= 2) {
        if (rest & 1) result = mul(result, square);
        if (rest > 1) square = mul(square, square);
    }
    return result;
}

INLINE void weigh_with_exponent(Split out, Split row, const float *weights, const Powers *powers,
                                ptrdiff_t n, RowSums *sums, int q) {
    vec scale = splat(powers->scale);
    vec on_power = splat(powers->on_power);
    vec on_square = splat(powers->on_square);
    vec peak = splat(0);
    sums->energy = 0;
    sums->extra_sum = 0;
    for (ptrdiff_t first = 0; first < n; first += SUM_RUN) {
        vec energy = splat(0);
        vec sum_of_powers = splat(0);
        for (ptrdiff_t k = first; k < end_of_run(first, SUM_RUN, n); k += LANES) {
            cvec r = load_split(row, k);
            vec weight = load(weights + k);
            vec square = mul(squared(r), weight);
            peak = larger(peak, square);
            energy = add(energy, square);
            square = mul(square, scale);
            vec lower_power = power_less_two(square, q);
            sum_of_powers = mul_add(lower_power, square, sum_of_powers);
            vec factor = mul(weight, mul_add(lower_power, on_power, on_square));
            if (out.re != NULL) store_split(out, k, scaled(r, factor));
        }
        sums->energy += total(energy);
        sums->extra_sum += total(sum_of_powers);
    }
    sums->peak = sqrt(largest(peak));
}

/* The usual exponents are constants, so that a power is a few multiplications with no branch. */
#define WEIGH_PHASORS(q) weigh_with_exponent(out, row, weights, powers, n, sums, q)
static void weigh_phasors(Split out, Split row, const float *weights, const Powers *powers,
                          ptrdiff_t n, RowSums *sums) {
    WITHOUT_SUBNORMALS(switch (powers->q) {
        case 2: WEIGH_PHASORS(2); break;
        case 4: WEIGH_PHASORS(4); break;
        case 6: WEIGH_PHASORS(6); break;
        case 8: WEIGH_PHASORS(8); break;
        case 10: WEIGH_PHASORS(10); break;
        case 18: WEIGH_PHASORS(18); break;
        case 34: WEIGH_PHASORS(34); break;
        case 66: WEIGH_PHASORS(66); break;
        case 130: WEIGH_PHASORS(130); break;
        case 258: WEIGH_PHASORS(258); break;
        default: WEIGH_PHASORS(powers->q);
    })
}
#undef WEIGH_PHASORS

static void turn_phasors(Split out, Split x, const float *tangents, float factor, ptrdiff_t n) {
    for (ptrdiff_t k = 0; k < n; k += LANES) {
        cvec chip = load_split(x, k);
        cvec turned = plus_i(chip, scaled(chip, mul(load(tangents + k), splat(factor))));
        /* The floor keeps the zeros of the padding as they are. */
        vec size = square_root(larger(squared(turned), splat(1e-30f)));
        store_split(out, k, scaled(turned, divide(splat(1), size)));
    }
}

static void phase_slopes(float *slopes, Split gradient, Split x, ptrdiff_t n) {
    for (ptrdiff_t k = 0; k < n; k += LANES)
        store(slopes + k, times_conjugate(load_split(gradient, k), load_split(x, k)).im);
}

/* Each chip is worked on in the frame of its corner, where that corner is 1. Its offset from there
 * is small when the phases are many, and single precision still resolves it. */
static double polygon_step(const PolygonChips *chips, Split gradient, const PolygonStep *step,
                           ptrdiff_t n) {
    const PolygonChips at = *chips;
    const PolygonStep by = *step;
    /* h is half the angle between two corners. The edges run from 1 along (-sin h, ±cos h). */
    float sine = by.sine;
    float cosine = by.cosine;
    /* exp(2ih) is 1 - versine + i double_sine. */
    float versine = 2 * sine * sine;
    float double_sine = 2 * sine * cosine;
    float deficit = 0;
    SIMD(reduction(+ : deficit))
    for (ptrdiff_t k = 0; k < n; k++) {
        float corner_re = at.corners.re[k];
        float corner_im = at.corners.im[k];
        float slope_re = gradient.re[k] * corner_re + gradient.im[k] * corner_im;
        float slope_im = gradient.im[k] * corner_re - gradient.re[k] * corner_im;
        float old_re = at.offsets.re[k];
        float old_im = at.offsets.im[k];
        float force_re = by.push * (1 + old_re) - by.descent * slope_re;
        float force_im = by.push * old_im - by.descent * slope_im;
        float re = old_re + by.inertia * at.speeds.re[k] + force_re;
        float im = old_im + by.inertia * at.speeds.im[k] + force_im;

        /* The chip is mirrored to the upper side of its corner while it is projected. */
        float side = im < 0 ? -1.0f : 1.0f;
        im *= side;
        /* No step takes a chip past the centre, or further aside than the length of an edge. */
        re = re < -1 ? -1 : re;
        im = im > 2 * sine ? 2 * sine : im;
        /* A chip beyond the edge goes to the nearest point of that edge. */
        float beyond = re * cosine + im * sine;
        float along = im * cosine - re * sine;
        along = along < 0 ? 0 : along;
        along = along > 2 * sine ? 2 * sine : along;
        re = beyond > 0 ? -along * sine : re;
        im = beyond > 0 ? along * cosine : im;
        deficit -= re * (2 + re) + im * im;
        float speed_re = re - old_re;
        float speed_im = side * im - old_im;

        /* Past the middle of the edge, the chip belongs to the next corner. */
        float turn = im * cosine > (1 + re) * sine ? side : 0;
        im *= side;
        float shrink = turn * turn * versine;
        float twist = turn * double_sine;
        at.offsets.re[k] = re - shrink * (1 + re) + twist * im;
        at.offsets.im[k] = im - shrink * im - twist * (1 + re);
        at.speeds.re[k] = speed_re - shrink * speed_re + twist * speed_im;
        at.speeds.im[k] = speed_im - shrink * speed_im - twist * speed_re;
        at.turns[k] = turn;
    }
    return deficit;
}
