cimport cython
from libc.stdint cimport int8_t

from ..core.arena cimport Arena
from ..simd.dispatch cimport BandTable, Loops, RowSums


@cython.final
cdef class Bands(Arena):
    cdef const Loops* loops
    cdef object held
    cdef BandTable table
    cdef Py_ssize_t length, size
    cdef const float[::1] roots, window
    cdef const int[:, ::1] slots
    cdef const float[:, :, ::1] factors
    cdef float* buffer
    cdef float* chips

    cdef void transform(self, float* y, const float* x) noexcept nogil
    cdef RowSums of_chips(self, float* y, const int8_t* chips) noexcept nogil
    cdef void adjoint(self, float* x, const float* y) noexcept nogil
    cdef RowSums move(self, float* out, const float* y, Py_ssize_t k, float step) noexcept nogil
