from .layout cimport Tally
from .survey cimport Survey
from .walker cimport Walker


cdef class Visitor(Walker):
    cdef Survey survey
    cdef int threads
    cdef Py_ssize_t visited
    cdef float* rows
    cdef Tally* pairs
    cdef Tally others

    cdef float* row(self, Py_ssize_t j) noexcept nogil
    cdef float* spectrum(self, Py_ssize_t j) noexcept nogil
    cdef Tally* pair(self, Py_ssize_t j) noexcept nogil
    cdef void refresh_spectrum(self) noexcept nogil
    cdef void recompute(self, Py_ssize_t j, int thread) noexcept nogil
    cdef void visit(self, Py_ssize_t i) noexcept nogil
    cdef Tally visited_rows(self) noexcept nogil
    cdef Tally whole(self) noexcept nogil
    cdef void flip(self, Py_ssize_t k) noexcept nogil
