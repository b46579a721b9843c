"""The best different codes that a search has found, from which its later walks start."""

cimport cython
from libc.math cimport sqrt
from libc.string cimport memcpy

from ..core.arena cimport round_up
from ..core.layout cimport Layout
from ..simd.dispatch cimport WORD_LANES

import numpy as np


@cython.final
cdef class CodePool(Arena):
    """Holds up to `capacity` codes of `length` chips, with the energy of each.

    Good codes lie in clusters, so a walk from near one often finds a better one. Two rules keep the
    search from staying in one cluster for good:

    - A code that differs from a member in at most `nearby` chips can only replace that member.
    - After v walks from a code, its energy counts 1 + penalty * sqrt(v) times. That holds for
      the choice of the next parent, and for that of the member which gives way to a new one.
    """

    def __init__(self, Layout layout, Py_ssize_t length, *, Py_ssize_t capacity, Py_ssize_t nearby,
                 double penalty):
        self.loops = layout.loops
        self.length = length
        self.width = round_up(length, WORD_LANES)
        self.capacity = capacity
        self.nearby = nearby
        self.penalty = penalty
        self.members = <Member*>self.allocate(capacity * sizeof(Member))
        self.codes = <int16_t*>self.allocate(capacity * self.width * sizeof(int16_t))

    cdef void add(self, const int16_t* code, int64_t energy) noexcept nogil:
        """Keep a code if there is room, or if it beats the nearby member or else the worst one.

        code : int16, shape (length,), which may be read as far as `width`.
        """
        cdef Py_ssize_t nearest = 0
        cdef Py_ssize_t worst = 0
        cdef Py_ssize_t least_distance = self.nearby + 1
        cdef Py_ssize_t index, agreement, distance
        for index in range(self.count):
            # The padding of a member is zero, so whatever follows `code` adds nothing.
            agreement = self.loops.word_dot(code, self.codes + index * self.width, self.width)
            distance = (self.length - agreement) // 2
            if distance < least_distance:
                least_distance = distance
                nearest = index
            if self.members[index].priority > self.members[worst].priority:
                worst = index

        cdef bint is_new = least_distance > self.nearby
        if is_new and self.count < self.capacity:
            index = self.count
            self.count += 1
        elif is_new and energy < self.members[worst].priority:
            index = worst
        elif not is_new and energy < self.members[nearest].energy:
            index = nearest
        else:
            return
        self.members[index] = Member(energy=energy, visits=0, priority=energy)
        memcpy(self.codes + index * self.width, code, self.length * sizeof(int16_t))

    cdef const int16_t* next_parent(self) noexcept nogil:
        """Return the code to walk from next, and count that walk. The pool must not be empty."""
        cdef Py_ssize_t chosen = 0
        cdef Py_ssize_t index
        for index in range(1, self.count):
            if self.members[index].priority < self.members[chosen].priority:
                chosen = index
        cdef Member* member = &self.members[chosen]
        member.visits += 1
        member.priority = member.energy * (1 + self.penalty * sqrt(member.visits))
        return self.codes + chosen * self.width

    def contents(self):
        """Return the codes as int16 of shape (count, length), and a list of their energies."""
        codes = np.array(<int16_t[:self.capacity, :self.width]>self.codes)
        energies = [self.members[index].energy for index in range(self.count)]
        return codes[:self.count, :self.length], energies
