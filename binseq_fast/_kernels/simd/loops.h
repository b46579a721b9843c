/* The interface of the innermost loops, which are compiled once for each instruction set.
 *
 * A "row" is a run of correlation values, whose length is a multiple of ROW_STEP. `mask` holds the
 * weight of each value: at most 1, and 0 at the lags that do not count. Rows themselves are never
 * weighted, so that they stay exact integers however many flips have updated them.
 *
 * Each loop lists its arrays with their shapes. An array is only read, unless it is marked:
 *   Written       its old values are ignored
 *   Updated       its new values depend on the old ones
 *   Overwritten   it is read, and then left with values of no use
 */
#ifndef BINSEQ_LOOPS_H
#define BINSEQ_LOOPS_H

#include <stddef.h>
#include <stdint.h>

#include "double_loops.h"

#define ROW_STEP 8      /* the length of a row is a multiple of this */
#define FLIP_BLOCK 64   /* flips that look_up scores in one call */
#define TABLE_REACH 255 /* look_up has a table for each correlation value up to this size */
#define TABLE_BYTES 16  /* the size of one such table */
#define WORD_LANES 16   /* the length of a run of sixteen-bit values is a multiple of this */
#define MOST_LISTED 8   /* lowest_places lists at most one place for each residue modulo this */
#define NODE_REALS 6    /* numbers in the roots of one node of the transform's tree */
#define LEAF_REALS 48   /* numbers in the roots of the tree's last three levels on 32 points */

/* The roots of a transform, as core/twiddles.py lays them out. transform.h describes the tree. */
typedef struct {
    const void *nodes;    /* (size / 32, NODE_REALS): the roots of nodes of 32 points or more */
    const void *leaves;   /* (size / 64, LEAF_REALS): the roots below each node of 32 points */
    ptrdiff_t first_leaf; /* the number of the first node of 32 points */
    ptrdiff_t half;       /* how many places after a real part its imaginary part lies */
} Tree;

/* Sums over weighted sidelobes. A loop that updates them can be called on one row after another. */
typedef struct {
    double peak;      /* the largest magnitude */
    double energy;    /* the sum of the squares */
    double extra_sum; /* a further sum, which each loop that sets it describes */
} RowSums;

/* The factors of one ADMM update, in the symbols of docs/internals/admm.md. */
typedef struct {
    float gradient; /* turns the `slope` of update_means into the mean gradient */
    float rho;
    float kappa;
    float inverse; /* 1 / (2 kappa rho + L) */
} BlockStep;

/* The update of the gap Z - X of one copy in blockwise ADMM:
 *
 *     new gap = on_gap * old gap + on_before * last derivative + on_now * present derivative
 *
 * The derivative of a sidelobe is one shifted sequence, or for an autocorrelation the sum of two.
 */
typedef struct {
    const float *before[2]; /* (n,) each: the terms of the derivative in the last iteration */
    const float *now[2];    /* (n,) each: the present terms. now[1] is NULL if there is only one. */
    float on_gap;
    float on_before;
    float on_now;
    float had_gap; /* 1 if the array of gaps holds gaps, and 0 in the first iteration */
} CopyStep;

/* n consecutive slots of a row under Doppler, which holds a complex aperiodic correlation B.
 *
 * `values` has the real parts of B(l), and then the imaginary ones. A cyclic row goes on with those
 * of B(l - N). Each of its slots has two sidelobes, one for each order of the pair of codes:
 * B(l) + wrap B(l - N), and B(l) + conj(wrap) B(l - N). terms/ambiguity.pyx defines B.
 */
typedef struct {
    const float *values; /* (2, n), or (4, n) if cyclic */
    const float *mask;   /* (n,) */
    ptrdiff_t width;     /* how many floats apart those two or four arrays begin */
    ptrdiff_t n;         /* a multiple of ROW_STEP */
    float wrap[2];       /* as (re, im): the problem's wrap of +-1, times a Doppler phase */
    int cyclic;
} ComplexRow;

