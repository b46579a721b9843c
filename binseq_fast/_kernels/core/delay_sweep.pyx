"""The sidelobes of a block receiver, over consecutive delays of the echo.

_measure/fft_receiver.py derives the recursion. From one delay to the next, the output at each lag
gains one product of a sample and a tap.
"""

from ..simd.dispatch cimport DelayRow, Loops, active_loops
from .team cimport Task, Team

import numpy as np

cdef enum:
    # A task takes so many lags of one echo through all the delays. Its six arrays of doubles then
    # stay in the first cache.
    LAGS_PER_TASK = 512


cdef class DelaySweep:
    """Moves the outputs of one filter on by a delay at a time, and keeps their peaks.

    mask : float64, shape (echoes, lags). 1 at each sidelobe that counts, and otherwise 0.
    """

    # Shape (echoes, lags). The largest squared sidelobe so far, and 0 where none counts.
    cdef readonly double[:, ::1] peaks
    cdef const double[:, ::1] mask
    # Shape (tasks, 2). The echo and the first lag of each stretch that holds a sidelobe.
    cdef const Py_ssize_t[:, ::1] tasks
    cdef Team team
    cdef const Loops* loops
    # The arguments of the present call of `advance`.
    cdef double[:, :, ::1] outputs
    cdef const double[:, :, ::1] steps
    cdef const double[:, ::1] taps
    # Shape (tasks, delays). The energy of each task's sidelobes at each delay.
    cdef double[:, ::1] energies

    def __init__(self, mask, Team team):
        self.mask = mask
        self.team = team
        self.loops = active_loops(mask.shape[1])
        self.peaks = np.zeros_like(mask)
        firsts = np.arange(0, mask.shape[1], LAGS_PER_TASK)
        echoes, stretches = np.nonzero(np.maximum.reduceat(mask, firsts, axis=1))
        self.tasks = np.column_stack([echoes, firsts[stretches]]).astype(np.intp, order="C")

    def advance(self, double[:, :, ::1] outputs, const double[:, :, ::1] steps,
                const double[:, ::1] taps):
        """For each d in turn, add steps[e, d]·taps[d + l] to outputs[e, l], and measure them.

        Returns the energy of the sidelobes after each step, of shape (delays,).

        outputs : shape (2, echoes, lags), real and imaginary parts. Updated where lags count.
        steps : shape (echoes, delays, 2), with each complex number as (re, im).
        taps : shape (2, at least delays + lags - 1), real and imaginary parts.
        """
        self.outputs = outputs
        self.steps = steps
        self.taps = taps
        self.energies = np.zeros((self.tasks.shape[0], steps.shape[1]))
        with nogil:
            self.team.share(<Task>self.sweep_stretch, <void*>self, self.tasks.shape[0])
        return np.sum(self.energies, axis=0)

    cdef void sweep_stretch(self, Py_ssize_t task, int thread) noexcept nogil:
        """Take one stretch of the lags of one echo through all the steps."""
        cdef Py_ssize_t echo = self.tasks[task, 0]
        cdef Py_ssize_t first = self.tasks[task, 1]
        cdef DelayRow row
        row.real = &self.outputs[0, echo, first]
        row.imaginary = &self.outputs[1, echo, first]
        row.peaks = &self.peaks[echo, first]
        row.mask = &self.mask[echo, first]
        row.tap_real = &self.taps[0, first]
        row.tap_imaginary = &self.taps[1, first]
        row.n = min(<Py_ssize_t>LAGS_PER_TASK, self.mask.shape[1] - first)
        cdef Py_ssize_t d
        for d in range(self.steps.shape[1]):
            self.energies[task, d] = self.loops.delay_step(&row, &self.steps[echo, d, 0], d)
