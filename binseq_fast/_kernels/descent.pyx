"""Cyclic coordinate descent on the layout's objective: the loop of BiST."""

from libc.stdint cimport int64_t

from .layout cimport better
from .visitor cimport Visitor


cdef class DescentWalker(Visitor):
    """A step tries the next chip, and keeps the flip if the objective falls."""

    cdef Py_ssize_t position
    cdef readonly int64_t idle

    cdef void walk(self, int64_t steps) noexcept nogil:
        cdef int64_t _
        for _ in range(steps):
            if self.position == self.layout.length:
                self.position = 0
                self.visit((self.visited + 1) % self.layout.count)
            self.flip(self.position)
            if better(self.layout.score(self.whole()), self.best):
                self.consider(self.whole())
                self.flips += 1
                self.idle = 0
            else:
                self.flip(self.position)
                self.idle += 1
            self.position += 1
