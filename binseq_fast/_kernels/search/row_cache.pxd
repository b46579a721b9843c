cimport cython
from libc.stdint cimport int8_t

from ..core.arena cimport Arena
from ..core.evaluator cimport Evaluator
from ..core.layout cimport Layout, Totals
from ..core.team cimport Team
from .chip_state cimport ChipState


@cython.final
cdef class RowCache(Arena):
    cdef Layout layout
    cdef readonly ChipState state
    cdef Evaluator evaluator
    cdef Team team, flip_team
    # The rows that a flip changes are those with the codes from `first` to before `end`.
    cdef Py_ssize_t current, first, end, flipped
    cdef bint summed
    cdef float* rows
    cdef Totals* of_row
    cdef Totals* pairs
    cdef Totals others

    cdef void load(self, const int8_t* chips) noexcept nogil
    cdef void refresh_spectrum(self, Py_ssize_t member, int thread) noexcept nogil
    cdef void refresh_spectra(self) noexcept nogil
    cdef void store_totals(self) noexcept nogil
    cdef void recompute(self, Py_ssize_t j, int thread) noexcept nogil
    cdef void select(self, Py_ssize_t i) noexcept nogil
    cdef void select_alone(self, Py_ssize_t i) noexcept nogil
    cdef Totals of_current(self) noexcept nogil
    cdef Totals of_set(self) noexcept nogil
    cdef void move(self, Py_ssize_t index, int thread) noexcept nogil
    cdef void flip(self, Py_ssize_t k) noexcept nogil

    cdef inline float* row(self, Py_ssize_t j) noexcept nogil:
        return self.rows + (j - self.first) * self.layout.row_width

    cdef inline float* spectrum(self, Py_ssize_t j) noexcept nogil:
        return self.evaluator.spectra + j * self.layout.pitch
