/* A cyclic complex transform in double precision, of a power-of-two size of at least 4.
 *
 * It is the tree of simd/transform.h: node v splits x^2h - t^2 into x^h - t and x^h + t. The root
 * is node 0, with t = 1. Imaginary parts lie `im` values after their real parts, and `roots` holds
 * (re, im) by node. The spectrum stays in the order of the tree, and the inverse is not scaled.
 */
#include <stddef.h>

static inline void complex_level(double *re, double *im, ptrdiff_t gap, const double *t, int undo) {
    double c = t[0], s = t[1];
    for (ptrdiff_t k = 0; k < gap; k++) {
        double a = re[k], b = im[k], x = re[k + gap], y = im[k + gap];
        if (undo) {
            re[k] = a + x, im[k] = b + y;
            re[k + gap] = (a - x) * c + (b - y) * s, im[k + gap] = (b - y) * c - (a - x) * s;
        } else {
            double u = x * c - y * s, v = x * s + y * c;
            re[k] = a + u, im[k] = b + v, re[k + gap] = a - u, im[k + gap] = b - v;
        }
    }
}

/* Long transforms end early once *stopped is set. */
static void complex_transform(double *p, ptrdiff_t im, ptrdiff_t points, const double *roots,
                              ptrdiff_t node, int undo, volatile int *stopped) {
    if (points > 1024 && *stopped) return;
    if (points == 4) {
        if (!undo) complex_level(p, p + im, 2, roots + 2 * node, 0);
        complex_level(p, p + im, 1, roots + 4 * node, undo);
        complex_level(p + 2, p + im + 2, 1, roots + 4 * node + 2, undo);
        if (undo) complex_level(p, p + im, 2, roots + 2 * node, 1);
        return;
    }
    if (!undo) complex_level(p, p + im, points / 2, roots + 2 * node, 0);
    complex_transform(p, im, points / 2, roots, 2 * node, undo, stopped);
    complex_transform(p + points / 2, im, points / 2, roots, 2 * node + 1, undo, stopped);
    if (undo) complex_level(p, p + im, points / 2, roots + 2 * node, 1);
}