/* A code within the taps of its filter, for schur.h. */
typedef struct {
    ptrdiff_t length;
    ptrdiff_t taps;
    ptrdiff_t before;   /* how many taps come before the first chip */
    int skew;           /* 1 if the code is skew-symmetric and stays so, or else 0 */
    float loading;      /* the diagonal loading, as a share of the mainlobe */
    float *chips;       /* (length,), with `length` zeros before and length + ROW_STEP after */
    float *correlation; /* (length,): the aperiodic autocorrelation by lag. Lag 0 is not read. */
} ShortCode;

/* The frequencies at which the spectrum has a limit, for bands.h. */
typedef struct {
    const uint32_t *frequencies; /* (count,): in units of 2^-32 cycles per chip */
    const float *units;          /* (count,): 1 over the limit on the magnitude */
    ptrdiff_t count;
    float threshold; /* the magnitude, in units of the limit, above which there is a cost */
} BandTable;

/* n consecutive lags of the complex outputs of a block receiver, for delay_step.h. */
typedef struct {
    double *real;                /* (n,) */
    double *imaginary;           /* (n,) */
    double *peaks;               /* (n,): the largest squared sidelobe so far */
    const double *mask;          /* (n,): 1 at a sidelobe that counts, and otherwise 0 */
    const double *tap_real;      /* (n + the largest offset,) */
    const double *tap_imaginary; /* (n + the largest offset,) */
    ptrdiff_t n;
} DelayRow;

/* Complex numbers, as an array of their real parts and one of their imaginary parts. */
typedef struct {
    float *re;
    float *im;
} Split;

/* What weigh_phasors makes of a sidelobe r with the weight w. Let s be scale |w r|^2. */
typedef struct {
    float scale;
    float on_power;  /* the gradient's factor on s^(q / 2 - 1) w^2 r */
    float on_square; /* its factor on w^2 r */
    int q;
} Powers;

/* Chips within a regular polygon. Each is its corner times 1 + its offset. That corner is the
 * nearest one, except after a chip has fallen far inside: it moves on by one corner a step. */
typedef struct {
    Split corners;
    Split offsets;
    Split speeds; /* the last change of each offset */
    float *turns; /* 1 or -1 if a step took the chip to the next corner that way round, or else 0 */
} PolygonChips;

/* One step of an anneal in a polygon, in the symbols of phases/polygon.pyx. */
typedef struct {
    float inertia;
    float push;
    float descent;
    float sine;   /* of half the angle between two corners */
    float cosine; /* of that angle too */
} PolygonStep;

/* The kinds of product that add_complex_product forms. */
enum { CONVOLVED, CORRELATED, EVEN_ROW };

/* One aperiodic sequence x of N chips, in the symbols of search/delta_energy.pyx.
 *
 * Every array may be indexed from -2 N to 2 N. The copies of the chips are zero past both ends.
 */
typedef struct {
    ptrdiff_t length;       /* N */
    ptrdiff_t width;        /* N, rounded up to a multiple of WORD_LANES */
    int16_t *chips;         /* (N,): x[k] */
    int16_t *backward;      /* (N,): x[N - 1 - k] */
    int16_t *halves[2];     /* about (N / 2,) each: x[2 k], and x[2 k + 1] */
    int16_t *row;           /* lags 1 - N to N - 1: the autocorrelation r, with r(0) = 0 */
    int16_t *convolution;   /* (2 N - 1,): c, the convolution of x with itself */
    int16_t *deltas;        /* (N,): a quarter of the change in energy from each flip */
    int8_t *chip_bytes;     /* (N,): `chips` in bytes */
    int8_t *backward_bytes; /* (N,): `backward` in bytes */
    int8_t *row_bytes;      /* (N - 1,): r from lag 1 on, saturated to bytes by flip_costs */
    int8_t *tilt;           /* (N - 1,): from lag 1 on, the t in the cost of short_moves.h */
} EnergyState;

/* One skew-symmetric sequence x, in the symbols of search/tabu_skew.pyx. Index 0 is its centre, and
 * its last chip is m.
 *
 * Every array may be indexed from -3 m to 3 m, and a few vectors further. The copies of the chips
 * are zero past both ends.
 */
