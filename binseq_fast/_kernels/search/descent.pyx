"""Cyclic coordinate descent on the layout's objective: the loop of BiST."""

from libc.stdint cimport int8_t, int64_t

from ..core.layout cimport Score, better
from ..core.stepper cimport Stepper
from .row_cache cimport RowCache


cdef class CoordinateDescent(Stepper):
    """A step tries the next chip, and keeps the sign that is better for the sidelobes of its own
    sequence; a tie goes to +1. It has converged once it has tried every chip without a change."""

    cdef readonly RowCache rows
    cdef Py_ssize_t position
    cdef int64_t idle

    def __init__(self, RowCache rows):
        Stepper.__init__(self, rows.layout)
        self.rows = rows

    def start(self, const int8_t[:, ::1] chips):
        with nogil:
            self.begin(&chips[0, 0])

    cdef void begin(self, const int8_t* chips) noexcept nogil:
        self.rows.load(chips)
        self.keep_if_best(self.rows.state.chips, self.rows.of_set())

    cdef void advance(self, int64_t steps) noexcept nogil:
        cdef int8_t* chips = self.rows.state.chips
        cdef int64_t _
        cdef Score before, after
        cdef bint positive
        for _ in range(steps):
            if self.layout.stopped:
                return
            if self.position == self.layout.length:
                self.position = 0
                self.rows.select((self.rows.current + 1) % self.layout.count)
            before = self.layout.score(self.rows.of_current())
            self.rows.flip(self.position)
            after = self.layout.score(self.rows.of_current())
            positive = chips[self.rows.current * self.layout.length + self.position] > 0
            if better(after, before) or (positive and not better(before, after)):
                self.reset_best()
                self.keep_if_best(chips, self.rows.of_set())
                self.idle = 0
            else:
                self.rows.flip(self.position)
                self.idle += 1
            self.position += 1
        self.converged = self.idle >= self.layout.count * self.layout.length
