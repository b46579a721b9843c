/* Every loop, for the instruction set of the file that includes this one. */
#include "loops.h"
#include "vector.h"

#include "flip_scores.h"
#include "delta_energy.h"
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

#define LOOP_TABLE                                                                              \
    {split, join, forward, inverse, forward_from, inverse_into, even_forward, even_inverse,     \
     cross_spectrum, power_spectrum, add_product, real_product, gather, add_scaled,             \
     add_reversed, measure, exact_energy, keep_peaks, move, trial, weigh, differences,          \
     accumulate, table_offsets, look_up, lowest_score, shortlist, add_to_chip, word_dot,        \
     paired_deltas, lowest_places, flip_costs, slide_cost, update_means, update_copy, dot,      \
     take_signs, heavy_ball_step, deficit_after, pack, packed_correlation, complex_product,     \
     complex_square, add_complex_product, multiply, move_complex, complex_sums, weigh_complex,  \
     filter_costs, move_bands, band_slopes, screen_pairs}
