/* Every loop in double precision, for the instruction set of the file that includes this one. */
#define WITH_DOUBLES
#include "loops.h"
#include "vector.h"

/* The order matters: a header may use the helpers of those before it. */
#include "transform.h"
#include "spectra.h"
#include "pair_sums.h"

/* The initialiser of a DoubleLoops. */
#define DOUBLE_LOOP_TABLE                 \
    {                                     \
        .forward_from = forward_from,     \
        .inverse = inverse,               \
        .cross_spectrum = cross_spectrum, \
        .add_product = add_product,       \
        .add_pair_sums = add_pair_sums,   \
    }
