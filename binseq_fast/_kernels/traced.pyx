"""A walk towards given autocorrelations that notes its misses, so that two can be matched up."""

from libc.stdint cimport int32_t, int64_t, uint64_t

from .mixing cimport scramble
from .neighbourhood cimport NeighbourhoodWalker

import numpy as np


cdef class TracedWalker(NeighbourhoodWalker):
    """For one aperiodic sequence and the lags from 1 up. A key is a linear hash of r - targets,
    so the keys of two walks add up to 0 where their misses cancel."""

    cdef uint64_t[::1] hashes, factors
    cdef int32_t[::1] flipped
    cdef Py_ssize_t noted, room
    cdef object first

    def aim_at(self, const float[::1] targets, Py_ssize_t steps):
        """After a start: walk towards these r(1), r(2), ..., for at most this many steps."""
        cdef Py_ssize_t lag, lags = targets.shape[0]
        if lags > self.layout.shapes[1].segments[0].used:
            raise ValueError("more targets than lags")
        self.factors = np.empty(lags, np.uint64)
        for lag in range(lags):
            self.rows[lag] -= targets[lag]
            self.factors[lag] = scramble(lag + 1)
        self.hashes, self.flipped = np.empty(steps, np.uint64), np.empty(steps, np.int32)
        self.first, self.noted, self.room = self.sequences()[0], 0, steps

    cdef void walk(self, int64_t steps) noexcept nogil:
        cdef Py_ssize_t lag
        cdef uint64_t key
        cdef int64_t _
        for _ in range(min(steps, self.room - self.noted)):
            self.step()
            key = 0
            for lag in range(self.factors.shape[0]):
                key += self.factors[lag] * <uint64_t><int64_t>self.rows[lag]
            self.hashes[self.noted], self.flipped[self.noted] = key, self.last_chip
            self.noted += 1

    def keys(self):
        """One for each step so far."""
        return np.asarray(self.hashes)[:self.noted]

    def chips_after(self, Py_ssize_t step):
        flips = np.bincount(np.asarray(self.flipped)[:step + 1], minlength=len(self.first))
        return np.where(flips % 2, -self.first, self.first)
