"""A tabu search towards given autocorrelation values that records a hash of every state's errors.

The hash is linear in r - targets. So where the hashes of two such searches add up to 0, their
errors cancel, and n steps of each have tried n^2 pairs of sequences.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t

from ..core.splitmix64 cimport mix
from ..core.stepper cimport Stepper
from .tabu_full cimport FullTabu

import numpy as np


cdef class HashingTabu(Stepper):
    """Takes over a walker that has just started on one aperiodic sequence, with lags from 1 up,
    and leads it towards r(1), r(2), ... = `targets` for at most `steps` steps."""

    cdef FullTabu walker
    cdef uint64_t[::1] hashes, factors
    cdef int32_t[::1] flipped
    cdef Py_ssize_t recorded
    cdef object first

    def __init__(self, FullTabu walker, const float[::1] targets, Py_ssize_t steps):
        cdef Py_ssize_t lag, lags = targets.shape[0]
        if lags > walker.layout.shapes[1].segments[0].used:
            raise ValueError("more targets than lags")
        Stepper.__init__(self, walker.layout)
        self.walker, self.first = walker, walker.state.sequences()[0]
        self.factors = np.empty(lags, np.uint64)
        for lag in range(lags):
            walker.rows[lag] -= targets[lag]
            self.factors[lag] = mix(lag + 1)
        self.hashes, self.flipped = np.empty(steps, np.uint64), np.empty(steps, np.int32)

    cdef void advance(self, int64_t steps) noexcept nogil:
        cdef Py_ssize_t lag
        cdef uint64_t key
        cdef int64_t _
        for _ in range(min(steps, self.hashes.shape[0] - self.recorded)):
            self.walker.step()
            key = 0
            for lag in range(self.factors.shape[0]):
                key += self.factors[lag] * <uint64_t><int64_t>self.walker.rows[lag]
            self.hashes[self.recorded], self.flipped[self.recorded] = key, self.walker.last_chip
            self.recorded += 1

    def keys(self):
        """The hash after each step so far."""
        return np.asarray(self.hashes)[:self.recorded]

    def chips_after(self, Py_ssize_t step):
        flips = np.bincount(np.asarray(self.flipped)[:step + 1], minlength=len(self.first))
        return np.where(flips % 2, -self.first, self.first)
