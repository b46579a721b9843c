"""What every bit-flip method keeps: the chips, the constraints and the tabu list.

A flip may break the constraints of its sequence; the next flip must then restore them.
"""

from libc.stdlib cimport llabs
from libc.string cimport memcpy

from .layout cimport Layout, Segment, Shape, round_up
from .mixing cimport next_random, random_below, scramble
from .simd cimport FLIP_BLOCK, RowSums

import numpy as np

cdef enum:
    NEVER = 0x7fffffff
    CLOCK_LIMIT = 1 << 30
    TRAIL = 1 << 12


cdef inline uint64_t mark(Py_ssize_t i, Py_ssize_t k) noexcept nogil:
    return scramble((<uint64_t>(i + 1) << 32) + k)


cdef class Walker(Runner):
    def __init__(self, Layout layout, bint balanced, bint zero_first, uint64_t seed):
        cdef Py_ssize_t n = layout.length
        Runner.__init__(self, layout)
        self.balanced, self.zero_first, self.state = balanced, zero_first, seed
        self.margin = round_up(n + 2 * FLIP_BLOCK, 16)
        self.span = round_up(n, 16) + 2 * self.margin
        self.chips = <int8_t*>self.take(layout.total * n)
        self.rising = self.floats(layout.views * layout.total * self.span)
        self.falling = self.floats(layout.views * layout.total * self.span)
        self.totals = <int64_t*>self.take(layout.count * sizeof(int64_t))
        self.first_lags = <int64_t*>self.take(layout.count * sizeof(int64_t))
        self.barred_pitch = round_up(n, FLIP_BLOCK)
        self.barred = <int32_t*>self.take(layout.count * self.barred_pitch * sizeof(int32_t))
        self.trail = <uint16_t*>self.take(TRAIL * sizeof(uint16_t))
        self.shortest_tenure = self.tenure_spread = 1
        if layout.total > layout.count:
            memcpy(self.chips + layout.count * n, &layout.fixed[0, 0],
                   (layout.total - layout.count) * n)

    def start(self, const int8_t[:, ::1] chips):
        """Begin a walk from chips that meet the constraints, forgetting the last one."""
        cdef Py_ssize_t j, k, n = self.layout.length
        cdef int view
        cdef int8_t* x
        cdef float* rising
        cdef float* falling
        with nogil:
            memcpy(self.chips, &chips[0, 0], self.layout.count * n)
            for j in range(self.layout.total):
                x = self.chips + j * n
                for view in range(self.layout.views):
                    rising, falling = self.ahead(view, j, 0), self.behind(view, j, n - 1)
                    for k in range(n):
                        rising[k], falling[k] = x[k], x[n - 1 - k]
                    self.layout.extend(rising, view, rising)
                    self.layout.extend(falling, view, falling)
                if j >= self.layout.count:
                    continue
                self.totals[j], self.first_lags[j] = x[0], x[0] * x[n - 1]
                for k in range(1, n):
                    self.totals[j] += x[k]
                    self.first_lags[j] += x[k] * x[k - 1]
                for k in range(self.barred_pitch):
                    self.barred[j * self.barred_pitch + k] = 0 if k < n else NEVER
            self.now, self.broken = 0, -1
            self.forget()
            self.fingerprint = self.random()
            self.prepare()

    def hold_ends(self, Py_ssize_t margin):
        """Leave this many chips at each end of the first sequence alone, until the next start."""
        for k in range(margin):
            self.barred[k] = self.barred[self.layout.length - 1 - k] = NEVER

    def sequences(self):
        return np.array(<int8_t[:self.layout.count, :self.layout.length]>self.chips)

    cdef uint64_t random(self) noexcept nogil:
        return next_random(&self.state)

    cdef float* ahead(self, int view, Py_ssize_t j, Py_ssize_t k) noexcept nogil:
        """p such that p[lag] is chip k + lag of the extended sequence j."""
        return self.rising + (view * self.layout.total + j) * self.span + self.margin + k

    cdef float* behind(self, int view, Py_ssize_t j, Py_ssize_t k) noexcept nogil:
        """p such that p[lag] is chip k - lag."""
        return self.falling + (view * self.layout.total + j) * self.span + self.margin + (
            self.layout.length - 1 - k
        )

    cdef bint feasible(self, int64_t total, int64_t first_lag) noexcept nogil:
        # The periodic r(1) equals the length modulo 4, so within 2 of zero is as small as it gets.
        return not (self.balanced and llabs(total) > 1 or self.zero_first and llabs(first_lag) > 2)

    cdef int64_t first_lag_after(self, Py_ssize_t i, Py_ssize_t k) noexcept nogil:
        cdef Py_ssize_t last = self.layout.length - 1
        cdef int8_t* x = self.chips + i * (last + 1)
        cdef int neighbours = x[k - 1 if k else last] + x[k + 1 if k < last else 0]
        return self.first_lags[i] - 2 * x[k] * neighbours

    cdef bint restores(self, Py_ssize_t i, Py_ssize_t k) noexcept nogil:
        return self.feasible(
            self.totals[i] - 2 * self.chips[i * self.layout.length + k], self.first_lag_after(i, k)
        )

    cdef void turn(self, Py_ssize_t i, Py_ssize_t k) noexcept nogil:
        """Flip a chip in every copy of it. The rows are the caller's to move, beforehand."""
        cdef Py_ssize_t n = self.layout.length
        cdef int view, chip = -self.chips[i * n + k]
        cdef float* rising
        cdef float* falling
        if self.balanced or self.zero_first:
            self.broken = -1 if self.restores(i, k) else i
            self.first_lags[i] = self.first_lag_after(i, k)
            self.totals[i] += 2 * chip
        self.chips[i * n + k] = chip
        for view in range(self.layout.views):
            rising, falling = self.ahead(view, i, k), self.behind(view, i, k)
            rising[0] = falling[0] = chip
            rising[-n] = rising[n] = falling[-n] = falling[n] = chip * self.layout.wraps[view]

    cdef bint revisits(self, Py_ssize_t i, Py_ssize_t k) noexcept nogil:
        """Whether this flip leads to chips that the walk has lately been at."""
        cdef uint64_t there = self.fingerprint ^ mark(i, k)
        return self.trail[there % TRAIL] == there >> 48

    cdef void bar(self, Py_ssize_t i, Py_ssize_t k) noexcept nogil:
        """Count a flip, and forbid taking it back for a random number of flips."""
        cdef Py_ssize_t place
        if self.now == CLOCK_LIMIT:
            for place in range(self.layout.count * self.barred_pitch):
                if self.barred[place] != NEVER:
                    self.barred[place] = 0
            self.now = 0
        self.trail[self.fingerprint % TRAIL] = self.fingerprint >> 48
        self.fingerprint ^= mark(i, k)
        self.flips += 1
        self.now += 1
        self.barred[i * self.barred_pitch + k] = self.now + self.shortest_tenure + <int32_t>(
            random_below(&self.state, self.tenure_spread)
        )

    cdef void consider(self, Tally tally) noexcept nogil:
        """Keep the present chips if they are feasible and the best so far."""
        if self.broken < 0:
            self.keep(self.chips, tally)

    cdef Tally move_row(self, float* row, Py_ssize_t i, Py_ssize_t j, Py_ssize_t k,
                        bint mirrored) noexcept nogil:
        """Apply the flip of chip k of sequence i to the row (i, j), or (j, i) if mirrored."""
        cdef Shape* shape = &self.layout.shapes[i == j]
        cdef Segment* segment
        cdef RowSums sums = RowSums(0, 0, 0)
        cdef float step = (-2 if i == j else -1) * self.chips[i * self.layout.length + k]
        cdef float* u
        cdef int part
        for part in range(shape.parts):
            segment = &shape.segments[part]
            u = self.behind(segment.view, j, k) if mirrored else self.ahead(segment.view, j, k)
            self.layout.loops.move(
                row + segment.start, shape.mask + segment.start, u + segment.lag,
                (self.behind(segment.view, j, k) if i == j else u) + segment.lag, step,
                segment.width, &sums,
            )
        return self.layout.complete(row, i == j, sums.peak, sums.energy)

    cdef void prepare(self) noexcept nogil:
        """Build the subclass's state from the chips."""
