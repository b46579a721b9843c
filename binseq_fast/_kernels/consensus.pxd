from libc.stdint cimport int64_t

from .relaxation cimport Relaxation
from .simd cimport BlockStep


cdef enum:
    # Chips to a task. It is fixed, so that no sum depends on the thread count.
    CHUNK = 1 << 14


cdef class Consensus(Relaxation):
    cdef int threads, q
    cdef bint on_sphere, by_pair
    cdef double p, sigma, lipschitz, penalty, tolerance, first_share, last_share, per_rho, stiffness
    cdef bint adaptive
    cdef double share, starting_rho
    cdef Py_ssize_t chunks
    cdef float* means
    cdef float* box
    cdef float* sphere
    cdef double* partial
    cdef readonly double rho, primal, dual
    cdef readonly int64_t iterations
    cdef readonly bint converged

    cdef int reset(self, const float[:, ::1] x) except -1
    cdef void calibrate(self, const float* slope, double factor) noexcept nogil
    cdef BlockStep block_step(self, double gradient, double lipschitz) noexcept nogil
    cdef void aim(self, Py_ssize_t chunk) noexcept nogil
    cdef void average(self, Py_ssize_t chunk, float scale) noexcept nogil
    cdef void project(self) noexcept nogil
    cdef void adapt_rho(self, Py_ssize_t changed) noexcept nogil
    cdef void update(self) noexcept nogil
