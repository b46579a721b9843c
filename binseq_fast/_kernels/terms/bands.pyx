"""The spectrum of one code at the frequencies that have a limit, in units of that limit.

Those are finer than the frequencies of a transform, and are interpolated from it. Phases count from
the middle of the code. A spectrum holds its real parts, and then its imaginary ones.
"""

cimport cython
from libc.stdint cimport uint32_t
from libc.string cimport memset

from ..simd.dispatch cimport active_loops

import numpy as np

from ..core.twiddles import twiddles


def slot_frequencies(Py_ssize_t size):
    """The frequency of each value of a transform, as an odd multiple of 1 / (2 size)."""
    cdef const float[::1] roots = twiddles(size)
    cdef float[::1] values
    turns = []
    # The phase of a later chip refines what single precision leaves of that of chip 1.
    for place in 1, min(4096, size // 2):
        values = impulse = np.eye(1, size, place, np.float32)[0]
        active_loops(0).forward(&values[0], size, &roots[0])
        turns.append(np.arctan2(impulse[size // 2:], impulse[:size // 2], dtype=float) / 2 / np.pi)
    frequencies = (np.rint(place * turns[0] - turns[1]) + turns[1]) / place
    return np.rint(2 * size * frequencies).astype(np.int64) % (2 * size)


@cython.final
cdef class Bands(Arena):
    """`grid` has the arrays of _problem/spectrum.py. A size costs only beyond the `threshold`."""

    def __init__(self, grid, double threshold):
        cdef const uint32_t[::1] frequencies = np.rint(grid.frequencies * 2**32).astype(np.uint32)
        cdef const float[::1] units = grid.units
        self.held, self.roots = (frequencies, units), twiddles(grid.size)
        self.loops = active_loops(len(grid.window))
        self.table = BandTable(&frequencies[0], &units[0], units.shape[0], threshold)
        self.window, self.slots, self.factors = grid.window, grid.slots, grid.factors
        self.length, self.size = self.window.shape[0], grid.size
        self.buffer, self.chips = self.allocate_floats(self.size), self.allocate_floats(self.length)

    cdef void transform(self, float* y, const float* x) noexcept nogil:
        cdef Py_ssize_t j, k, middle = self.length // 2, half = self.size // 2
        cdef float* z = self.buffer
        cdef float re, im
        memset(z, 0, self.size * sizeof(float))
        self.loops.multiply(z, x + middle, &self.window[middle], NULL, 1, self.length - middle)
        self.loops.multiply(z + self.size - middle, x, &self.window[0], NULL, -1, middle)
        self.loops.forward(z, self.size, &self.roots[0])
        for j in range(self.table.count):
            re = im = 0
            for k in range(self.slots.shape[1]):
                re += self.factors[j, k, 0] * z[self.slots[j, k]]
                im += self.factors[j, k, 1] * z[half + self.slots[j, k]]
            y[j], y[self.table.count + j] = re, im

    cdef RowSums of_chips(self, float* y, const int8_t* chips) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.length):
            self.chips[k] = chips[k]
        self.transform(y, self.chips)
        return self.move(NULL, y, 0, 0)

    cdef void adjoint(self, float* x, const float* y) noexcept nogil:
        cdef Py_ssize_t j, k, middle = self.length // 2, half = self.size // 2
        cdef float* z = self.buffer
        cdef float re, im
        cdef const int* slots
        cdef const float* factors
        memset(z, 0, self.size * sizeof(float))
        for j in range(self.table.count):
            re, im = y[j], y[self.table.count + j]
            slots, factors = &self.slots[j, 0], &self.factors[j, 0, 0]
            for k in range(self.slots.shape[1] if re or im else 0):
                z[slots[k]] += factors[2 * k] * re
                z[half + slots[k]] += factors[2 * k + 1] * im
        self.loops.inverse(z, self.size, &self.roots[0])
        self.loops.multiply(x + middle, z, &self.window[middle], NULL, 1, self.length - middle)
        self.loops.multiply(x, z + self.size - middle, &self.window[0], NULL, -1, middle)

    cdef RowSums move(self, float* out, const float* y, Py_ssize_t k, float step) noexcept nogil:
        """The peak and the cost with `step` added to chip k. Any `out` gets that spectrum."""
        cdef RowSums sums
        self.loops.move_bands(out, y, &self.table, k - self.length // 2, step, &sums)
        return sums

    def spectrum(self, const float[::1] x):
        cdef float[:, ::1] y = np.empty((2, self.table.count), np.float32)
        self.transform(&y[0, 0], &x[0])
        return np.asarray(y[0]) + 1j * np.asarray(y[1])

    def gradient(self, factors):
        """That of the real part of the sum of conj(factors) times the spectrum."""
        cdef const float[:, ::1] y = np.array([factors.real, factors.imag], np.float32)
        cdef float[::1] x = np.empty(self.length, np.float32)
        self.adjoint(&x[0], &y[0, 0])
        return np.asarray(x)
