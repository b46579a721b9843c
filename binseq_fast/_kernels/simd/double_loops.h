/* The interface of the loops in double precision, from which exact figures and filters come.
 *
 * loops.h explains how arrays are marked, and documents the loops that have a twin in floats.
 */
#ifndef BINSEQ_DOUBLE_LOOPS_H
#define BINSEQ_DOUBLE_LOOPS_H

#include <stddef.h>

#define DOUBLE_LANES 8 /* the doubles in a vector */

/* The aperiodic ambiguity function of two codes of N chips, at one Doppler shift f.
 *
 * With u = chi(m) and v = chi(m - N), index m has one sidelobe for each order of the pair:
 *
 *     the first, at lag m          |u + wrap v|
 *     the second, at lag N - m     |v + wrap exp(2 pi i f) u|
 *
 * Each array has the shape (n,).
 */
typedef struct {
    const double *direct[2];  /* the real and the imaginary parts of u */
    const double *wrapped[2]; /* those of -v, which is how the transform gives negative lags */
    double wrap;              /* 0 for aperiodic, 1 for periodic, and -1 for odd */
    double rotation[2];       /* the real and the imaginary part of exp(2 pi i f) */
    const double *masks[2];   /* 1 if lag m is chosen, and 1 if lag N - m is; otherwise 0 */
    double *lag_squares[2];   /* the largest squares of the two sidelobes so far, or NULL twice */
} PairOutputs;

/* What the sidelobes of a pair add up to. A cyclic lag also stands for its negative, so there both
 * sidelobes at an index count under either mask. */
typedef struct {
    double peak_squares[2]; /* the largest square under each mask */
    double energy;          /* the sum of the squares that count */
} PairSums;

typedef struct {
    void (*forward_from)(double *out, const double *x, ptrdiff_t n, ptrdiff_t size,
                         const double *twiddles);
    void (*inverse)(double *data, ptrdiff_t size, const double *twiddles);
    void (*cross_spectrum)(double *out, const double *a, const double *b, ptrdiff_t size);
    void (*add_product)(double *sum, const double *a, const double *b, int conjugate,
                        ptrdiff_t size);

    /* Merge the sidelobes at the indices below n, a multiple of DOUBLE_LANES, into `sums`.
     *   pair : the arrays `lag_squares` are updated, whatever the masks. */
    void (*add_pair_sums)(PairSums *sums, const PairOutputs *pair, ptrdiff_t n);
} DoubleLoops;

/* Each table belongs to the Loops of the same instruction set. NEON takes the baseline's. */
extern const DoubleLoops baseline_doubles, avx2_doubles, avx512_doubles;

#endif
