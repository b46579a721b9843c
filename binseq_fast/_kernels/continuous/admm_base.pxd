from libc.stdint cimport int8_t, int64_t

from ..core.stepper cimport Annealer
from ..simd.dispatch cimport BlockStep
from ..terms.term cimport Measure


cdef enum:
    # The number of chips in one thread's task. It is fixed, so no sum depends on the thread count.
    CHUNK = 1 << 14


cdef class AdmmBase(Annealer):
    cdef Measure measure
    cdef int q
    cdef bint on_sphere, by_pair
    cdef double p, sigma, lipschitz, penalty, tolerance, first_share, last_share, per_rho, stiffness
    cdef bint adaptive
    cdef double share, starting_rho
    cdef Py_ssize_t chips, chunks
    cdef float sphere_scale
    cdef float* x
    cdef int8_t* signs
    cdef float* means
    cdef float* box
    cdef float* sphere
    cdef double* partial
    cdef readonly double rho, primal, dual
    cdef readonly int64_t iterations

    cdef void reset(self, const float* z) noexcept nogil
    cdef void calibrate(self, const float* slope, double factor) noexcept nogil
    cdef BlockStep block_step(self, double gradient, double lipschitz) noexcept nogil
    cdef void project_chunk(self, Py_ssize_t chunk, int thread) noexcept nogil
    cdef void average_chunk(self, Py_ssize_t chunk, int thread) noexcept nogil
    cdef void project(self) noexcept nogil
    cdef Py_ssize_t round(self) noexcept nogil
    cdef void adapt_rho(self, Py_ssize_t changed) noexcept nogil
    cdef void update(self) noexcept nogil
