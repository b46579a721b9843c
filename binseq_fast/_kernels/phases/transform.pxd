cimport cython

from ..simd.dispatch cimport Loops, Split


@cython.final
cdef class Transform:
    cdef const Loops* loops
    # The complex values of a buffer, and its floats, which are twice as many.
    cdef Py_ssize_t points, size
    cdef const float[::1] roots

    cdef void load(self, float* buffer, Split x, Py_ssize_t n, Py_ssize_t first) noexcept nogil
    cdef void clear(self, float* buffer) noexcept nogil
    cdef void forward(self, float* buffer) noexcept nogil
    cdef void inverse(self, float* buffer) noexcept nogil
    cdef void correlate(self, float* out, const float* a, const float* b) noexcept nogil
    cdef void add_product(
        self, float* sum, const float* a, const float* b, bint conjugate
    ) noexcept nogil
