"""The gradient of the weighted sidelobes of a continuous set: correlate, weigh, correlate back.

It is the sum over slots of w r dr/dx, with w = |r / peak|^(q-2). `by_pair` takes each pair's own
peak. Otherwise the last call's peak stands in for it, and the result is rescaled afterwards.
"""

from cython.parallel cimport prange, threadid
from libc.math cimport pow
from libc.string cimport memset

from .layout cimport Shape

import numpy as np


cdef class Gradient(Scratch):
    def __init__(self, Layout layout, int q, bint by_pair, int threads):
        self.layout, self.q, self.by_pair = layout, q, by_pair
        self.threads = max(1, min(threads, layout.total // 2))
        self.scale = 0.5 * layout.length ** -0.5
        self.tile = max(1, min(4, layout.total // 16))
        self.tiles = (layout.total + self.tile - 1) // self.tile
        self.spectra = layout.fixed_spectra(self)
        self.totals = self.floats(layout.count * layout.pitch)
        self.buffers = self.floats(self.threads * layout.pitch)
        self.rows = self.floats(self.threads * (layout.row_width + 16))
        self.by_sequence = <RowSums*>self.take(layout.count * sizeof(RowSums))

    cdef void add_pair(self, Py_ssize_t i, Py_ssize_t j, int thread) noexcept nogil:
        cdef Py_ssize_t pitch = self.layout.pitch, size = self.layout.size
        cdef Shape* shape = &self.layout.shapes[i == j]
        cdef float* buffer = self.buffers + thread * pitch
        cdef float* row = self.rows + thread * (self.layout.row_width + 16)
        cdef float* own = self.spectra + i * pitch
        cdef float* other = self.spectra + j * pitch
        cdef float scale = self.scale
        cdef RowSums pair = RowSums(0, 0, 0)
        self.layout.correlate(own, other, False, buffer, row)
        if self.by_pair:
            self.layout.loops.measure(row, shape.mask, shape.width, &pair)
            scale = 1 / max(pair.peak, 1e-6)
        self.layout.loops.weigh(row, scale, self.q, shape.width, &self.by_sequence[i])
        self.layout.row_spectrum(row, i == j, buffer)
        if i == j:
            self.layout.loops.add_product(self.totals + i * pitch, own, buffer, 2, 0, size)
            return
        self.layout.loops.add_product(self.totals + i * pitch, other, buffer, 1, -1, size)
        if j < self.layout.count:
            self.layout.loops.add_product(self.totals + j * pitch, own, buffer, 1, 1, size)

    cdef void add_tile(self, Py_ssize_t a, Py_ssize_t turn, int thread) noexcept nogil:
        """Tiles (a, b) with a + b = turn share no sequence, so they need no lock, and each total
        is summed in the same order on any number of threads."""
        cdef Py_ssize_t i, j, b = (turn + self.tiles - a) % self.tiles
        for i in range(a * self.tile, min((a + 1) * self.tile, self.layout.count)):
            for j in range(max(i, b * self.tile), min((b + 1) * self.tile, self.layout.total)):
                if not self.layout.stopped:
                    self.add_pair(i, j, thread)

    cdef void add_all(self) noexcept nogil:
        cdef Py_ssize_t a, i, turn, count = self.layout.count
        memset(self.totals, 0, count * self.layout.pitch * sizeof(float))
        memset(self.by_sequence, 0, count * sizeof(RowSums))
        for turn in range(self.tiles):
            if self.threads > 1:
                for a in prange(self.tiles, num_threads=self.threads, schedule="dynamic"):
                    self.add_tile(a, turn, threadid())
            else:
                for a in range(self.tiles):
                    self.add_tile(a, turn, 0)
        self.sums = RowSums(0, 0, 0)
        for i in range(count):
            self.sums.peak = max(self.sums.peak, self.by_sequence[i].peak)
            self.sums.energy += self.by_sequence[i].energy
            self.sums.weight += self.by_sequence[i].weight
        if self.q == 2:
            self.sums.weight = self.layout.blocks_in_all

    cdef void evaluate(self, const float* x, float* out) noexcept nogil:
        """Write the gradient to `out`, and the peak, energy and total weight to `sums`."""
        cdef Py_ssize_t i, n = self.layout.length, pitch = self.layout.pitch
        cdef double level, factor = 1
        for i in range(self.layout.count):
            self.layout.spectrum(x + i * n, self.spectra + i * pitch)
        self.add_all()
        if not self.by_pair:
            level = max(self.sums.peak, 1e-20) * self.scale
            if not 1e-12 < pow(level, self.q) < 1e12:
                self.scale, level = self.scale / level, 1
                self.add_all()
            self.scale, factor = self.scale / level, pow(level, 2 - self.q)
        self.sums.weight *= factor
        memset(out, 0, self.layout.count * n * sizeof(float))
        for i in range(self.layout.count):
            self.layout.loops.inverse(
                self.totals + i * pitch, self.layout.size, &self.layout.roots[0]
            )
            self.layout.loops.add_scaled(out + i * n, self.totals + i * pitch, factor, n)

    def __call__(self, const float[:, ::1] x):
        """The gradient and the total weight."""
        cdef float[:, ::1] out = np.empty_like(x)
        with nogil:
            self.evaluate(&x[0, 0], &out[0, 0])
        return np.asarray(out), self.sums.weight
