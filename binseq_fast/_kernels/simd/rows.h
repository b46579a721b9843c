/* Passes over one row of correlation values. The cost of a sidelobe r is |scale mask r|^q. */

/* Float sums are moved into a double after this many values, which bounds their rounding error. */
#define SUM_RUN 1024
#define EACH_RUN(n) \
    for (ptrdiff_t k = 0, end; end = k + SUM_RUN < (n) ? k + SUM_RUN : (n), k < (n);)

/* Give the compiler the usual exponents as constants, so that a power is a few multiplications. */
#define FOR_EXPONENT(q, CALL)                          \
    switch (q) {                                       \
    case 2: CALL(2); break;                            \
    case 4: CALL(4); break;                            \
    case 6: CALL(6); break;                            \
    case 8: CALL(8); break;                            \
    case 10: WITHOUT_SUBNORMALS(CALL(10)) break;       \
    case 12: WITHOUT_SUBNORMALS(CALL(12)) break;       \
    case 16: WITHOUT_SUBNORMALS(CALL(16)) break;       \
    case 24: WITHOUT_SUBNORMALS(CALL(24)) break;       \
    case 32: WITHOUT_SUBNORMALS(CALL(32)) break;       \
    default: WITHOUT_SUBNORMALS(CALL(q))               \
    }

/* |a|^q for q below 128 */
INLINE vec power(vec a, int q) {
    if (q == 0) return splat(1);
    if (q & 1) a = magnitude(a);
    vec result = a;
#define NEXT_BIT(bit)                               \
    if (q >> (bit) > 1) {                           \
        result = mul(result, result);               \
        if (q >> (bit) & 1) result = mul(result, a); \
    }
    if (!(q & 1)) result = a = mul(a, a), q /= 2;
    NEXT_BIT(5) NEXT_BIT(4) NEXT_BIT(3) NEXT_BIT(2) NEXT_BIT(1) NEXT_BIT(0)
    return result;
}

static void gather(float *row, const float *first, float first_sign, const float *second,
                   float second_sign, int whole, ptrdiff_t n) {
    for (ptrdiff_t k = 0; k < n; k += LANES) {
        vec a = load(first + k), b = load(second + k);
        if (whole) a = nearest(a), b = nearest(b);
        store(row + k, mul_add(a, splat(first_sign), mul(b, splat(second_sign))));
    }
}

static void add_scaled(float *restrict sum, const float *restrict values, float factor, ptrdiff_t n) {
    for (ptrdiff_t k = 0; k < n; k++) sum[k] += factor * values[k];
}

/* sum[k] += factor values[-k] */
static void add_reversed(float *sum, const float *values, float factor, ptrdiff_t n) {
    ptrdiff_t k = 0;
    for (; k + LANES <= n; k += LANES)
        store(sum + k, mul_add(load_reversed(values - k), splat(factor), load(sum + k)));
    for (; k < n; k++) sum[k] += factor * values[-k];
}

INLINE void close_run(RowSums *sums, vec peak, vec energy) {
    double top = largest(peak);
    if (top > sums->peak) sums->peak = top;
    sums->energy += total(energy);
}

static void measure(const float *row, const float *mask, ptrdiff_t n, RowSums *sums) {
    EACH_RUN(n) {
        vec peak = splat(0), energy = peak;
        for (; k < end; k += LANES) {
            vec r = mul(load(row + k), load(mask + k));
            peak = larger(peak, magnitude(r)), energy = add(mul(r, r), energy);
        }
        close_run(sums, peak, energy);
    }
}

/* The sum of the squares of a row of integers, under a mask of zeros and ones. */
static double exact_energy(const float *row, const float *mask, ptrdiff_t n) {
    int64_t energy = 0;
    for (ptrdiff_t k = 0; k < n; k++) {
        int32_t r = (int32_t)(row[k] * mask[k]);
        energy += (uint32_t)(r * r);
    }
    return (double)energy;
}

static void keep_peaks(float *peaks, const float *row, ptrdiff_t n) {
    for (ptrdiff_t k = 0; k < n; k += LANES)
        store(peaks + k, larger(load(peaks + k), magnitude(load(row + k))));
}

