/* Passes over the continuous iterates of the relaxed methods. */

/* The means of Z and of the multipliers, given the mean gradient. Adds to the two residuals. */
static void update_means(float *restrict z, float *restrict box_dual, float *restrict sphere_dual,
                         const float *box, const float *sphere, const float *slope,
                         const BlockStep *factors, ptrdiff_t n, double *residuals) {
    const BlockStep step = *factors;
    float primal = 0, dual = 0;
    SIMD(reduction(+ : primal, dual))
    for (ptrdiff_t k = 0; k < n; k++) {
        float force = step.kappa * (box_dual[k] + sphere_dual[k]) - step.gradient * slope[k];
        float gap = force * step.inverse, next = 0.5f * (box[k] + sphere[k]) + gap;
        box_dual[k] = step.kappa * (box_dual[k] + step.rho * (box[k] - next));
        sphere_dual[k] = step.kappa * (sphere_dual[k] + step.rho * (sphere[k] - next));
        primal += gap * gap, dual += (next - z[k]) * (next - z[k]);
        z[k] = next;
    }
    residuals[0] += primal, residuals[1] += dual;
}

INLINE void update_copy_run(float *restrict gaps, const CopyStep *step, int own, const float *moved,
                            float *restrict sum, ptrdiff_t n, double *residuals) {
    const CopyStep s = *step;
    float primal = 0, dual = 0;
    SIMD(reduction(+ : primal, dual))
    for (ptrdiff_t k = 0; k < n; k++) {
        float before = s.before[0][k], now = s.now[0][k];
        if (own) before += s.before[1][k], now += s.now[1][k];
        float gap = s.on_gap * gaps[k] + s.on_before * before + s.on_now * now;
        float change = gap - s.had_gap * gaps[k] + moved[k];
        primal += gap * gap, dual += change * change;
        gaps[k] = gap, sum[k] += gap;
    }
    residuals[0] += primal, residuals[1] += dual;
}

/* One block's copy of one sequence, as admm_blockwise.pyx describes it. In the same pass, adds the
 * new gaps to `sum`, and to the two residuals. `moved` is the last change of X. */
static void update_copy(float *gaps, const CopyStep *step, const float *moved, float *sum, ptrdiff_t n,
                        double *residuals) {
    if (step->now[1])
        WITHOUT_SUBNORMALS(update_copy_run(gaps, step, 1, moved, sum, n, residuals))
    else
        WITHOUT_SUBNORMALS(update_copy_run(gaps, step, 0, moved, sum, n, residuals))
}

static double dot(const float *a, const float *b, ptrdiff_t n) {
    double result = 0;
    ptrdiff_t k = 0;
    while (k + 2 * LANES <= n) {
        vec low = splat(0), high = low;
        ptrdiff_t end = k + 1024 < n ? k + 1024 : n;
        for (; k + 2 * LANES <= end; k += 2 * LANES) {
            low = mul_add(load(a + k), load(b + k), low);
            high = mul_add(load(a + k + LANES), load(b + k + LANES), high);
        }
        result += total(add(low, high));
    }
    for (; k < n; k++) result += a[k] * b[k];
    return result;
}

/* Round x, and count the chips that change. */
static ptrdiff_t take_signs(int8_t *restrict signs, const float *restrict x, ptrdiff_t n) {
    int32_t changed = 0;
    for (ptrdiff_t k = 0; k < n; k++) {
        int8_t sign = x[k] < 0 ? -1 : 1;
        changed += sign != signs[k];
        signs[k] = sign;
    }
    return changed;
}

/* One step with momentum. A chip that reaches -1 or +1 stays there and loses its velocity. */
static void heavy_ball_step(float *restrict x, float *restrict velocity,
                            const float *restrict gradient, float pull, float push, float keep,
                            ptrdiff_t n) {
    for (ptrdiff_t k = 0; k < n; k++) {
        float speed = keep * velocity[k] + push * x[k] - pull * gradient[k], next = x[k] + speed;
        velocity[k] = fabsf(next) < 1 ? speed : 0;
        next = next > 1 ? 1 : next;
        x[k] = next < -1 ? -1 : next;
    }
}

/* What that step would leave: the sum of 1 - x^2, and in `slope` its derivative in `push`. */
static double deficit_after(const float *x, const float *velocity, const float *gradient, float pull,
                            float push, float keep, ptrdiff_t n, double *slope) {
    double deficit = 0, derivative = 0;
    for (ptrdiff_t first = 0; first < n; first += 4096) {
        float part = 0, rate = 0;
        ptrdiff_t end = first + 4096 < n ? first + 4096 : n;
        SIMD(reduction(+ : part, rate))
        for (ptrdiff_t k = first; k < end; k++) {
            float next = x[k] + keep * velocity[k] + push * x[k] - pull * gradient[k];
            float room = 1 - next * next, product = next * x[k];
            part += room > 0 ? room : 0, rate += room > 0 ? product : 0;
        }
        deficit += part, derivative -= 2 * rate;
    }
    *slope = derivative;
    return deficit;
}
