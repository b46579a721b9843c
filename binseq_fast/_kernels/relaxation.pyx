"""A continuous iterate, the best of its roundings, and a place in an annealing schedule."""

from libc.string cimport memcpy, memset

from .layout cimport Layout

import numpy as np


cdef class Relaxation(Runner):
    """`position` runs from 0 to 1 over the schedule, by `pace` a step."""

    def __init__(self, Layout layout, int threads):
        Runner.__init__(self, layout)
        self.survey = Survey(layout, threads)
        self.chips = layout.count * layout.length
        self.x = self.floats(self.chips)
        self.signs = <int8_t*>self.take(self.chips)

    def relaxed(self):
        return np.array(<float[:self.layout.count, :self.layout.length]>self.x)

    cdef void begin(self, const float* x) noexcept nogil:
        memcpy(self.x, x, self.chips * sizeof(float))
        memset(self.signs, 0, self.chips)
        self.position = 0
        self.forget()

    cdef Py_ssize_t round(self) noexcept nogil:
        """Keep the signs of x if they are the best so far, and count those that changed."""
        cdef Py_ssize_t changed = self.layout.loops.take_signs(self.signs, self.x, self.chips)
        if changed:
            self.keep(self.signs, self.survey.tally(self.signs, NULL))
        return changed
