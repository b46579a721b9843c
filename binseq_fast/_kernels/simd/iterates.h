/* Passes over the continuous iterates of the relaxed methods. */

INLINE void update_run(float *restrict z, float *restrict box_dual, float *restrict sphere_dual,
                       const float *box, const float *sphere, const float *u, const float *v,
                       BlockStep step, float *restrict sums, int summed, ptrdiff_t stride,
                       ptrdiff_t n, double *residuals) {
    float primal = 0, dual = 0;
    SIMD(reduction(+ : primal, dual))
    for (ptrdiff_t k = 0; k < n; k++) {
        float force = step.kappa * (box_dual[k] + sphere_dual[k]) - step.gradient * (u[k] + v[k]);
        float gap = force * step.inverse, next = 0.5f * (box[k] + sphere[k]) + gap;
        float first = step.kappa * (box_dual[k] + step.rho * (box[k] - next));
        float second = step.kappa * (sphere_dual[k] + step.rho * (sphere[k] - next));
        primal += gap * gap, dual += (next - z[k]) * (next - z[k]);
        z[k] = next, box_dual[k] = first, sphere_dual[k] = second;
        if (summed) sums[k] += next, sums[stride + k] += first, sums[2 * stride + k] += second;
    }
    residuals[0] += primal, residuals[1] += dual;
}

/* One row of one block's Z and multipliers, with gradient step->gradient (u + v). In the same
 * pass, adds to the two residuals and, unless it is NULL, to three rows of `sums`. */
static void update_block(float *z, float *box_dual, float *sphere_dual, const float *box,
                         const float *sphere, const float *u, const float *v,
                         const BlockStep *step, float *sums, ptrdiff_t stride, ptrdiff_t n,
                         double *residuals) {
    if (sums)
        WITHOUT_SUBNORMALS(update_run(z, box_dual, sphere_dual, box, sphere, u, v, *step, sums, 1,
                                      stride, n, residuals))
    else
        update_run(z, box_dual, sphere_dual, box, sphere, u, v, *step, NULL, 0, 0, n, residuals);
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
