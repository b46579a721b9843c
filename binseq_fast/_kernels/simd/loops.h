/* The innermost loops, compiled once for each instruction set.
 *
 * A "row" is a run of correlation values, whose length is a multiple of ROW_STEP. `mask` holds the
 * weight of each value: at most 1, and 0 at the lags that do not count. Rows themselves are never
 * weighted, so that they stay exact integers however many flips have updated them.
 */
#ifndef BINSEQ_LOOPS_H
#define BINSEQ_LOOPS_H

#include <stddef.h>
#include <stdint.h>

#define ROW_STEP 8
#define FLIP_BLOCK 64   /* flips that look_up scores in one call */
#define TABLE_REACH 255 /* look_up has a table for each correlation value up to this size */
#define TABLE_BYTES 16
#define WORD_LANES 16   /* runs of sixteen-bit values are multiples of this */
#define MOST_LISTED 8   /* lowest_places lists the best of each residue modulo this, at most */
#define NODE_FLOATS 6   /* roots for one node of the transform's tree */
#define LEAF_FLOATS 48  /* roots for its last three levels on 32 points */

/* The roots of a transform, and how far its imaginary parts lie from the real ones. */
typedef struct {
    const float *nodes, *leaves;
    ptrdiff_t first_leaf, half;
} Tree;

typedef struct {
    double peak, energy, weight;
} RowSums;

typedef struct {
    float gradient, rho, kappa, inverse;
} BlockStep;

/* The derivative of a sidelobe, in the last iteration and in this one, is one shifted sequence, or
 * for an autocorrelation the sum of two. The new gap weighs those and the old gap. */
typedef struct {
    const float *before[2], *now[2];
    float on_gap, on_before, on_now, had_gap;
} CopyStep;

/* n slots of a complex row, as doppler.h describes it. */
typedef struct {
    const float *values, *mask;
    ptrdiff_t width, n;
    float wrap[2];
    int cyclic;
} ComplexRow;

/* A code within the taps of its filter, for schur.h. Its chips are zero past both ends. */
typedef struct {
    ptrdiff_t length, taps, before;
    int skew;
    float loading, *chips, *correlation;
} ShortCode;

/* The frequencies of bands.h in 2^-32 cycles per chip, and 1 over the limit on the size there. */
typedef struct {
    const uint32_t *frequencies;
    const float *units;
    ptrdiff_t count;
    float threshold;
} BandTable;

enum { CONVOLVED, CORRELATED, EVEN_ROW };

/* One aperiodic sequence, as delta_energy.pyx describes it. Chips are zero past both ends. */
typedef struct {
    ptrdiff_t length, width;
    int16_t *chips, *backward, *halves[2], *row, *convolution, *deltas;
    int8_t *chip_bytes, *backward_bytes, *row_bytes, *tilt;
} EnergyState;

