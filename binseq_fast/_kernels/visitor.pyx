"""A walker that holds the rows of one sequence at a time, so memory grows with count × length."""

from cython.parallel cimport prange, threadid
from libc.stdint cimport uint64_t

from .layout cimport Layout, merge


cdef class Visitor(Walker):
    """`threads` share the rows of the visited sequence, which pays for large sets only."""

    def __init__(self, Layout layout, bint balanced, bint zero_first, uint64_t seed, int threads):
        Walker.__init__(self, layout, balanced, zero_first, seed)
        self.survey = Survey(layout, threads)
        self.threads = self.survey.threads
        self.rows = self.floats(layout.total * layout.row_width)
        self.pairs = <Tally*>self.take(layout.count * layout.total * sizeof(Tally))

    cdef float* row(self, Py_ssize_t j) noexcept nogil:
        return self.rows + j * self.layout.row_width

    cdef float* spectrum(self, Py_ssize_t j) noexcept nogil:
        return self.survey.spectra + j * self.layout.pitch

    cdef Tally* pair(self, Py_ssize_t j) noexcept nogil:
        return self.pairs + min(self.visited, j) * self.layout.total + max(self.visited, j)

    cdef void refresh_spectrum(self) noexcept nogil:
        self.layout.spectrum(self.ahead(0, self.visited, 0), self.spectrum(self.visited))

    cdef void prepare(self) noexcept nogil:
        self.consider(self.survey.tally(self.chips, self.pairs))
        self.visit(0)

    cdef void recompute(self, Py_ssize_t j, int thread) noexcept nogil:
        cdef float* buffer = self.survey.buffers + thread * self.layout.pitch
        self.layout.correlate(
            self.spectrum(self.visited), self.spectrum(j), True, buffer, self.row(j)
        )

    cdef void visit(self, Py_ssize_t i) noexcept nogil:
        """Recompute the rows of sequence i, and tally the pairs that its flips leave alone."""
        cdef Py_ssize_t a, j, total = self.layout.total
        self.refresh_spectrum()
        self.visited = i
        if self.threads > 1:
            for j in prange(total, num_threads=self.threads, schedule="static"):
                self.recompute(j, threadid())
        else:
            for j in range(total):
                self.recompute(j, 0)
        self.others = Tally(0, 0, 0)
        for a in range(self.layout.count):
            for j in range(a, total):
                if a != i and j != i:
                    merge(&self.others, self.pairs[a * total + j])

    cdef Tally visited_rows(self) noexcept nogil:
        cdef Tally rows = Tally(0, 0, 0)
        cdef Py_ssize_t j
        for j in range(self.layout.total):
            merge(&rows, self.pair(j)[0])
        return rows

    cdef Tally whole(self) noexcept nogil:
        cdef Tally whole = self.others
        merge(&whole, self.visited_rows())
        return whole

    cdef void flip(self, Py_ssize_t k) noexcept nogil:
        cdef Py_ssize_t j
        if self.threads > 1:
            for j in prange(self.layout.total, num_threads=self.threads, schedule="static"):
                self.pair(j)[0] = self.move_row(self.row(j), self.visited, j, k, False)
        else:
            for j in range(self.layout.total):
                self.pair(j)[0] = self.move_row(self.row(j), self.visited, j, k, False)
        self.turn(self.visited, k)

    def tally(self):
        """The peak and the ISL of the present chips, as kept flip by flip."""
        cdef Tally whole = self.whole()
        return whole.peak, whole.energy
