"""The three things that a term of an objective provides. The searches see nothing else of it.

A term maps a set x to some values y, such as its weighted sidelobes. Its cost is the sum of |y|^q.
The layout gives it the shape of the set, the objective, and the flag that stops a run.
"""

from libc.math cimport pow
from libc.string cimport memcpy

from ..core.layout cimport Score

import numpy as np

from ..core.score import Score as PythonScore


cdef class Measure(Arena):
    """The value of a term for a set of chips."""

    def __init__(self, Layout layout, Team team):
        self.layout, self.team = layout, team

    cdef Totals measure(self, const int8_t* chips) noexcept nogil:
        """The sums over the values y from which the layout's objective follows."""

    def score(self, const int8_t[:, ::1] chips):
        """The objective and its tie-break, to single precision."""
        cdef Score score
        with nogil:
            score = self.layout.score(self.measure(&chips[0, 0]))
        self.layout.raise_failure()
        return PythonScore(score.violation, score.value, score.tie)

    def scan(self, const int8_t[::1] chips, const Py_ssize_t[:, ::1] offsets):
        """The objective of many sets: each row of `offsets` says where its sequences start."""
        return self.scores(chips, offsets)[:, 1]

    def scores(self, const int8_t[::1] chips, const Py_ssize_t[:, ::1] offsets):
        """The same with the whole score, as one row for each set."""
        cdef double[:, ::1] rows = np.zeros((offsets.shape[0], 3))
        cdef Score score
        cdef Py_ssize_t index, i, n = self.layout.length
        cdef int8_t[::1] cut = np.empty(self.layout.count * n, np.int8)
        with nogil:
            for index in range(offsets.shape[0]):
                if self.layout.stopped:
                    break
                for i in range(self.layout.count):
                    memcpy(&cut[i * n], &chips[offsets[index, i]], n)
                score = self.layout.score(self.measure(&cut[0]))
                rows[index, 0] = score.violation
                rows[index, 1], rows[index, 2] = score.value, score.tie
        self.layout.raise_failure()
        return np.asarray(rows)


cdef class Flips(Measure):
    """A term that follows a set of chips flip by flip, one code at a time.

    Its costs are sums of |scale y|^q. They may leave out values that no such flip can change.
    """

    cdef Totals measure(self, const int8_t* chips) noexcept nogil:
        self.load(chips)
        return self.totals()

    cdef void load(self, const int8_t* chips) noexcept nogil:
        """Take over these chips, and make the first code the current one."""

    cdef void select(self, Py_ssize_t i) noexcept nogil:
        self.current = i

    cdef double peak(self) noexcept nogil:
        """The largest |y| among the values in the cost."""
        return self.totals().peak

    cdef void set_cost(self, int q, double scale) noexcept nogil:
        self.q, self.scale = q, scale

    cdef double adapt(self, double cost) noexcept nogil:
        """Before each step, the term may change its cost. It gets the old, and returns the new."""
        return cost

    cdef void screen(self, float* changes) noexcept nogil:
        """Predict the change in cost from each flip of the current code. It need not be exact."""
        cdef Py_ssize_t k
        cdef double before = self.cost_after(-1)
        for k in range(self.layout.length):
            changes[k] = self.cost_after(k) - before

    cdef double cost_after(self, Py_ssize_t k) noexcept nogil:
        """The exact cost if chip k of the current code were flipped, or as it is for k = -1."""

    cdef void flip(self, Py_ssize_t k) noexcept nogil:
        """Flip chip k of the current code."""

    cdef Totals totals(self) noexcept nogil:
        """Those of the whole set, as it is now."""

    def sequences(self):
        return np.array(<int8_t[:self.layout.count, :self.layout.length]><int8_t*>self.chips)

    def peak_and_energy(self):
        cdef Totals totals = self.totals()
        return totals.peak, totals.energy

    def predictions(self, Py_ssize_t i, int q):
        """The screened and the exact change in the sum of |y|^q, for each flip of code i."""
        cdef float[::1] screened = np.empty(self.layout.length, np.float32)
        self.select(i)
        self.set_cost(q, 1 / (self.peak() + 4))
        self.screen(&screened[0])
        before, unit = self.cost_after(-1), pow(self.scale, q)
        checked = np.array([self.cost_after(k) - before for k in range(self.layout.length)])
        return np.asarray(screened, np.float64) / unit, checked / unit

    def check_repeatedly(self, Py_ssize_t times, int q):
        """Only the exact check, for timing it."""
        cdef Py_ssize_t k
        self.set_cost(q, 1 / (self.peak() + 4))
        for k in range(times):
            self.cost_after(k % self.layout.length)


cdef class Gradient(Arena):
    """The gradient of a term for a real-valued set.

    It is the sum of w y dy/dx over the values, with w = |y / peak|^(q-2). Of two values that are
    mirror images of each other, such as r(l) and r(-l), only one counts.
    """

    def __init__(self, Layout layout, Team team):
        self.layout, self.team, self.q = layout, team, 2
        self.free, self.curvature = layout.count // layout.coset, 1

    cdef void evaluate(self, const float* x, float* out) noexcept nogil:
        """Write the gradient to `out`, and the peak and the sum of w to `sums`."""

    def __call__(self, const float[:, ::1] x, int q):
        """The gradient and the sum of w."""
        cdef float[:, ::1] out = np.empty_like(x)
        self.q = q
        with nogil:
            self.evaluate(&x[0, 0], &out[0, 0])
        self.layout.raise_failure()
        return np.asarray(out), self.sums.weight