typedef struct {
    int16_t *chips;     /* x[k] */
    int16_t *halves[2]; /* x[2 k], and x[2 k + 1] */
    int16_t *rows[2];   /* W_0 and W_1, which are up to date at the lags from -width to reach - 1 */
    int16_t *scores;    /* (width,): an eighth of the change in energy from each move */
    ptrdiff_t width;    /* more than the last chip that may flip; a multiple of WORD_LANES */
    ptrdiff_t reach;    /* at least 2 width; a multiple of WORD_LANES */
} SkewState;

typedef struct {
    /* The loops in double precision for the same instruction set. */
    const DoubleLoops *doubles;

    /* ---- transform.h --------------------------------------------------------------------------
     *
     * `size` is a power of two, and at least 128. `twiddles` is the table of core/twiddles.py for
     * that size. A spectrum has size / 2 real parts, and then as many imaginary ones.
     *
     * This is not the usual DFT. The frequencies lie halfway between its bins, and are not in
     * order. A product of spectra gives a negacyclic convolution or correlation, in which a term
     * changes sign as it wraps round. So the lag -l is found negated, at index size - l.
     */

    /* Transform the subtree under `node`, in place.
     *   p : (points,) real parts, whose imaginary parts lie tree->half floats later. Updated. */
    void (*split)(float *p, const Tree *tree, ptrdiff_t points, ptrdiff_t node);

    /* Undo `split`, except for a factor of `points`.
     *   p : as for `split`. Updated. */
    void (*join)(float *p, const Tree *tree, ptrdiff_t points, ptrdiff_t node);

    /* Replace real values by their spectrum.
     *   data : (size,). Updated. */
    void (*forward)(float *data, ptrdiff_t size, const float *twiddles);

    /* Replace a spectrum by its real values, without the factor 2 / size. The products of
     * spectra.h and doppler.h supply that factor.
     *   data : (size,). Updated. */
    void (*inverse)(float *data, ptrdiff_t size, const float *twiddles);

    /* Compute the spectrum of n values that are padded with zeros.
     *   out : (size,). Written.
     *   x   : (n,). It may be `out`. */
    void (*forward_from)(float *out, const float *x, ptrdiff_t n, ptrdiff_t size,
                         const float *twiddles);

    /* Compute the first n values that `inverse` would give.
     *   out  : (n,). Written.
     *   data : (size,), the spectrum. Overwritten. */
    void (*inverse_into)(float *out, float *data, ptrdiff_t n, ptrdiff_t size,
                         const float *twiddles);

    /* ---- even_transform.h ------------------------------------------------------------------ */

    /* Compute the real spectrum of an even sequence, r(-l) = r(l).
     *   spectrum : (size / 2,). Written.
     *   lags     : (size / 2 + 1,), r(0) to r(size / 2). The last must be 0. */
    void (*even_forward)(float *spectrum, const float *lags, ptrdiff_t size, const float *twiddles);

    /* Compute an even sequence from its real spectrum, without the factor 1 / size. If `whole`,
     * round it to integers.
     *   lags     : (size / 2,), r(0) to r(size / 2 - 1). Written.
     *   spectrum : (size / 2,). Overwritten. The float after it is read too, and ignored. */
    void (*even_inverse)(float *lags, float *spectrum, int whole, ptrdiff_t size,
                         const float *twiddles);

    /* ---- spectra.h ------------------------------------------------------------------------- */

    /* out = (2 / size) a conj(b), for `inverse`.
     *   out  : (size,). Written.
     *   a, b : (size,) */
    void (*cross_spectrum)(float *out, const float *a, const float *b, ptrdiff_t size);

    /* out = (|a|^2 - less) / size, for `even_inverse`. This takes `less` from r(0) alone.
     *   out : (size / 2,). Written.
     *   a   : (size,) */
    void (*power_spectrum)(float *out, const float *a, float less, ptrdiff_t size);

    /* sum += (2 / size) a b, which convolves. If `conjugate`, use conj(b), which correlates.
     *   sum  : (size,). Updated.
     *   a, b : (size,) */
    void (*add_product)(float *sum, const float *a, const float *b, int conjugate, ptrdiff_t size);

    /* out = (2 / size) factor a b + addend, where b is a real spectrum.
     *   out    : (size,). Written. It may be any of the inputs.
     *   a      : (size,)
     *   b      : (size / 2,)
     *   addend : (size,), or NULL for none. */
    void (*real_product)(float *out, const float *a, const float *b, float factor,
                         const float *addend, ptrdiff_t size);

    /* ---- rows.h -------------------------------------------------------------------------------
     *
     * n is a multiple of ROW_STEP, unless a loop says "any n". The cost of a sidelobe r is
     * |scale mask r|^q, where q is below 128.
     */

    /* row = first_sign first + second_sign second. If `whole`, round both inputs to integers.
     *   row           : (n,). Written. It may be either input.
     *   first, second : (n,), such as the aperiodic correlation at the lags l and l - N. */
    void (*gather)(float *row, const float *first, float first_sign, const float *second,
                   float second_sign, int whole, ptrdiff_t n);

    /* sum[k] += factor values[k], for any n.
     *   sum    : (n,). Updated.
     *   values : (n,). It must not overlap `sum`. */
    void (*add_scaled)(float *sum, const float *values, float factor, ptrdiff_t n);

    /* sum[k] += factor values[-k], for any n.
     *   sum    : (n,). Updated.
     *   values : points at the last of n floats. */
    void (*add_reversed)(float *sum, const float *values, float factor, ptrdiff_t n);

    /* Take the peak and the energy of mask * row into `sums`.
     *   row, mask : (n,)
     *   sums      : `peak` and `energy` are updated. */
    void (*measure)(const float *row, const float *mask, ptrdiff_t n, RowSums *sums);

    /* Return the sum of the squares of mask * row, counted in integers, for any n.
     *   row  : (n,), integers whose squares fit in 32 bits.
     *   mask : (n,), zeros and ones. */
    double (*exact_energy)(const float *row, const float *mask, ptrdiff_t n);

    /* peaks = max(peaks, |row|), slot by slot.
     *   peaks : (n,). Updated.
     *   row   : (n,) */
    void (*keep_peaks)(float *peaks, const float *row, ptrdiff_t n);

    /* Apply a flip, row += step (u + v), and `measure` the new row.
     *   row  : (n,). Updated.
     *   mask : (n,)
     *   u, v : (n,), the chips that the flipped chip meets at each lag.
     *   sums : `peak` and `energy` are updated. */
    void (*move)(float *row, const float *mask, const float *u, const float *v, float step,
                 ptrdiff_t n, RowSums *sums);

    /* Return the cost that the row would have after `move`.
     *   row, mask, u, v : (n,) */
    double (*trial)(const float *row, const float *mask, const float *u, const float *v,
                    float step, float scale, int q, ptrdiff_t n);

    /* Replace each r by |scale mask r|^(q - 2) mask^2 r, which is proportional to the derivative
     * of its cost, and `measure` the old row.
     *   row  : (n,). Updated.
     *   mask : (n,)
     *   sums : Updated. `extra_sum` gains the sum of |scale mask r|^(q - 2). */
    void (*weigh)(float *row, const float *mask, float scale, int q, ptrdiff_t n, RowSums *sums);

    /* Split the change in each sidelobe's cost as cost(r - 2 s) - cost(r) = even + s odd, s = +-1.
     *   row, mask : (n,)
     *   odd       : (n,). Written.
     *   even      : (n,). Updated: the even parts are added to it. */
    void (*differences)(const float *row, const float *mask, float *odd, float *even, float scale,
                        int q, ptrdiff_t n);

    /* Replace values by their running sums.
     *   values : (n,). Updated. */
    void (*accumulate)(float *values, ptrdiff_t n);

    /* ---- flip_scores.h --------------------------------------------------------------------- */

    /* Find the byte table of each sidelobe, for `look_up`. Values past TABLE_REACH are clipped.
     *   offsets : (n,), in bytes from the start of the tables. Written.
     *   row     : (n,)
     *   bases   : (n,), the offset of each slot's table for the value 0. It is 0 where the lag does
     *             not count, and the offset is then 0 too, where there must be a table of zeros. */
    void (*table_offsets)(int32_t *offsets, const float *row, const int32_t *bases, ptrdiff_t n);

    /* Add the changes in the cost of n sidelobes, n even, to the scores of a block of flips. Flip k
     * meets rising[k + t] and falling[k - t] in sidelobe t. flip_scores.h says how chips are coded.
     *   scores  : (FLIP_BLOCK,). Updated.
     *   tables  : (any, TABLE_BYTES), from cost_tables in search/tabu_full.pyx.
     *   offsets : (n,), from `table_offsets`.
     *   own     : (FLIP_BLOCK,), the chips to be flipped.
     *   rising  : (FLIP_BLOCK + n - 1,)
     *   falling : indices 1 - n to FLIP_BLOCK - 1, or NULL for a cross-correlation. */
    void (*look_up)(int32_t *scores, const int8_t *tables, const int32_t *offsets,
                    const int8_t *own, const int8_t *rising, const int8_t *falling, ptrdiff_t n);

    /* Return the index of the lowest score that is not tabu, or -1 if all are. `salt` breaks ties.
     *   scores     : (n,), where n is at most 65536. They are compared as if clipped to +-32000.
     *   tabu_until : (n,). Index k is tabu while tabu_until[k] > now. */
    ptrdiff_t (*lowest_score)(const int32_t *scores, const int16_t *tabu_until, int32_t now,
                              uint32_t salt, ptrdiff_t n);

    /* lowest[j] = the lowest changes[k] with k = j modulo `places`, or infinity if there is none.
     *   lowest  : (places,). Written.
     *   changes : (n,) */
    void (*shortlist)(float *lowest, ptrdiff_t places, const float *changes, ptrdiff_t n);

    /* ---- delta_energy.h -----------------------------------------------------------------------
     *
     * n is a multiple of WORD_LANES.
     */

    /* Update the state for adding `delta` to the chip at `place`. The caller then changes the chip
     * itself, and sets deltas[place].
     *   state : the arrays `row`, `convolution` and `deltas` are updated. */
    void (*add_to_chip)(const EnergyState *state, ptrdiff_t place, int delta);

    /* Return the inner product of two runs of sixteen-bit values.
     *   a, b : (n,) */
    int32_t (*word_dot)(const int16_t *a, const int16_t *b, ptrdiff_t n);

    /* ---- skew_moves.h ---------------------------------------------------------------------- */

    /* Update the state for adding `delta` to the chip at `place`, and the same with the sign of the
     * symmetry to its mirror image. The caller sets both chips to 0 first. It also adds the terms
     * that change one score alone, and sets scores[place].
     *   state : the arrays `rows` and `scores` are updated. */
    void (*add_to_pair)(const SkewState *state, ptrdiff_t place, int delta);

    /* ---- short_moves.h ------------------------------------------------------------------------
     *
     * A cost here is the sum over the positive lags of the integer cost that short_moves.h defines.
     */

    /* List the places of low scores that are not tabu, lowest first, and return how many there are.
     * Of the places with one residue modulo MOST_LISTED, only the best can be listed.
     *   places     : (wanted,), where `wanted` is at most MOST_LISTED. Written.
     *   scores     : (n,), where n is a multiple of WORD_LANES.
     *   tabu_until : (n,). Place k is tabu while tabu_until[k] > now. */
    int (*lowest_places)(int32_t *places, int wanted, const int16_t *scores,
                         const int16_t *tabu_until, int now, ptrdiff_t n);

    /* Find twice the cost after each of some flips, plus 1 if a sidelobe is then over `peak`.
     *   costs  : (count,). Written.
     *   places : (count,), the chips to try.
     *   state  : the array `row_bytes` is written. */
    void (*flip_costs)(int32_t *costs, const int32_t *places, int count, const EnergyState *state,
                       int peak);

    /* Return twice the cost after a slide, plus 1 if a sidelobe is then over `peak`. The slide
     * drops the chip at `dropped`, 0 or N - 1, and puts a chip of value `added` past the other end.
     *   state : `row_bytes` must be up to date, so call `flip_costs` first. */
    int32_t (*slide_cost)(const EnergyState *state, ptrdiff_t dropped, int added, int peak);

    /* ---- iterates.h ---------------------------------------------------------------------------
     *
     * These take any n. docs/internals/admm.md has the equations of the first two.
     */

    /* Update the means of Z and of the two multipliers, for collapsed ADMM.
     *   z, box_dual, sphere_dual : (n,). Updated.
     *   box, sphere              : (n,), the copies of X in the box and on the sphere.
     *   slope                    : (n,), the mean gradient divided by step->gradient.
     *   residuals                : (2,), the primal and the dual one. Updated by adding. */
    void (*update_means)(float *z, float *box_dual, float *sphere_dual, const float *box,
                         const float *sphere, const float *slope, const BlockStep *step,
                         ptrdiff_t n, double *residuals);

    /* Update one block's copy of one sequence, for blockwise ADMM.
     *   gaps      : (n,), Z - X for this copy. Updated.
     *   moved     : (n,), the last change of X.
     *   sum       : (n,). Updated: the new gaps are added to it.
     *   residuals : (2,), the primal and the dual one. Updated by adding. */
    void (*update_copy)(float *gaps, const CopyStep *step, const float *moved, float *sum,
                        ptrdiff_t n, double *residuals);

    /* Return an inner product.
     *   a, b : (n,) */
    double (*dot)(const float *a, const float *b, ptrdiff_t n);

    /* Round x to +-1, with 0 going to +1, and return how many signs have changed.
     *   signs : (n,). Updated.
     *   x     : (n,) */
    ptrdiff_t (*take_signs)(int8_t *signs, const float *x, ptrdiff_t n);

    /* Take one step with momentum: velocity = inertia velocity + pressure x - step_size gradient,
     * and x += velocity. A chip that reaches -1 or +1 stops there and loses its velocity.
     *   x, velocity : (n,). Updated.
     *   gradient    : (n,) */
    void (*heavy_ball_step)(float *x, float *velocity, const float *gradient, float step_size,
                            float pressure, float inertia, ptrdiff_t n);

    /* Return the sum of 1 - x^2 that `heavy_ball_step` would leave.
     *   x, velocity, gradient : (n,)
     *   slope                 : (1,), the derivative of that sum by `pressure`. Written. */
    double (*deficit_after)(const float *x, const float *velocity, const float *gradient,
                            float step_size, float pressure, float inertia, ptrdiff_t n,
                            double *slope);

    /* ---- packed.h -------------------------------------------------------------------------- */

    /* Pack chips 64 to a word, lowest bit first. A chip of -1 becomes a set bit.
     *   words : (n / 64 + 2,). Written, with zeros after the last chip.
     *   chips : (n,) */
    void (*pack)(uint64_t *words, const int8_t *chips, ptrdiff_t n);

    /* values[l] = the sum of a[k + l] b[k] over the chips, for first <= l < end <= n.
     *   values : (end,). Written from `first` on.
     *   a, b   : (n / 64 + 2,), from `pack`. */
    void (*packed_correlation)(float *values, const uint64_t *a, const uint64_t *b, ptrdiff_t n,
                               ptrdiff_t first, ptrdiff_t end);

    /* ---- doppler.h ----------------------------------------------------------------------------
     *
     * A complex sequence has two spectra: that of its real part, and `pitch` floats later that of
     * its imaginary part. That is written as the shape (2, size).
     */

    /* Find the spectra of the sum of a[k + l] b[k], with neither conjugated, for `inverse`.
     *   out  : (2, size). Written.
     *   a, b : (2, size) */
    void (*complex_product)(float *out, const float *a, const float *b, ptrdiff_t pitch,
                            ptrdiff_t size);

    /* Find the spectra of the sum of a[k + l] a[k], which are real, for `even_inverse`.
     *   out : (2, size / 2). Written.
     *   a   : (2, size) */
    void (*complex_square)(float *out, const float *a, ptrdiff_t pitch, ptrdiff_t size);

    /* Add the spectra of a product of a sequence a and a row w, for `inverse`. By `kind`, it is:
     *   CONVOLVED    the sum over l of a[k - l] conj(w[l])
     *   CORRELATED   the sum over l of a[k + l] conj(w[l])
     *   EVEN_ROW     either of those, for a row with w[-l] = w[l], whose spectra are real
     *
     *   sum : (2, size). Updated.
     *   a   : (2, size), the spectra of the sequence.
     *   w   : (2, size), or (2, size / 2) for an EVEN_ROW: the spectra of the row. */
    void (*add_complex_product)(float *sum, const float *a, const float *w, int kind,
                                ptrdiff_t pitch, ptrdiff_t size);

    /* out = sign x y + addend, value by value, for any n.
     *   out    : (n,). Written.
     *   x, y   : (n,)
     *   addend : (n,), or NULL for none. It may be `out`. */
    void (*multiply)(float *out, const float *x, const float *y, const float *addend, float sign,
                     ptrdiff_t n);

    /* Apply a flip to n slots of a complex row: out = row + step (u phasors + v conj(phasors)).
     * n is a multiple of ROW_STEP.
     *   out     : (2, n), with the imaginary parts `width` floats after the real ones. Written.
     *   row     : laid out like `out`. It may be `out`.
     *   u, v    : (n,), the real chips that the flipped chip meets at each lag.
     *   phasors : (2, n), with the imaginary parts `phasor_pitch` floats after the real ones.
     *   step    : (2,), one complex number as (re, im). */
    void (*move_complex)(float *out, const float *row, ptrdiff_t width, const float *u,
                         const float *v, const float *phasors, ptrdiff_t phasor_pitch,
                         const float *step, ptrdiff_t n);

    /* Take the weighted sidelobes y of a complex row into `sums`. A cyclic slot has two of them.
     *   sums : Updated. `extra_sum` gains the sum of |scale y|^q. */
    void (*complex_sums)(const ComplexRow *row, float scale, int q, RowSums *sums);

    /* Find the gradient of the sum of |y|^q / q by the row's own values, times scale^(q - 2), where
     * y are the weighted sidelobes.
     *   out       : laid out like row->values, which it may be. Written.
     *   curvature : (row->n,), or NULL. Updated: a slot gains |scale y|^(q - 2) mask^2 for each y.
     *   sums      : Updated. `extra_sum` gains the sum of |scale y|^(q - 2). */
    void (*weigh_complex)(float *out, float *curvature, const ComplexRow *row, float scale, int q,
                          RowSums *sums);

    /* ---- schur.h --------------------------------------------------------------------------- */

    /* Find the cost of the least-squares filter for ROW_STEP neighbours of a code. Neighbour j has
     * chip first + j flipped, and in a skew-symmetric code its mirror image too. If first + j is
     * past the last chip, the neighbour is the code as it is. In a skew-symmetric code, the costs
     * for the chips after the centre one have no meaning.
     *   costs : (ROW_STEP,). Written.
     *   work  : (4 (taps + 1) ROW_STEP,), scratch space. Written. */
    void (*filter_costs)(float *costs, const ShortCode *code, ptrdiff_t first, float *work);

    /* ---- bands.h ------------------------------------------------------------------------------
     *
     * y is the spectrum of a code at the frequencies f of `bands`, in units of their limits. It has
     * the shape (2, bands->count): real parts, and then imaginary ones. Its cost is the sum of
     * max(|y| - threshold, 0)^2.
     */

    /* Add `step` to the chip at `place`: out = y + step units exp(2 pi i f place).
     *   out  : (2, count), or NULL if only the sums are wanted. Written. It may be y.
     *   sums : Written. `peak` is the largest new |y|, `extra_sum` the new cost, and `energy` 0. */
    void (*move_bands)(float *out, const float *y, const BandTable *bands, ptrdiff_t place,
                       float step, RowSums *sums);

    /* Fit a parabola to the cost at each frequency, over changes of y by `reach`. Return the sum,
     * over all frequencies, of the second derivatives by the real and by the imaginary part of y.
     *   slopes : (2, count), the gradient of each parabola by y. Written. */
    float (*band_slopes)(float *slopes, const float *y, const BandTable *bands, float reach);

    /* Propose to flip chips k and k + offset together, wherever they multiply to `product` and
     * singles[k] + singles[k + offset] + extra is below changes[k]. `extra` is the second-order
     * term of the change, which is the same for all such pairs.
     *   changes : (n,), the predicted change in cost of each chip's best move. Updated.
     *   offsets : (n,), the distance to the second chip of that move. Updated.
     *   singles : (n,), the share of each chip in the change.
     *   chips   : (n,) */
    void (*screen_pairs)(float *changes, float *offsets, const float *singles, const float *chips,
                         ptrdiff_t offset, float product, float extra, ptrdiff_t n);

    /* ---- delay_step.h ---------------------------------------------------------------------- */

    /* Add step tap[offset + l] to the output at each lag l, and return the energy of the sidelobes.
     *   row  : its outputs and peaks are updated.
     *   step : (2,), one complex number as (re, im). */
    double (*delay_step)(const DelayRow *row, const double *step, ptrdiff_t offset);

    /* ---- phasors.h ----------------------------------------------------------------------------
     *
     * Every array has the shape (n,). Except in polygon_step, n is a multiple of ROW_STEP.
     */

    /* out = base + factors[0] u + factors[1] v. If v.re is NULL, v is left out.
     *   out     : Written. It may be `base`.
     *   factors : (2, 2), two complex numbers as (re, im). */
    void (*add_multiples)(Split out, Split base, Split u, Split v, const float *factors,
                          ptrdiff_t n);

    /* Add x times the phasors, or times their conjugates, to `sum`. */
    void (*add_modulated)(Split sum, Split x, Split phasors, int conjugate, ptrdiff_t n);

    /* Sum the sidelobes of a row, and write the gradient that `powers` describes.
     *   out     : Written, unless out.re is NULL. It may be `row`.
     *   weights : the squares of the weights.
     *   sums    : Written. `extra_sum` is the sum of s^(q / 2). */
    void (*weigh_phasors)(Split out, Split row, const float *weights, const Powers *powers,
                          ptrdiff_t n, RowSums *sums);

    /* Turn each chip x by the angle whose tangent is factor tangents[k], and give it the size 1.
     *   out : Written. It may be x. */
    void (*turn_phasors)(Split out, Split x, const float *tangents, float factor, ptrdiff_t n);

    /* Write the derivative by the phase of each chip x, from the complex gradient. */
    void (*phase_slopes)(float *slopes, Split gradient, Split x, ptrdiff_t n);

    /* Move each chip by inertia speed + push chip - descent gradient, and back into the polygon.
     * A chip passes at most one edge in a step. Return the sum of 1 - |chip|^2.
     *   chips : `turns` is written. The offsets and speeds are updated, and are then those for the
     *           corners that `turns` leads to. The corners are left as they were. */
    double (*polygon_step)(const PolygonChips *chips, Split gradient, const PolygonStep *step,
                           ptrdiff_t n);
} Loops;

/* The loops that run on every CPU of this architecture. */
extern const Loops baseline_loops;

/* These tables are only for x86.c, which first asks whether the CPU can run them. */
#if (defined(__x86_64__) && defined(__GNUC__)) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define WITH_X86_PATHS 1
extern const Loops avx2_table;
const Loops *avx512_table(void);
#else
#define WITH_X86_PATHS 0
#endif

/* The loops for one instruction set, or NULL if the compiler or the CPU lacks it. */
const Loops *avx2_loops(void);
const Loops *avx512_loops(void);
const Loops *neon_loops(void);

#endif
