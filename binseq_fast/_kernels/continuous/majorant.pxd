from ..core.arena cimport Arena
from ..core.layout cimport Layout


# A set of unit phasors, its weighted ISL, and the minimiser of the majorant there. Each phasor is
# a real and an imaginary part.
cdef struct Point:
    double* x
    double* successor
    double isl


cdef class Majorant(Arena):
    cdef Layout layout
    cdef object arrays
    cdef const double* weights
    cdef const double* roots
    cdef Py_ssize_t size, im
    cdef double quartic
    cdef double* spectra
    cdef double* row
    cdef double* total
    cdef double* row_sums

    cdef void transform(self, double* values, bint undo) noexcept nogil
    cdef double weigh(self, int kind) noexcept nogil
    cdef double add_pair(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil
    cdef void evaluate(self, Point* point) noexcept nogil


cdef void to_unit_size(double* phasors, Py_ssize_t count) noexcept nogil
