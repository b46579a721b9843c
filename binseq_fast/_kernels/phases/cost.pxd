# A *set* of complex chips is an array of floats with the shape (count, 2, pitch): for each code its
# real parts, and then its imaginary ones. The places from `length` to `pitch` hold zeros. A
# gradient has that shape too, with the derivatives by the real and by the imaginary parts.
#
# An array is only read unless it is marked as written.

from ..core.arena cimport Arena
from ..core.layout cimport CScore, Layout
from ..core.team cimport Team
from ..simd.dispatch cimport Loops, Split


cdef class Cost(Arena):
    # The signal to stop, and the loops.
    cdef Layout layout
    cdef const Loops* loops
    cdef Team team
    cdef readonly Py_ssize_t count, length
    # The length rounded up to whole vectors, and the number of floats in a set.
    cdef Py_ssize_t pitch, set_size
    # The exponent of the norm that stands in for a peak.
    cdef public int q
    # The estimated score of the set that was last evaluated, or tried.
    cdef CScore score
    # Whether `adapt` changes the cost.
    cdef readonly bint adapts
    # During a search: the set, which `move` writes, and the code whose chips are tried.
    cdef float* chips
    cdef Py_ssize_t code
    # A gradient of the whole set, for the default `slope`. NULL until `prepare_search`.
    cdef float* whole_gradient

    cdef double evaluate(self, const float* x, float* gradient) noexcept nogil
    cdef void settle(self, const float* x) noexcept nogil
    cdef void adapt(self, double rate) noexcept nogil

    cdef void anneal_slope(self, const float* x, float* gradient, double rate) noexcept nogil
    cdef void add_restoring_force(
        self, float* out, const float* x, double factor, double movable
    ) noexcept nogil

    cdef int prepare_search(self) except -1
    cdef void start_search(self, float* x) noexcept nogil
    cdef void focus(self, Py_ssize_t code) noexcept nogil
    cdef double slope(self, Split gradient) noexcept nogil
    cdef double trial(self, Py_ssize_t k, float re, float im) noexcept nogil
    cdef void move(self, Py_ssize_t k, float re, float im) noexcept nogil

    cdef int read_set(self, float* x, phasors) except -1
    cdef object as_array(self, const float* x)

    cdef inline Split code_of(self, const float* x, Py_ssize_t code) noexcept nogil:
        """One code of a set."""
        return split(x + 2 * code * self.pitch, self.pitch)


cdef inline Split split(const float* values, Py_ssize_t width) noexcept nogil:
    """The complex numbers whose imaginary parts lie `width` floats after their real ones."""
    return Split(<float*>values, <float*>values + width)


cdef inline Split shifted(Split values, Py_ssize_t first) noexcept nogil:
    """The same numbers, from the index `first` on."""
    return Split(values.re + first, values.im + first)


cdef inline Split nothing() noexcept nogil:
    """What stands for an array that a loop is to leave out."""
    return Split(NULL, NULL)
