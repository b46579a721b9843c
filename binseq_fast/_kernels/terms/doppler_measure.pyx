"""The objective under Doppler, one frequency at a time, in memory of order count × length."""

from libc.string cimport memset

from ..core.layout cimport Totals, merge
from ..core.team cimport Task, Team

import numpy as np


cdef class DopplerMeasure(Measure):
    def __init__(self, Ambiguity ambiguity, Team team):
        Measure.__init__(self, ambiguity.layout, team)
        self.ambiguity = ambiguity
        self.pairs = <PairTotals*>self.allocate(
            self.layout.count * self.layout.total * sizeof(PairTotals)
        )
        self.spectra = self.allocate_floats(2 * self.layout.total * self.layout.pitch)
        self.buffers = self.allocate_floats(2 * team.threads * self.layout.pitch)
        self.rows = self.allocate_floats(team.threads * ambiguity.row_size)

    cdef void transform(self, Py_ssize_t j, int thread) noexcept nogil:
        cdef Py_ssize_t k, n = self.layout.length, count = self.layout.count
        cdef float* x = self.buffers + 2 * thread * self.layout.pitch
        cdef const int8_t* code = self.chips + j * n
        if j >= count:
            code = &self.layout.fixed[j - count, 0]
        for k in range(n):
            x[k] = code[k]
        self.ambiguity.spectra(x, self.frequency, self.spectra + 2 * j * self.layout.pitch)

    cdef void add_pairs(self, Py_ssize_t i, int thread) noexcept nogil:
        cdef Py_ssize_t j, pitch = 2 * self.layout.pitch, total = self.layout.total
        cdef float* row = self.rows + thread * self.ambiguity.row_size
        for j in range(i, total):
            if self.layout.stopped:
                return
            self.ambiguity.correlate(
                self.spectra + i * pitch, self.spectra + j * pitch, i == j,
                self.buffers + thread * pitch, row,
            )
            self.ambiguity.add_totals(&self.pairs[i * total + j], row, i == j, self.frequency)

    cdef Totals measure(self, const int8_t* chips) noexcept nogil:
        cdef Py_ssize_t f, i, j, count = self.layout.count, total = self.layout.total
        cdef Totals whole = Totals(0, 0, 0, 0, 0)
        memset(self.pairs, 0, count * total * sizeof(PairTotals))
        self.chips = chips
        for f in range(self.ambiguity.frequencies):
            if self.layout.stopped:
                break
            self.frequency = f
            self.team.share(<Task>self.transform, <void*>self, total)
            self.team.share(<Task>self.add_pairs, <void*>self, count)
        for i in range(count):
            for j in range(i, total):
                merge(&whole, self.ambiguity.of_pair(&self.pairs[i * total + j], i == j))
        return whole

    def pair_totals(self, const int8_t[:, ::1] chips):
        """For each pair i <= j: the fields of its Totals."""
        with nogil:
            self.measure(&chips[0, 0])
        cdef double* fields = <double*>self.pairs
        cdef Py_ssize_t width = sizeof(self.pairs[0]) // sizeof(double)
        table = np.array(<double[:self.layout.count, :self.layout.total, :width]>fields)
        return table[..., :sizeof(Totals) // sizeof(double)]
