"""The objective of a set of chips, one pair at a time, in memory of order count × length."""

from libc.string cimport memset

from .layout cimport AUTO, Layout, merge
from .team cimport Task, Team

import numpy as np


cdef class Evaluator(Measure):
    def __init__(self, Layout layout, Team team):
        self.layout, self.team = layout, team
        self.spectra = layout.fixed_spectra(self)
        self.buffers = self.allocate_floats(team.threads * layout.pitch)
        # One row for each thread, and one for the sum of the autocorrelations.
        self.rows = self.allocate_floats((team.threads + layout.summed) * (layout.row_width + 16))
        self.by_sequence = <Totals*>self.allocate(layout.count * sizeof(Totals))

    cdef void transform_one(self, Py_ssize_t i, int thread) noexcept nogil:
        self.layout.chip_spectrum(
            self.chips + i * self.layout.length, self.spectra + i * self.layout.pitch
        )

    cdef void transform(self, const int8_t* chips) noexcept nogil:
        self.chips = chips
        self.team.share(<Task>self.transform_one, <void*>self, self.layout.count)

    cdef const float* row(self, Py_ssize_t i, Py_ssize_t j, int thread) noexcept nogil:
        cdef Py_ssize_t pitch = self.layout.pitch
        cdef float* row = self.rows + thread * (self.layout.row_width + 16)
        self.layout.correlate(
            self.spectra + i * pitch, self.spectra + j * pitch, self.layout.kind(i, j), True,
            self.buffers + thread * pitch, row,
        )
        return row

    cdef void totals_from(self, Py_ssize_t coset, int thread) noexcept nogil:
        """The rows of one code with itself and with all later ones."""
        cdef Totals pair, whole = Totals(0, 0, 0, 0, 0)
        cdef Py_ssize_t j, size = self.layout.coset, i = coset * size
        for j in range(i, i + 1 if self.layout.uncoupled else self.layout.total):
            if self.layout.stopped:
                break
            pair = self.layout.totals(self.row(i, j, thread), self.layout.kind(i, j))
            merge(&whole, pair)
            if self.pairs != NULL:
                merge(&self.pairs[(coset * self.layout.total + j) // size], pair)
        self.by_sequence[coset] = whole

    cdef Totals totals(self, const int8_t* chips, Totals* pairs) noexcept nogil:
        """The totals of the set. Unless NULL, `pairs` gets those of each pair of cosets a <= b.

        In an ordinary set, each code is a coset of its own.
        """
        cdef Totals whole = Totals(0, 0, 0, 0, 0)
        cdef Py_ssize_t i, cosets = self.layout.count // self.layout.coset
        if self.layout.summed and pairs == NULL:
            return self.layout.of_summed_row(self.sum_autocorrelations(
                chips, self.rows + self.team.threads * (self.layout.row_width + 16)
            ))
        if pairs != NULL:
            memset(pairs, 0, cosets * self.layout.total // self.layout.coset * sizeof(Totals))
        self.pairs = pairs
        self.transform(chips)
        self.team.share(<Task>self.totals_from, <void*>self, cosets)
        for i in range(cosets):
            merge(&whole, self.by_sequence[i])
        return whole

    cdef Totals sum_autocorrelations(self, const int8_t* chips, float* row) noexcept nogil:
        cdef Py_ssize_t i, width = self.layout.shapes[AUTO].width
        self.transform(chips)
        memset(row, 0, width * sizeof(float))
        for i in range(self.layout.count):
            self.layout.loops.add_scaled(row, self.row(i, i, 0), 1, width)
        return self.layout.totals(row, AUTO)

    cdef Totals measure(self, const int8_t* chips) noexcept nogil:
        return self.totals(chips, NULL)

    def pair_totals(self, const int8_t[:, ::1] chips):
        """For each pair i <= j: the fields of its Totals."""
        cdef double[:, :, ::1] pairs = np.empty(
            (self.layout.count, self.layout.total, sizeof(Totals) // sizeof(double))
        )
        with nogil:
            self.totals(&chips[0, 0], <Totals*>&pairs[0, 0, 0])
        return np.asarray(pairs)
