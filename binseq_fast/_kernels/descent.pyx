"""Cyclic coordinate descent on the layout's objective: the loop of BiST."""

from libc.stdint cimport int64_t

from .layout cimport Score, better
from .visitor cimport Visitor


cdef class DescentWalker(Visitor):
    """A step tries the next chip, and keeps the sign that is better for the sidelobes of its own
    sequence; a tie goes to +1."""

    cdef Py_ssize_t position
    cdef readonly int64_t idle

    cdef void walk(self, int64_t steps) noexcept nogil:
        cdef int64_t _
        cdef Score before, after
        cdef bint rises
        for _ in range(steps):
            if self.position == self.layout.length:
                self.position = 0
                self.visit((self.visited + 1) % self.layout.count)
            before = self.layout.score(self.visited_rows())
            self.flip(self.position)
            after = self.layout.score(self.visited_rows())
            rises = self.chips[self.visited * self.layout.length + self.position] > 0
            if better(after, before) or (rises and not better(before, after)):
                self.forget()
                self.consider(self.whole())
                self.flips += 1
                self.idle = 0
            else:
                self.flip(self.position)
                self.idle += 1
            self.position += 1
