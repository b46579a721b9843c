"""The gradient under Doppler. It is summed one frequency at a time, and holds no row for long."""

from libc.math cimport fmod
from libc.string cimport memset

from ..core.team cimport Task, Team
from ..simd.dispatch cimport CONVOLVED, CORRELATED, EVEN_ROW
from .ambiguity cimport Ambiguity
from .correlation_gradient cimport CorrelationGradient

cdef double GOLDEN_RATIO = 0.6180339887498949


cdef class DopplerGradient(CorrelationGradient):
    """It steers by the highest frequency, and by every `stride`-th below that.

    Neighbouring frequencies share their large sidelobes, whose `curvature` therefore adds up. If
    `taken` is fewer than those, each call takes so many others, and one in `thinning` of the pairs.
    """

    cdef Ambiguity ambiguity
    cdef Py_ssize_t stride, frequency, taken, thinning, calls
    cdef float* fixed

    def __init__(self, Ambiguity ambiguity, Team team, *, Py_ssize_t stride=1,
                 double curvature=1, bint by_pair=False, Py_ssize_t taken=0,
                 Py_ssize_t thinning=1):
        cdef Py_ssize_t j, k, pitch = 2 * ambiguity.layout.pitch, n = ambiguity.layout.length
        CorrelationGradient.__init__(self, ambiguity.layout, team, by_pair=by_pair)
        self.ambiguity, self.stride, self.curvature = ambiguity, stride, curvature
        self.spectra = self.allocate_floats(self.layout.total * pitch)
        self.totals = self.allocate_floats(self.free * pitch)
        self.buffers = self.allocate_floats(team.threads * pitch)
        self.rows = self.allocate_floats(team.threads * ambiguity.row_size)
        self.fixed = self.allocate_floats((self.layout.total - self.free) * n)
        for j in range(self.layout.total - self.free):
            for k in range(n):
                self.fixed[j * n + k] = self.layout.fixed[j, k]
        self.taken, self.thinning = taken or self.steered(), thinning
        self.slots = self.layout.blocks_in_all * ambiguity.parts * self.taken // thinning

    cdef inline Py_ssize_t steered(self) noexcept nogil:
        return (self.ambiguity.frequencies + self.stride - 1) // self.stride

    cdef Py_ssize_t chosen(self, Py_ssize_t part) noexcept nogil:
        """A sample has one frequency from each part of the range. Those parts are narrower near
        rest, where the sidelobes are nearly real, and so have the highest peaks."""
        cdef double place = (part + fmod(GOLDEN_RATIO * (self.calls + part), 1)) / self.taken
        if self.taken == self.steered():
            return self.ambiguity.frequencies - 1 - part * self.stride
        return <Py_ssize_t>(self.ambiguity.frequencies * place * place)

    cdef void transform(self, Py_ssize_t i, int thread) noexcept nogil:
        """Each frequency has spectra of its own, so there is nothing to do before `add_all`."""

    cdef void modulate(self, Py_ssize_t j, int thread) noexcept nogil:
        cdef Py_ssize_t n = self.layout.length, pitch = 2 * self.layout.pitch
        cdef const float* x = self.x + j * n if j < self.free else self.fixed + (j - self.free) * n
        self.ambiguity.spectra(x, self.frequency, self.spectra + j * pitch)
        if j < self.free:
            memset(self.totals + j * pitch, 0, pitch * sizeof(float))

    cdef void add_pair(self, Py_ssize_t i, Py_ssize_t j, int thread) noexcept nogil:
        cdef Py_ssize_t pitch = self.layout.pitch, size = self.layout.size, f = self.frequency
        cdef float* own = self.spectra + 2 * i * pitch
        cdef float* other = self.spectra + 2 * j * pitch
        cdef float* buffers = self.buffers + 2 * thread * pitch
        cdef float* row = self.rows + thread * self.ambiguity.row_size
        cdef float scale = self.scale
        if (i + j + self.calls + f) % self.thinning:
            return
        self.ambiguity.correlate(own, other, i == j, buffers, row)
        if self.by_pair:
            scale = 1 / max(self.ambiguity.sums(row, i == j, f, 1, 2).peak, 1e-3)
        self.ambiguity.weigh(row, NULL, row, i == j, f, scale, self.q, &self.by_sequence[i])
        self.ambiguity.row_spectra(row, i == j, buffers)
        self.layout.loops.add_complex_product(
            self.totals + 2 * i * pitch, other, buffers, EVEN_ROW if i == j else CORRELATED, pitch,
            size,
        )
        if i != j and j < self.free:
            self.layout.loops.add_complex_product(
                self.totals + 2 * j * pitch, own, buffers, CONVOLVED, pitch, size
            )

    cdef void demodulate(self, Py_ssize_t i, int thread) noexcept nogil:
        self.ambiguity.add_slope(
            self.out + i * self.layout.length, self.totals + 2 * i * self.layout.pitch,
            self.frequency,
        )

    cdef void add_all(self) noexcept nogil:
        cdef Py_ssize_t part
        memset(self.out, 0, self.free * self.layout.length * sizeof(float))
        self.calls += 1
        for part in range(self.taken):
            if self.layout.stopped:
                return
            self.frequency = self.chosen(part)
            self.team.share(<Task>self.modulate, <void*>self, self.layout.total)
            self.add_pairs()
            self.team.share(<Task>self.demodulate, <void*>self, self.free)

    cdef void transform_back(self, Py_ssize_t i, int thread) noexcept nogil:
        """The two orders of a cyclic pair count as much as one row at rest."""
        cdef Py_ssize_t k, n = self.layout.length
        cdef float* out = self.out + i * n
        cdef float factor = self.factor / self.ambiguity.parts
        for k in range(n):
            out[k] *= factor
