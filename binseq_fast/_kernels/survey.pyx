"""Every sidelobe of a set of chips, one pair at a time, in memory of order count × length."""

from cython.parallel cimport prange, threadid
from libc.math cimport fabsf
from libc.string cimport memcpy

from .layout cimport AUTO, CROSS, Score, merge
from .simd cimport RowSums

import numpy as np


cdef class Survey(Scratch):
    def __init__(self, Layout layout, int threads):
        self.layout, self.threads = layout, min(threads, layout.count)
        self.spectra = layout.fixed_spectra(self)
        self.buffers = self.floats(self.threads * layout.pitch)
        self.rows = self.floats(self.threads * (layout.row_width + 16))
        self.by_sequence = <Tally*>self.take(layout.count * sizeof(Tally))

    cdef void transform(self, const int8_t* chips) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.layout.count):
            self.layout.chip_spectrum(
                chips + i * self.layout.length, self.spectra + i * self.layout.pitch
            )

    cdef const float* row(self, Py_ssize_t i, Py_ssize_t j, int thread) noexcept nogil:
        cdef Py_ssize_t pitch = self.layout.pitch
        cdef float* row = self.rows + thread * (self.layout.row_width + 16)
        self.layout.correlate(
            self.spectra + i * pitch, self.spectra + j * pitch, True,
            self.buffers + thread * pitch, row,
        )
        return row

    cdef void tally_from(self, Py_ssize_t i, Tally* pairs, int thread) noexcept nogil:
        cdef Tally pair, whole = Tally(0, 0, 0)
        cdef Py_ssize_t j
        for j in range(i, self.layout.total):
            if self.layout.stopped:
                break
            pair = self.layout.tally(self.row(i, j, thread), i == j)
            merge(&whole, pair)
            if pairs != NULL:
                pairs[i * self.layout.total + j] = pair
        self.by_sequence[i] = whole

    cdef Tally tally(self, const int8_t* chips, Tally* pairs) noexcept nogil:
        """The tally of the set. Unless NULL, `pairs` gets that of each pair i <= j."""
        cdef Tally whole = Tally(0, 0, 0)
        cdef Py_ssize_t i
        self.transform(chips)
        if self.threads > 1:
            for i in prange(self.layout.count, num_threads=self.threads, schedule="dynamic"):
                self.tally_from(i, pairs, threadid())
        else:
            for i in range(self.layout.count):
                self.tally_from(i, pairs, 0)
        for i in range(self.layout.count):
            merge(&whole, self.by_sequence[i])
        return whole

    def score(self, const int8_t[:, ::1] chips):
        """The objective and its tie-break, to single precision."""
        cdef Score score
        with nogil:
            score = self.layout.score(self.tally(&chips[0, 0], NULL))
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
                values[index] = self.layout.score(self.tally(&cut[0], NULL)).value
        return np.asarray(values)

    cdef void count_from(self, Py_ssize_t i, int64_t* counts, int64_t* peaks,
                         int thread) noexcept nogil:
        cdef Py_ssize_t j, slot, width, total = self.layout.total
        cdef const float* row
        cdef RowSums onward, backward
        for j in range(i, total):
            if self.layout.stopped:
                return
            row = self.row(i, j, thread)
            width = self.layout.shapes[i == j].width
            for slot in range(width):
                counts[<int>fabsf(row[slot])] += 2
            onward = backward = RowSums(0, 0, 0)
            if i == j:
                self.layout.loops.measure(row, self.layout.shapes[AUTO].mask, width, &onward)
                backward = onward
                if self.layout.half_lag_slot >= 0:
                    counts[<int>fabsf(row[self.layout.half_lag_slot])] -= 1
            else:
                width = self.layout.shapes[CROSS].width
                self.layout.loops.measure(row, self.layout.onward, width, &onward)
                self.layout.loops.measure(row, self.layout.backward, width, &backward)
            peaks[j * total + i] = <int64_t>onward.peak
            peaks[i * total + j] = <int64_t>backward.peak

    def census(self, const int8_t[:, ::1] chips):
        """How many sidelobes have each size above 0, and the peak of each ordered pair."""
        cdef Py_ssize_t i, count = self.layout.count, total = self.layout.total
        cdef int64_t[:, ::1] counts = np.zeros((self.threads, self.layout.length + 1), np.int64)
        cdef int64_t[:, ::1] peaks = np.zeros((total, total), np.int64)
        with nogil:
            self.transform(&chips[0, 0])
            for i in prange(count, num_threads=self.threads, schedule="dynamic"):
                self.count_from(i, &counts[threadid(), 0], &peaks[0, 0], threadid())
        sizes = np.asarray(counts).sum(axis=0)
        sizes[0] = 0
        return sizes, np.asarray(peaks)
