"""Anything that takes steps and remembers its best chips, and the loop that runs several."""

from cpython.ref cimport PyObject
from cython.parallel cimport prange
from libc.math cimport INFINITY
from libc.string cimport memcpy

from .layout cimport better

import numpy as np


cdef class Runner(Scratch):
    def __init__(self, Layout layout):
        self.layout = layout
        self.best_chips = <int8_t*>self.take(layout.count * layout.length)
        self.forget()

    @property
    def best_score(self):
        return self.best.value, self.best.tie

    @property
    def peak_of_best(self):
        return self.best_peak

    def best_sequences(self):
        return np.array(<int8_t[:self.layout.count, :self.layout.length]>self.best_chips)

    cdef void forget(self) noexcept nogil:
        self.best = Score(INFINITY, INFINITY)

    cdef void keep(self, const int8_t* chips, Tally tally) noexcept nogil:
        cdef Score score = self.layout.score(tally)
        if better(score, self.best) and not self.layout.stopped:
            self.best, self.best_peak = score, tally.peak
            memcpy(self.best_chips, chips, self.layout.count * self.layout.length)

    cdef void walk(self, int64_t steps) noexcept nogil:
        """Take this many of the subclass's steps."""


def advance(runners, int64_t steps, int threads):
    """Let each runner take `steps` steps, side by side."""
    cdef Scratch scratch = Scratch()
    cdef tuple held = tuple(runners)
    cdef Py_ssize_t index, count = len(held)
    cdef PyObject** team = <PyObject**>scratch.take(count * sizeof(PyObject*))
    for index in range(count):
        team[index] = <PyObject*><Runner?>held[index]
    with nogil:
        if threads > 1 and count > 1:
            for index in prange(count, num_threads=min(threads, count), schedule="static"):
                (<Runner>team[index]).walk(steps)
        else:
            for index in range(count):
                (<Runner>team[index]).walk(steps)
