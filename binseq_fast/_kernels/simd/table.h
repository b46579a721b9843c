/* Every loop, for the instruction set of the file that includes this one. */
#include "loops.h"
#include "vector.h"

/* The order matters: a header may use the helpers of those before it. */
#include "flip_scores.h"
#include "delta_energy.h"
#include "skew_moves.h"
#include "iterates.h"
#include "short_moves.h"
#include "rows.h"
#include "transform.h"
#include "even_transform.h"
#include "spectra.h"
#include "packed.h"
#include "doppler.h"
#include "schur.h"
#include "bands.h"
#include "delay_step.h"
#include "phasors.h"

/* The initialiser of a Loops, given the address of its DoubleLoops. */
#define LOOP_TABLE(double_loops)                    \
    {                                               \
        .doubles = double_loops,                    \
        .split = split,                             \
        .join = join,                               \
        .forward = forward,                         \
        .inverse = inverse,                         \
        .forward_from = forward_from,               \
        .inverse_into = inverse_into,               \
        .even_forward = even_forward,               \
        .even_inverse = even_inverse,               \
        .cross_spectrum = cross_spectrum,           \
        .power_spectrum = power_spectrum,           \
        .add_product = add_product,                 \
        .real_product = real_product,               \
        .gather = gather,                           \
        .add_scaled = add_scaled,                   \
        .add_reversed = add_reversed,               \
        .measure = measure,                         \
        .exact_energy = exact_energy,               \
        .keep_peaks = keep_peaks,                   \
        .move = move,                               \
        .trial = trial,                             \
        .weigh = weigh,                             \
        .differences = differences,                 \
        .accumulate = accumulate,                   \
        .table_offsets = table_offsets,             \
        .look_up = look_up,                         \
        .lowest_score = lowest_score,               \
        .shortlist = shortlist,                     \
        .add_to_chip = add_to_chip,                 \
        .word_dot = word_dot,                       \
        .add_to_pair = add_to_pair,                 \
        .lowest_places = lowest_places,             \
        .flip_costs = flip_costs,                   \
        .slide_cost = slide_cost,                   \
        .update_means = update_means,               \
        .update_copy = update_copy,                 \
        .dot = dot,                                 \
        .take_signs = take_signs,                   \
        .heavy_ball_step = heavy_ball_step,         \
        .deficit_after = deficit_after,             \
        .pack = pack,                               \
        .packed_correlation = packed_correlation,   \
        .complex_product = complex_product,         \
        .complex_square = complex_square,           \
        .add_complex_product = add_complex_product, \
        .multiply = multiply,                       \
        .move_complex = move_complex,               \
        .complex_sums = complex_sums,               \
        .weigh_complex = weigh_complex,             \
        .filter_costs = filter_costs,               \
        .move_bands = move_bands,                   \
        .band_slopes = band_slopes,                 \
        .screen_pairs = screen_pairs,               \
        .delay_step = delay_step,                   \
        .add_multiples = add_multiples,             \
        .add_modulated = add_modulated,             \
        .weigh_phasors = weigh_phasors,             \
        .turn_phasors = turn_phasors,               \
        .phase_slopes = phase_slopes,               \
        .polygon_step = polygon_step,               \
    }