/* A flip adds step (u + v) to the row, where u and v are shifted chips. */
INLINE vec moved(const float *row, const float *u, const float *v, vec step, ptrdiff_t k) {
    return mul_add(add(load(u + k), load(v + k)), step, load(row + k));
}

static void move(float *row, const float *mask, const float *u, const float *v, float step,
                 ptrdiff_t n, RowSums *sums) {
    EACH_RUN(n) {
        vec peak = splat(0), energy = peak;
        for (; k < end; k += LANES) {
            vec r = moved(row, u, v, splat(step), k);
            store(row + k, r);
            r = mul(r, load(mask + k));
            peak = larger(peak, magnitude(r)), energy = add(mul(r, r), energy);
        }
        close_run(sums, peak, energy);
    }
}

INLINE double trial_at(const float *row, const float *mask, const float *u, const float *v,
                       vec step, vec scale, int q, ptrdiff_t n) {
    double cost = 0;
#define COST(k) power(mul(moved(row, u, v, step, k), mul(load(mask + k), scale)), q)
#define MOVE_ON(by) k += by, row += by, mask += by, u += by, v += by
    EACH_RUN(n) {
        vec sum = splat(0);
        for (; k + 4 * LANES <= end; MOVE_ON(4 * LANES)) {
            OPAQUE(row); OPAQUE(mask); OPAQUE(u); OPAQUE(v);
            vec first = add(COST(0), COST(LANES)), second = add(COST(2 * LANES), COST(3 * LANES));
            sum = add(sum, add(first, second));
        }
        for (; k < end; MOVE_ON(LANES)) sum = add(sum, COST(0));
        cost += total(sum);
    }
    return cost;
}

/* The exact check: the row's cost if the flip were made. */
static double trial(const float *row, const float *mask, const float *u, const float *v,
                    float step, float scale, int q, ptrdiff_t n) {
    double cost;
#define TRIAL(Q) cost = trial_at(row, mask, u, v, splat(step), splat(scale), Q, n)
    FOR_EXPONENT(q, TRIAL)
    return cost;
}

INLINE void weigh_at(float *row, const float *mask, vec scale, int q, ptrdiff_t n, RowSums *sums) {
    EACH_RUN(n) {
        vec peak = splat(0), energy = peak, weights = peak;
        for (; k < end; k += LANES) {
            vec w = load(mask + k), r = mul(load(row + k), w), weight = power(mul(r, scale), q - 2);
            store(row + k, mul(weight, mul(r, w)));
            peak = larger(peak, magnitude(r)), energy = add(mul(r, r), energy);
            weights = add(weights, weight);
        }
        close_run(sums, peak, energy);
        sums->weight += total(weights);
    }
}

/* r becomes |scale mask r|^(q-2) mask^2 r. */
static void weigh(float *row, const float *mask, float scale, int q, ptrdiff_t n, RowSums *sums) {
#define WEIGH(Q) weigh_at(row, mask, splat(scale), Q, n, sums)
    FOR_EXPONENT(q, WEIGH)
}

INLINE void differences_at(const float *row, const float *mask, float *odd, float *even,
                           float scale, int q, ptrdiff_t n) {
    for (ptrdiff_t k = 0; k < n; k += LANES) {
        vec unit = mul(load(mask + k), splat(scale));
        vec r = mul(load(row + k), unit), step = add(unit, unit);
        vec down = power(sub(r, step), q), up = power(add(r, step), q);
        store(odd + k, mul(sub(down, up), splat(0.5f)));
        store(even + k, add(load(even + k), mul_sub(add(down, up), splat(0.5f), power(r, q))));
    }
}

/* cost(r - 2s) - cost(r) = even + s odd, for s = 1 or -1. Sets odd, and adds to even. */
static void differences(const float *row, const float *mask, float *odd, float *even, float scale,
                        int q, ptrdiff_t n) {
#define DIFFERENCES(Q) differences_at(row, mask, odd, even, scale, Q, n)
    FOR_EXPONENT(q, DIFFERENCES)
}

#if LANES == 8
/* Replace values by their running sums. */
static void accumulate(float *values, ptrdiff_t n) {
    vec carry = splat(0);
    for (ptrdiff_t k = 0; k < n; k += LANES) {
        vec sums = running_sum(load(values + k));
        store(values + k, add(sums, carry));
        carry = add(carry, last_lane(sums));
    }
}
#endif
