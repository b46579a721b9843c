cimport cython

from ..core.arena cimport Arena
from ..core.layout cimport Layout, Totals
from ..simd.dispatch cimport ComplexRow, RowSums


# The totals of an unordered pair, and its peaks over the positive and over the negative lags.
cdef struct PairTotals:
    Totals totals
    double peaks[2]


@cython.final
cdef class Ambiguity(Arena):
    cdef Layout layout
    cdef readonly Py_ssize_t frequencies
    # How many floats a complex row takes, and how many parts it has.
    cdef Py_ssize_t row_size, parts, turn_pitch
    cdef const float[:, :, ::1] turns

    cdef void spectra(self, const float* x, Py_ssize_t f, float* out) noexcept nogil
    cdef void correlate(self, const float* own, const float* other, int kind, float* buffers,
                        float* row) noexcept nogil
    cdef ComplexRow slots(self, const float* row, int kind, int part, Py_ssize_t f) noexcept nogil
    cdef RowSums sums(self, const float* row, int kind, Py_ssize_t f, float scale,
                      int q) noexcept nogil
    cdef void add_totals(self, PairTotals* pair, const float* row, int kind,
                         Py_ssize_t f) noexcept nogil
    cdef Totals of_pair(self, const PairTotals* pair, int kind) noexcept nogil
    cdef void weigh(self, float* out, float* curvature, const float* row, int kind, Py_ssize_t f,
                    float scale, int q, RowSums* sums) noexcept nogil
    cdef void row_spectra(self, const float* row, int kind, float* buffers) noexcept nogil
    cdef void add_slope(self, float* out, float* total, Py_ssize_t f) noexcept nogil

    cdef inline const float* turn(self, Py_ssize_t f) noexcept nogil:
        """A pointer p such that p[l] + i p[l + turn_pitch] is exp(i pi f l / N), for |l| <= N."""
        return &self.turns[f, 0, self.layout.length]
