/* Passes over the continuous iterates of the relaxed methods. loops.h documents those it lists. */

/* deficit_after moves its float sums into doubles after this many chips, to bound their error. */
#define DEFICIT_RUN 4096

/* In the symbols of docs/internals/admm.md, with X = (X1 + X2) / 2:
 *
 *     Z       = X + (kappa (Lambda1 + Lambda2) - gradient) / (2 kappa rho + L)
 *     Lambdac = kappa (Lambdac + rho (Xc - Z)),  for c = 1 (the box) and 2 (the sphere)
 *
 * The gradient is `slope` times the factor step.gradient, and the Lambdas are the two duals.
 */
static void update_means(float *restrict z, float *restrict box_dual, float *restrict sphere_dual,
                         const float *box, const float *sphere, const float *slope,
                         const BlockStep *factors, ptrdiff_t n, double *residuals) {
    const BlockStep step = *factors;
    float primal = 0;
    float dual = 0;
    SIMD(reduction(+ : primal, dual))
    for (ptrdiff_t k = 0; k < n; k++) {
        float force = step.kappa * (box_dual[k] + sphere_dual[k]) - step.gradient * slope[k];
        float gap = force * step.inverse;
        float next = 0.5f * (box[k] + sphere[k]) + gap;
        box_dual[k] = step.kappa * (box_dual[k] + step.rho * (box[k] - next));
        sphere_dual[k] = step.kappa * (sphere_dual[k] + step.rho * (sphere[k] - next));
        primal += gap * gap;
        dual += (next - z[k]) * (next - z[k]);
        z[k] = next;
    }
    residuals[0] += primal;
    residuals[1] += dual;
}

/* The body of `update_copy`, which is inlined for derivatives of one term and of two. */
INLINE void update_copy_body(float *restrict gaps, const CopyStep *factors, int two_terms,
                             const float *moved, float *restrict sum, ptrdiff_t n,
                             double *residuals) {
    const CopyStep step = *factors;
    float primal = 0;
    float dual = 0;
    SIMD(reduction(+ : primal, dual))
    for (ptrdiff_t k = 0; k < n; k++) {
        float before = step.before[0][k];
        float now = step.now[0][k];
        if (two_terms) {
            before += step.before[1][k];
            now += step.now[1][k];
        }
        float gap = step.on_gap * gaps[k] + step.on_before * before + step.on_now * now;
        /* Z is X plus the gap, so it changes by the sum of their changes. */
        float change_of_z = gap - step.had_gap * gaps[k] + moved[k];
        primal += gap * gap;
        dual += change_of_z * change_of_z;
        gaps[k] = gap;
        sum[k] += gap;
    }
    residuals[0] += primal;
    residuals[1] += dual;
}

static void update_copy(float *gaps, const CopyStep *step, const float *moved, float *sum,
                        ptrdiff_t n, double *residuals) {
    if (step->now[1] != NULL)
        WITHOUT_SUBNORMALS(update_copy_body(gaps, step, 1, moved, sum, n, residuals))
    else
        WITHOUT_SUBNORMALS(update_copy_body(gaps, step, 0, moved, sum, n, residuals))
}

static double dot(const float *a, const float *b, ptrdiff_t n) {
    double result = 0;
    ptrdiff_t k = 0;
    while (k + 2 * LANES <= n) {
        /* With two sums, one addition need not wait for the other. */
        vec low = splat(0);
        vec high = splat(0);
        ptrdiff_t end = end_of_run(k, SUM_RUN, n);
        for (; k + 2 * LANES <= end; k += 2 * LANES) {
            low = mul_add(load(a + k), load(b + k), low);
            high = mul_add(load(a + k + LANES), load(b + k + LANES), high);
        }
        result += total(add(low, high));
    }
    for (; k < n; k++) result += a[k] * b[k];
    return result;
}

static ptrdiff_t take_signs(int8_t *restrict signs, const float *restrict x, ptrdiff_t n) {
    int32_t changed = 0;
    for (ptrdiff_t k = 0; k < n; k++) {
        int8_t sign = x[k] < 0 ? -1 : 1;
        changed += sign != signs[k]; /* no branch, so that the loop is vectorised */
        signs[k] = sign;
    }
    return changed;
}

static void heavy_ball_step(float *restrict x, float *restrict velocity,
                            const float *restrict gradient, float step_size, float pressure,
                            float inertia, ptrdiff_t n) {
    for (ptrdiff_t k = 0; k < n; k++) {
        float speed = inertia * velocity[k] + pressure * x[k] - step_size * gradient[k];
        float next = x[k] + speed;
        velocity[k] = fabsf(next) < 1 ? speed : 0;
        next = next > 1 ? 1 : next;
        x[k] = next < -1 ? -1 : next;
    }
}

/* A chip that stays inside (-1, 1) adds 1 - next^2, whose derivative by the pressure is -2 next x.
 * A chip that is clipped adds nothing to either. */
static double deficit_after(const float *x, const float *velocity, const float *gradient,
                            float step_size, float pressure, float inertia, ptrdiff_t n,
                            double *slope) {
    double deficit = 0;
    double derivative = 0;
    for (ptrdiff_t first = 0; first < n; first += DEFICIT_RUN) {
        float run_deficit = 0;
        float run_products = 0;
        ptrdiff_t end = end_of_run(first, DEFICIT_RUN, n);
        SIMD(reduction(+ : run_deficit, run_products))
        for (ptrdiff_t k = first; k < end; k++) {
            float next = x[k] + inertia * velocity[k] + pressure * x[k] - step_size * gradient[k];
            float chip_deficit = 1 - next * next;
            float product = next * x[k];
            run_deficit += chip_deficit > 0 ? chip_deficit : 0;
            run_products += chip_deficit > 0 ? product : 0;
        }
        deficit += run_deficit;
        derivative -= 2 * run_products;
    }
    *slope = derivative;
    return deficit;
}
