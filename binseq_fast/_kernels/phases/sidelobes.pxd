from ..simd.dispatch cimport Split
from .cost cimport Cost
from .rows cimport PairSums, Rows
from .transform cimport Transform


cdef class SidelobeCost(Cost):
    cdef Rows rows
    cdef Transform transform
    # The number of codes with the fixed ones, which come last.
    cdef Py_ssize_t total
    # Whether any cross-correlation counts, and whether the autocorrelations are added up.
    cdef bint has_cross, summed
    # The Doppler shifts are the positive ones, the negative ones if any pair needs those, and last
    # the shift 0, whose index is `at_rest`.
    cdef Py_ssize_t positive_shifts, at_rest
    # Shape (at_rest + 1, 2, pitch). exp(-2 pi i f k / N) at each shift f and chip k.
    cdef const float[:, :, ::1] phasors
    # Shape (at_rest + 1, 2). exp(-2 pi i f) at each shift f.
    cdef const float[:, ::1] cycles
    # The spectrum whose conjugate delays a code by `rows.delay`, times the number of points.
    cdef float* advance
    # The floats from one buffer of a transform to the next.
    cdef Py_ssize_t stride
    # In a row, the first code is called the echo and the second the filter. These are the spectra
    # of all codes as delayed echoes, and of the new codes as filters at the present shift. Without
    # a delay, they are the same arrays.
    cdef float* echoes
    cdef float* filters
    # The spectra of the gradients by those, for the new codes.
    cdef float* by_echoes
    cdef float* by_filters
    # Three buffers for each thread.
    cdef float* scratch
    # The sums of each pair. `sums_of` finds them.
    cdef PairSums* sums
    # The arguments of the tasks that are under way.
    cdef const float* x
    cdef float* gradient
    cdef Py_ssize_t shift, distance

    cdef PairSums sweep(self, const float* x, float* gradient) noexcept nogil
    cdef void load_echo(self, Py_ssize_t code, int thread) noexcept nogil
    cdef void load_filter(self, Py_ssize_t code, int thread) noexcept nogil
    cdef void visit_at_distance(self, Py_ssize_t code, int thread) noexcept nogil
    cdef void visit_own_and_fixed(self, Py_ssize_t code, int thread) noexcept nogil
    cdef void visit(self, Py_ssize_t echo, Py_ssize_t code, int thread) noexcept nogil
    cdef void correlate(self, float* row, Py_ssize_t echo, Py_ssize_t code) noexcept nogil
    cdef void finish_shift(self, Py_ssize_t code, int thread) noexcept nogil
    cdef void add_gradient(self, Split gradient, Py_ssize_t code) noexcept nogil
    cdef float* scratch_of(self, int thread) noexcept nogil
    cdef int kind_of(self, Py_ssize_t echo, Py_ssize_t code) noexcept nogil
    cdef PairSums* sums_of(self, Py_ssize_t first, Py_ssize_t second) noexcept nogil
    cdef Py_ssize_t pair_places(self) noexcept nogil
    cdef PairSums total_sums(self) noexcept nogil


# What `kind_of` gives for a row that is not needed.
cdef enum:
    NO_ROW = -1
