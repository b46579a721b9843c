"""Every sidelobe of a set of chips, one pair at a time, in memory of order count × length."""

from libc.math cimport fabsf
from libc.string cimport memcpy

from ..simd.dispatch cimport RowSums
from .layout cimport AUTO, CROSS, Score, merge
from .team cimport Task

import numpy as np


cdef class Evaluator(Arena):
    def __init__(self, Layout layout, Team team):
        self.layout, self.team = layout, team
        self.spectra = layout.fixed_spectra(self)
        self.buffers = self.allocate_floats(team.threads * layout.pitch)
        self.rows = self.allocate_floats(team.threads * (layout.row_width + 16))
        self.by_sequence = <Totals*>self.allocate(layout.count * sizeof(Totals))

    cdef void transform(self, Py_ssize_t i, int thread) noexcept nogil:
        self.layout.chip_spectrum(
            self.chips + i * self.layout.length, self.spectra + i * self.layout.pitch
        )

    cdef const float* row(self, Py_ssize_t i, Py_ssize_t j, int thread) noexcept nogil:
        cdef Py_ssize_t pitch = self.layout.pitch
        cdef float* row = self.rows + thread * (self.layout.row_width + 16)
        self.layout.correlate(
            self.spectra + i * pitch, self.spectra + j * pitch, True,
            self.buffers + thread * pitch, row,
        )
        return row

    cdef void totals_from(self, Py_ssize_t i, int thread) noexcept nogil:
        cdef Totals pair, whole = Totals(0, 0, 0)
        cdef Py_ssize_t j
        for j in range(i, self.layout.total):
            if self.layout.stopped:
                break
            pair = self.layout.totals(self.row(i, j, thread), i == j)
            merge(&whole, pair)
            if self.pairs != NULL:
                self.pairs[i * self.layout.total + j] = pair
        self.by_sequence[i] = whole

    cdef Totals totals(self, const int8_t* chips, Totals* pairs) noexcept nogil:
        """The totals of the set. Unless NULL, `pairs` gets those of each pair i <= j."""
        cdef Totals whole = Totals(0, 0, 0)
        cdef Py_ssize_t i
        self.chips, self.pairs = chips, pairs
        self.team.share(<Task>self.transform, <void*>self, self.layout.count)
        self.team.share(<Task>self.totals_from, <void*>self, self.layout.count)
        for i in range(self.layout.count):
            merge(&whole, self.by_sequence[i])
        return whole

    def score(self, const int8_t[:, ::1] chips):
        """The objective and its tie-break, to single precision."""
        cdef Score score
        with nogil:
            score = self.layout.score(self.totals(&chips[0, 0], NULL))
        return score.value, score.tie

    def scan(self, const int8_t[::1] chips, const Py_ssize_t[:, ::1] offsets):
        """The objective of many sets: each row of `offsets` says where its sequences start."""
        cdef double[::1] values = np.empty(offsets.shape[0])
        cdef Py_ssize_t index, i, n = self.layout.length
        cdef int8_t[::1] cut = np.empty(self.layout.count * n, np.int8)
        with nogil:
            for index in range(offsets.shape[0]):
                for i in range(self.layout.count):
                    memcpy(&cut[i * n], &chips[offsets[index, i]], n)
                values[index] = self.layout.score(self.totals(&cut[0], NULL)).value
        return np.asarray(values)

    cdef void count_from(self, Py_ssize_t i, int thread) noexcept nogil:
        cdef int64_t* counts = self.counts + thread * (self.layout.length + 1)
        cdef Py_ssize_t j, slot, width, total = self.layout.total
        cdef const float* row
        cdef RowSums positive, negative
        for j in range(i, total):
            if self.layout.stopped:
                return
            row = self.row(i, j, thread)
            width = self.layout.shapes[i == j].width
            for slot in range(width):
                counts[<int>fabsf(row[slot])] += 2
            positive = negative = RowSums(0, 0, 0)
            if i == j:
                self.layout.loops.measure(row, self.layout.shapes[AUTO].mask, width, &positive)
                negative = positive
                if self.layout.half_lag_slot >= 0:
                    counts[<int>fabsf(row[self.layout.half_lag_slot])] -= 1
            else:
                width = self.layout.shapes[CROSS].width
                self.layout.loops.measure(row, self.layout.positive_lags, width, &positive)
                self.layout.loops.measure(row, self.layout.negative_lags, width, &negative)
            self.peaks[j * total + i] = <int64_t>positive.peak
            self.peaks[i * total + j] = <int64_t>negative.peak

    def histogram(self, const int8_t[:, ::1] chips):
        """How many sidelobes have each size above 0, and the peak of each ordered pair."""
        cdef Py_ssize_t n = self.layout.length, total = self.layout.total
        cdef int64_t[:, ::1] counts = np.zeros((self.team.threads, n + 1), np.int64)
        cdef int64_t[:, ::1] peaks = np.zeros((total, total), np.int64)
        self.chips, self.counts, self.peaks = &chips[0, 0], &counts[0, 0], &peaks[0, 0]
        with nogil:
            self.team.share(<Task>self.transform, <void*>self, self.layout.count)
            self.team.share(<Task>self.count_from, <void*>self, self.layout.count)
        sizes = np.asarray(counts).sum(axis=0)
        sizes[0] = 0
        return sizes, np.asarray(peaks)
