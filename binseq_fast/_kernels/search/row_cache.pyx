"""The correlations of one sequence with all the others, updated flip by flip.

Only the rows of the current sequence are held, so memory grows with count × length. Moving on to
another sequence recomputes them by transform.
"""

cimport cython

from ..core.layout cimport merge
from ..core.team cimport Task


@cython.final
cdef class RowCache(Arena):
    """The threads of `team` share the rows, which pays for large sets only."""

    def __init__(self, ChipState state, Team team):
        cdef Layout layout = state.layout
        self.layout, self.state, self.team = layout, state, team
        self.evaluator = Evaluator(layout, team)
        self.rows = self.allocate_floats(layout.total * layout.row_width)
        self.pairs = <Totals*>self.allocate(layout.count * layout.total * sizeof(Totals))

    def peak_and_isl(self):
        """Those of the present chips, as the flips have updated them."""
        cdef Totals totals = self.of_set()
        return totals.peak, totals.energy

    cdef void load(self, const int8_t* chips) noexcept nogil:
        self.state.load(chips)
        self.evaluator.totals(chips, self.pairs)
        self.select(0)

    cdef void refresh_spectrum(self) noexcept nogil:
        self.layout.spectrum(self.state.ahead(0, self.current, 0), self.spectrum(self.current))

    cdef void recompute(self, Py_ssize_t j, int thread) noexcept nogil:
        cdef float* buffer = self.evaluator.buffers + thread * self.layout.pitch
        self.layout.correlate(
            self.spectrum(self.current), self.spectrum(j), True, buffer, self.row(j)
        )

    cdef void select(self, Py_ssize_t i) noexcept nogil:
        """Make sequence i the current one, and total the pairs that its flips cannot change."""
        cdef Py_ssize_t a, j, total = self.layout.total
        self.refresh_spectrum()
        self.current = i
        self.team.share(<Task>self.recompute, <void*>self, total)
        self.others = Totals(0, 0, 0)
        for a in range(self.layout.count):
            for j in range(a, total):
                if a != i and j != i:
                    merge(&self.others, self.pairs[a * total + j])

    cdef Totals of_current(self) noexcept nogil:
        cdef Totals totals = Totals(0, 0, 0)
        cdef Py_ssize_t j
        for j in range(self.layout.total):
            merge(&totals, self.pair(j)[0])
        return totals

    cdef Totals of_set(self) noexcept nogil:
        cdef Totals totals = self.others
        merge(&totals, self.of_current())
        return totals

    cdef void move(self, Py_ssize_t j, int thread) noexcept nogil:
        self.pair(j)[0] = self.state.move_row(self.row(j), self.current, j, self.flipped, False)

    cdef void flip(self, Py_ssize_t k) noexcept nogil:
        self.flipped = k
        self.team.share(<Task>self.move, <void*>self, self.layout.total)
        self.state.flip(self.current, k)
