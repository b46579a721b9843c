/* Passes over one row of correlation values. The cost of a sidelobe r is |scale r|^q. */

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

static void gather(float *row, const float *mask, const float *first, float first_sign,
                   const float *second, float second_sign, int whole, ptrdiff_t n) {
    for (ptrdiff_t k = 0; k < n; k += 8) {
        vec a = load(first + k), b = load(second + k);
        if (whole) a = nearest(a), b = nearest(b);
        vec r = mul_add(a, splat(first_sign), mul(b, splat(second_sign)));
        store(row + k, mul(r, load(mask + k)));
    }
}

static void add_scaled(float *restrict sum, const float *restrict values, float factor, ptrdiff_t n) {
    for (ptrdiff_t k = 0; k < n; k++) sum[k] += factor * values[k];
}

INLINE void close_run(RowSums *sums, vec peak, vec energy) {
    double top = largest(peak);
    if (top > sums->peak) sums->peak = top;
    sums->energy += total(energy);
}

static void measure(const float *row, const float *mask, ptrdiff_t n, RowSums *sums) {
    EACH_RUN(n) {
        vec peak = splat(0), energy = peak;
        for (; k < end; k += 8) {
            vec r = mul(load(row + k), load(mask + k));
            peak = larger(peak, magnitude(r)), energy = add(mul(r, r), energy);
        }
        close_run(sums, peak, energy);
    }
}

/* A flip adds step (u + v) to the row, where u and v are shifted chips. */
INLINE vec moved(const float *row, const float *mask, const float *u, const float *v, vec step,
                 ptrdiff_t k) {
    return mul_add(mul(add(load(u + k), load(v + k)), load(mask + k)), step, load(row + k));
}

static void move(float *row, const float *mask, const float *u, const float *v, float step,
                 ptrdiff_t n, RowSums *sums) {
    EACH_RUN(n) {
        vec peak = splat(0), energy = peak;
        for (; k < end; k += 8) {
            vec r = moved(row, mask, u, v, splat(step), k);
            store(row + k, r);
            peak = larger(peak, magnitude(r)), energy = add(mul(r, r), energy);
        }
        close_run(sums, peak, energy);
    }
}

INLINE double trial_at(const float *row, const float *mask, const float *u, const float *v,
                       vec step, vec scale, int q, ptrdiff_t n) {
    double cost = 0;
#define COST(k) power(mul(moved(row, mask, u, v, step, k), scale), q)
#define MOVE_ON(by) k += by, row += by, mask += by, u += by, v += by
    EACH_RUN(n) {
        vec sum = splat(0);
        for (; k + 32 <= end; MOVE_ON(32)) {
            OPAQUE(row); OPAQUE(mask); OPAQUE(u); OPAQUE(v);
            sum = add(sum, add(add(COST(0), COST(8)), add(COST(16), COST(24))));
        }
        for (; k < end; MOVE_ON(8)) sum = add(sum, COST(0));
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

INLINE void weigh_at(float *row, vec scale, int q, ptrdiff_t n, RowSums *sums) {
    EACH_RUN(n) {
        vec peak = splat(0), energy = peak, weights = peak;
        for (; k < end; k += 8) {
            vec r = load(row + k), weight = power(mul(r, scale), q - 2);
            store(row + k, mul(weight, r));
            peak = larger(peak, magnitude(r)), energy = add(mul(r, r), energy);
            weights = add(weights, weight);
        }
        close_run(sums, peak, energy);
        sums->weight += total(weights);
    }
}

/* r becomes |scale r|^(q-2) r. */
static void weigh(float *row, float scale, int q, ptrdiff_t n, RowSums *sums) {
#define WEIGH(Q) weigh_at(row, splat(scale), Q, n, sums)
    FOR_EXPONENT(q, WEIGH)
}

INLINE void differences_at(const float *row, const float *mask, float *odd, float *even,
                           float scale, int q, ptrdiff_t n) {
    for (ptrdiff_t k = 0; k < n; k += 8) {
        vec r = mul(load(row + k), splat(scale)), step = mul(load(mask + k), splat(2 * scale));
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

/* Replace values by their running sums. */
static void accumulate(float *values, ptrdiff_t n) {
    vec carry = splat(0);
    for (ptrdiff_t k = 0; k < n; k += 8) {
        vec sums = running_sum(load(values + k));
        store(values + k, add(sums, carry));
        carry = add(carry, last_lane(sums));
    }
}
