"""The correlations of one sequence with all the others, updated flip by flip.

Only the rows of the current sequence are held, so memory grows with count × length. Moving on to
another sequence recomputes them by transform. For the ISL over all lags, a single row serves every
sequence: the sum of the autocorrelations.
"""

cimport cython

from ..core.layout cimport merge
from ..core.team cimport Task

import numpy as np

cdef enum:
    # A flip that updates fewer values than this is over before a second thread could join in.
    FEWEST_SHARED_VALUES = 12000


@cython.final
cdef class RowCache(Arena):
    """The threads of `team` share the rows. `summed=False` keeps them apart even for the ISL."""

    def __init__(self, ChipState state, Team team, *, bint summed=True):
        cdef Layout layout = state.layout
        cdef Py_ssize_t cosets = layout.total // layout.coset
        self.layout, self.state, self.team, self.flip_team = layout, state, team, team
        self.summed = summed and layout.summed
        self.end = 1 if self.summed or layout.uncoupled else layout.total
        if self.end * layout.row_width < FEWEST_SHARED_VALUES:
            self.flip_team = Team(1)
        self.evaluator = Evaluator(layout, team)
        self.rows = self.allocate_floats(self.end * layout.row_width)
        self.of_row = <Totals*>self.allocate(self.end * sizeof(Totals))
        if not (self.summed or layout.uncoupled):
            self.pairs = <Totals*>self.allocate(
                layout.count // layout.coset * cosets * sizeof(Totals)
            )

    def peak_and_energy(self):
        """Those of the present chips, as the flips have updated them."""
        cdef Totals totals = self.of_set()
        return totals.peak, totals.energy

    def scan_odd_shifts(self, const int8_t[:, ::1] chips):
        """The objective of one sequence at each cyclic shift, for a layout of odd correlation.

        A cyclic shift by k changes the odd autocorrelation just as negating the first k chips does.
        """
        cdef double[::1] values = np.zeros(self.layout.length)
        cdef Py_ssize_t k
        with nogil:
            self.load(&chips[0, 0])
            for k in range(self.layout.length):
                if not self.layout.stopped:
                    values[k] = self.layout.score(self.of_set()).value
                    self.flip(k)
        return np.asarray(values)

    cdef void load(self, const int8_t* chips) noexcept nogil:
        self.state.load(chips)
        self.current = -1
        if self.summed:
            self.of_row[0] = self.evaluator.sum_autocorrelations(chips, self.rows)
        else:
            self.evaluator.totals(chips, self.pairs)
        self.select(0)

    cdef void refresh_spectrum(self, Py_ssize_t member, int thread) noexcept nogil:
        cdef Py_ssize_t j = self.current + member
        self.layout.spectrum(self.state.ahead(0, j, 0), self.spectrum(j))

    cdef void refresh_spectra(self) noexcept nogil:
        """Those of the codes that the flips since the last call have changed."""
        self.team.share(<Task>self.refresh_spectrum, <void*>self, self.layout.coset)

    cdef void store_totals(self) noexcept nogil:
        """Write the totals of the current rows into the table of all pairs of cosets."""
        cdef Py_ssize_t b, j, size = self.layout.coset, cosets = self.layout.total // size
        cdef Py_ssize_t a = self.current // size
        cdef Totals* pair
        for b in range(cosets):
            pair = &self.pairs[min(a, b) * cosets + max(a, b)]
            pair[0] = Totals(0, 0, 0, 0, 0)
            for j in range(b * size, (b + 1) * size):
                merge(pair, self.of_row[j])

    cdef void recompute(self, Py_ssize_t j, int thread) noexcept nogil:
        cdef float* buffer = self.evaluator.buffers + thread * self.layout.pitch
        cdef int kind = self.layout.kind(self.current, j)
        self.layout.correlate(
            self.spectrum(self.current), self.spectrum(j), kind, True, buffer, self.row(j)
        )
        self.of_row[j - self.first] = self.layout.totals(self.row(j), kind)

    cdef void select(self, Py_ssize_t i) noexcept nogil:
        """Make code i the current one, and total the pairs that its flips cannot change."""
        cdef Py_ssize_t a, b, size = self.layout.coset, cosets = self.layout.total // size
        if self.summed:
            self.current, self.first, self.end = i, i, i + 1
            return
        if self.layout.uncoupled:
            self.select_alone(i)
            return
        if self.current >= 0:
            self.refresh_spectra()
            self.store_totals()
        self.current = i
        self.team.share(<Task>self.recompute, <void*>self, self.layout.total)
        self.others, i = Totals(0, 0, 0, 0, 0), i // size
        for a in range(self.layout.count // size):
            for b in range(a, cosets):
                if a != i and b != i:
                    merge(&self.others, self.pairs[a * cosets + b])

    cdef void select_alone(self, Py_ssize_t i) noexcept nogil:
        """The same where a code has no row but its own."""
        cdef Py_ssize_t j
        if self.current >= 0:
            self.refresh_spectra()
            self.evaluator.by_sequence[self.current] = self.of_row[0]
        self.current, self.first, self.end = i, i, i + 1
        self.recompute(i, 0)
        self.others = Totals(0, 0, 0, 0, 0)
        for j in range(self.layout.count):
            if j != i:
                merge(&self.others, self.evaluator.by_sequence[j])

    cdef Totals of_current(self) noexcept nogil:
        cdef Totals totals = Totals(0, 0, 0, 0, 0)
        cdef Py_ssize_t index
        for index in range(self.end - self.first):
            merge(&totals, self.of_row[index])
        return totals

    cdef Totals of_set(self) noexcept nogil:
        cdef Totals totals = self.others
        merge(&totals, self.of_current())
        return self.layout.of_summed_row(totals) if self.summed else totals

    cdef void move(self, Py_ssize_t index, int thread) noexcept nogil:
        cdef Py_ssize_t j = self.first + index
        self.of_row[index] = self.state.move_row(self.row(j), self.current, j, self.flipped, False)

    cdef void flip(self, Py_ssize_t k) noexcept nogil:
        self.flipped = k
        self.flip_team.share(<Task>self.move, <void*>self, self.end - self.first)
        self.state.flip(self.current, k)
