cimport cython
from libc.stdint cimport int8_t

from ..core.arena cimport Arena
from ..core.layout cimport Layout
from ..simd.dispatch cimport Loops


@cython.final
cdef class Receiver(Arena):
    cdef Layout layout
    cdef const Loops* loops
    cdef Py_ssize_t taps, before, size, pitch
    cdef const float[::1] roots, mask
    cdef const float[:, ::1] tapers
    cdef bint toeplitz, preconditioned
    cdef double most_loss, least_loading
    cdef double[::1] loadings
    cdef float* codes
    cdef float* spectra
    cdef float* power
    cdef float* inverse_power
    cdef float* filters
    cdef float* vectors
    cdef float* buffers

    cdef void set_code(self, Py_ssize_t j, const float* x) noexcept nogil
    cdef void set_chips(self, Py_ssize_t j, const int8_t* chips) noexcept nogil
    cdef void prepare(self) noexcept nogil
    cdef void convolve(self, float* out, const float* h, const float* spectrum) noexcept nogil
    cdef double keep_sidelobes(self, float* output, bint own, bint at_rest,
                               double aim) noexcept nogil
    cdef double outputs(self, Py_ssize_t i, const float* h, float* product,
                        float* slopes) noexcept nogil
    cdef void product(self, Py_ssize_t i, const float* h, float* out) noexcept nogil
    cdef void solve(self, Py_ssize_t i, int iterations, double tolerance) noexcept nogil
    cdef double loss(self, Py_ssize_t i) noexcept nogil
    cdef double excess_loss(self, Py_ssize_t i) noexcept nogil
    cdef bint change_loading(self, Py_ssize_t i, double step) noexcept nogil
    cdef void meet_cap(self, Py_ssize_t i, int iterations, double tolerance) noexcept nogil
    cdef double cost(self, Py_ssize_t i) noexcept nogil