typedef struct {
    /* transform.h */
    void (*split)(float *p, const Tree *tree, ptrdiff_t points, ptrdiff_t node);
    void (*join)(float *p, const Tree *tree, ptrdiff_t points, ptrdiff_t node);
    void (*forward)(float *data, ptrdiff_t size, const float *twiddles);
    void (*inverse)(float *data, ptrdiff_t size, const float *twiddles);
    void (*forward_from)(float *out, const float *x, ptrdiff_t n, ptrdiff_t size, const float *twiddles);
    void (*inverse_into)(float *out, float *data, ptrdiff_t n, ptrdiff_t size, const float *twiddles);
    /* even_transform.h */
    void (*even_forward)(float *spectrum, const float *lags, ptrdiff_t size, const float *twiddles);
    void (*even_inverse)(float *lags, float *spectrum, int whole, ptrdiff_t size, const float *twiddles);
    /* spectra.h */
    void (*cross_spectrum)(float *out, const float *a, const float *b, ptrdiff_t size);
    void (*power_spectrum)(float *out, const float *a, float less, ptrdiff_t size);
    void (*add_product)(float *sum, const float *a, const float *b, int conjugate, ptrdiff_t size);
    void (*real_product)(float *out, const float *a, const float *b, float factor,
                         const float *addend, ptrdiff_t size);
    /* rows.h */
    void (*gather)(float *row, const float *first, float first_sign, const float *second,
                   float second_sign, int whole, ptrdiff_t n);
    void (*add_scaled)(float *sum, const float *values, float factor, ptrdiff_t n);
    void (*add_reversed)(float *sum, const float *values, float factor, ptrdiff_t n);
    void (*measure)(const float *row, const float *mask, ptrdiff_t n, RowSums *sums);
    double (*exact_energy)(const float *row, const float *mask, ptrdiff_t n);
    void (*keep_peaks)(float *peaks, const float *row, ptrdiff_t n);
    void (*move)(float *row, const float *mask, const float *u, const float *v, float step,
                 ptrdiff_t n, RowSums *sums);
    double (*trial)(const float *row, const float *mask, const float *u, const float *v,
                    float step, float scale, int q, ptrdiff_t n);
    void (*weigh)(float *row, const float *mask, float scale, int q, ptrdiff_t n, RowSums *sums);
    void (*differences)(const float *row, const float *mask, float *odd, float *even, float scale,
                        int q, ptrdiff_t n);
    void (*accumulate)(float *values, ptrdiff_t n);
    /* flip_scores.h */
    void (*table_offsets)(int32_t *offsets, const float *row, const int32_t *bases, ptrdiff_t n);
    void (*look_up)(int32_t *scores, const int8_t *tables, const int32_t *offsets,
                    const int8_t *own, const int8_t *rising, const int8_t *falling, ptrdiff_t n);
    ptrdiff_t (*lowest_score)(const int32_t *scores, const int16_t *tabu_until, int32_t now,
                              uint32_t salt, ptrdiff_t n);
    void (*shortlist)(float *lowest, ptrdiff_t places, const float *changes, ptrdiff_t n);
    /* delta_energy.h */
    void (*add_to_chip)(const EnergyState *f, ptrdiff_t place, int delta);
    int32_t (*word_dot)(const int16_t *a, const int16_t *b, ptrdiff_t n);
    void (*paired_deltas)(int16_t *out, const EnergyState *f, ptrdiff_t n);
    /* short_moves.h */
    int (*lowest_places)(int32_t *places, int wanted, const int16_t *scores, const int16_t *tabu_until,
                         int now, ptrdiff_t n);
    void (*flip_costs)(int32_t *costs, const int32_t *places, int count, const EnergyState *f, int peak);
    int32_t (*slide_cost)(const EnergyState *f, ptrdiff_t dropped, int added, int peak);
    /* iterates.h */
    void (*update_means)(float *z, float *box_dual, float *sphere_dual, const float *box,
                         const float *sphere, const float *slope, const BlockStep *step, ptrdiff_t n,
                         double *residuals);
    void (*update_copy)(float *gaps, const CopyStep *step, const float *moved, float *sum, ptrdiff_t n,
                        double *residuals);
    double (*dot)(const float *a, const float *b, ptrdiff_t n);
    ptrdiff_t (*take_signs)(int8_t *signs, const float *x, ptrdiff_t n);
    void (*heavy_ball_step)(float *x, float *velocity, const float *gradient, float pull, float push,
                            float keep, ptrdiff_t n);
    double (*deficit_after)(const float *x, const float *velocity, const float *gradient,
                            float pull, float push, float keep, ptrdiff_t n, double *slope);
    /* packed.h */
    void (*pack)(uint64_t *words, const int8_t *chips, ptrdiff_t n);
    void (*packed_correlation)(float *values, const uint64_t *a, const uint64_t *b, ptrdiff_t n,
                               ptrdiff_t first, ptrdiff_t end);
    /* doppler.h */
    void (*complex_product)(float *out, const float *a, const float *b, ptrdiff_t pitch, ptrdiff_t size);
    void (*complex_square)(float *out, const float *a, ptrdiff_t pitch, ptrdiff_t size);
    void (*add_complex_product)(float *sum, const float *a, const float *w, int kind, ptrdiff_t pitch,
                                ptrdiff_t size);
    void (*multiply)(float *out, const float *x, const float *y, const float *addend, float sign,
                     ptrdiff_t n);
    void (*move_complex)(float *out, const float *row, ptrdiff_t width, const float *u, const float *v,
                         const float *turn, ptrdiff_t turn_pitch, const float *step, ptrdiff_t n);
    void (*complex_sums)(const ComplexRow *row, float scale, int q, RowSums *sums);
    void (*weigh_complex)(float *out, float *curvature, const ComplexRow *row, float scale, int q,
                          RowSums *sums);
    /* schur.h */
    void (*filter_costs)(float *costs, const ShortCode *code, ptrdiff_t first, float *work);
    /* bands.h */
    void (*move_bands)(float *out, const float *y, const BandTable *bands, ptrdiff_t place, float step,
                       RowSums *sums);
    float (*band_slopes)(float *slopes, const float *y, const BandTable *bands, float reach);
    void (*screen_pairs)(float *changes, float *offsets, const float *singles, const float *chips,
                         ptrdiff_t offset, float product, float extra, ptrdiff_t n);
} Loops;

extern const Loops baseline_loops;

/* These are for x86.c, which first asks whether the CPU can run them. */
#if (defined(__x86_64__) && defined(__GNUC__)) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define WITH_X86_PATHS 1
extern const Loops avx2_table;
const Loops *avx512_table(void);
#else
#define WITH_X86_PATHS 0
#endif

/* Each gives NULL where the compiler or the CPU lacks that instruction set. */
const Loops *avx2_loops(void);
const Loops *avx512_loops(void);
const Loops *neon_loops(void);

#endif
