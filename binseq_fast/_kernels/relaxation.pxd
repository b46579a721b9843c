from libc.stdint cimport int8_t

from .runner cimport Runner
from .survey cimport Survey


cdef class Relaxation(Runner):
    cdef Survey survey
    cdef Py_ssize_t chips
    cdef float* x
    cdef int8_t* signs
    cdef public double position, pace

    cdef void begin(self, const float* x) noexcept nogil
    cdef Py_ssize_t round(self) noexcept nogil
