"""The gradient for a set {x_a c}: a few base sequences x_a, each times every word c of a code.

The words are closed under product and shift, up to sign. So the correlation of x_a c with x_b c' at
any lag equals that of x_a with some x_b c'', and bases × count rows hold every sidelobe of the set.
"""

from libc.stdint cimport int8_t
from libc.string cimport memset

from ..core.layout cimport Layout
from ..core.team cimport Task, Team
from .correlation_gradient cimport CorrelationGradient

cdef enum:
    # The codes are summed in a fixed number of groups, so no sum depends on the thread count.
    MOST_GROUPS = 16


cdef class CosetGradient(CorrelationGradient):
    """x has one row for each base. `words` is (layout.coset, length), and its first row is all +1.

    The result is the gradient of the whole set's cost in the first code of each coset, without
    lag 0 between the codes of one coset, which no choice of x can change.
    """

    cdef const int8_t[:, ::1] words
    cdef Py_ssize_t groups
    cdef float* partial
    cdef float* products

    def __init__(self, Layout layout, Team team, const int8_t[:, ::1] words):
        CorrelationGradient.__init__(self, layout, team)
        self.words, self.groups = words, max(1, min(MOST_GROUPS, layout.count // 4))
        self.partial = self.allocate_floats(self.groups * self.free * layout.pitch)
        self.products = self.allocate_floats(team.threads * layout.pitch)

    cdef void add_code(self, Py_ssize_t j, float* totals, int thread) noexcept nogil:
        cdef Py_ssize_t a, k, n = self.layout.length, pitch = self.layout.pitch
        cdef const float* base = self.x + j // self.layout.coset * n
        cdef const int8_t* word = &self.words[j % self.layout.coset, 0]
        cdef float* other = self.products + thread * pitch
        cdef float* weighted
        cdef int kind
        for k in range(n):
            other[k] = base[k] * word[k]
        self.layout.spectrum(other, other)
        for a in range(self.free):
            kind = self.layout.kind(a * self.layout.coset, j)
            weighted = self.weighted_spectrum(
                self.spectra + a * pitch, other, kind, &self.by_sequence[j], thread
            )
            self.layout.add_correlation(totals + a * pitch, other, weighted, kind)

    cdef void add_group(self, Py_ssize_t group, int thread) noexcept nogil:
        cdef Py_ssize_t j, count = self.layout.count, size = self.free * self.layout.pitch
        memset(self.partial + group * size, 0, size * sizeof(float))
        for j in range(group * count // self.groups, (group + 1) * count // self.groups):
            if not self.layout.stopped:
                self.add_code(j, self.partial + group * size, thread)

    cdef void add_all(self) noexcept nogil:
        cdef Py_ssize_t group, size = self.free * self.layout.pitch
        self.team.share(<Task>self.add_group, <void*>self, self.groups)
        memset(self.totals, 0, size * sizeof(float))
        for group in range(self.groups):
            self.layout.loops.add_scaled(self.totals, self.partial + group * size, 1, size)
