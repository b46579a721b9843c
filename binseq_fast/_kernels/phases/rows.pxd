cimport cython

from ..core.arena cimport Arena
from ..core.layout cimport CScore
from ..simd.dispatch cimport Loops, Split

# The kinds of row.
cdef enum:
    TWO_CODES = 0
    ONE_CODE_AT_REST = 1
    ONE_CODE_MOVING = 2
    ROW_KINDS = 3
    # "even+odd" under Doppler has two wraps for each of the two orders of a pair. For "psl_sum",
    # each of those may have two sides.
    MOST_PARTS = 8

# A `RowPart` of _features/phase_rows.py, which describes each field.
cdef struct Part:
    Py_ssize_t start, width
    const float* squared_weights
    float wrap
    bint swapped
    double times
    bint is_ahead, is_behind

# Sums over the weighted sidelobes y of one unordered pair of codes, or of several such pairs.
cdef struct PairSums:
    # The peak of each of the two orders of the pair. Of several pairs: the highest peak, and the
    # sum of the peaks of all ordered pairs.
    double peak, other_peak
    # The sum of |y|^2.
    double energy
    # The sum of |y / reference|^q. For "psl_sum", the sum of the q-norms of the parts.
    double powers


@cython.final
cdef class Rows(Arena):
    cdef const Loops* loops
    cdef Py_ssize_t length
    # The place of lag 0 in a row, and the number of places up to the end of the last part.
    cdef Py_ssize_t delay, width
    cdef Part parts[ROW_KINDS][MOST_PARTS]
    cdef int part_counts[ROW_KINDS]
    # The arrays that the parts point into, which this keeps alive.
    cdef object held
    # The objective, as in a Layout.
    cdef int objective
    cdef double parameter
    # The weight that 1 stands for, and the weighted peak of the sidelobes that are left out.
    cdef double largest_weight, least_peak
    # What is added to a squared norm before its logarithm is taken.
    cdef double floor
    cdef int q
    # Powers are taken of the sidelobes over this size, which keeps them within single precision.
    cdef double reference
    # The factors on |y / reference|^(q - 2) y and on y, whose sum `weigh` writes.
    cdef double on_power, on_square

    cdef void weigh(
        self, Split out, Split row, int kind, const float* cycle, float* scratch, PairSums* sums
    ) noexcept nogil
    cdef bint is_in_range(self, PairSums total) noexcept nogil
    cdef bint mixes_powers(self) noexcept nogil
    cdef void mix_powers(self, PairSums total) noexcept nogil
    cdef double smooth_value(self, PairSums total) noexcept nogil
    cdef double gradient_scale(self, PairSums total) noexcept nogil
    cdef CScore score_of(self, PairSums total) noexcept nogil


cdef inline void add_pair(PairSums* total, PairSums pair) noexcept nogil:
    """Add the sums of one pair to those of several."""
    total.peak = max(total.peak, pair.peak, pair.other_peak)
    total.other_peak += pair.peak + pair.other_peak
    total.energy += pair.energy
    total.powers += pair.powers


cdef inline double least_size() noexcept nogil:
    """No reference is smaller than this, so that sidelobes of 0 can be divided by it."""
    return 1e-7
