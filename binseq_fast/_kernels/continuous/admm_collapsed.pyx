"""ADMM with one step size for all blocks, so that only the means over the blocks are stored."""

from libc.stdint cimport int8_t
from libc.string cimport memcpy

from .admm_base cimport CHUNK, AdmmBase
from ..core.draws cimport Draws
from ..core.team cimport Task
from ..simd.dispatch cimport BlockStep
from ..terms.term cimport Gradient, Measure


cdef class Collapsed(AdmmBase):
    """`means` is (3, count, length): Z and the two multipliers.

    Without it, `begin` takes Z, and draws normal multipliers of standard deviation `spread`.
    """

    cdef Gradient gradient
    cdef Draws draws
    cdef double spread
    cdef float* slope
    cdef BlockStep factors

    def __init__(self, Measure measure, Gradient gradient, settings,
                 const float[:, :, ::1] means, Draws draws=None, double spread=0):
        AdmmBase.__init__(self, measure, settings)
        self.gradient, gradient.q = gradient, self.q
        self.slope, self.draws, self.spread = self.allocate_floats(self.chips), draws, spread
        if means is not None:
            with nogil:
                memcpy(self.means, &means[0, 0, 0], 3 * self.chips * sizeof(float))
                self.prepare()

    cdef void begin(self, const int8_t* chips) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.chips):
            self.means[k] = chips[k]
        if self.draws is not None:
            self.draws.fill_normal(self.means + self.chips, 2 * self.chips, self.spread)
        self.prepare()

    cdef void prepare(self) noexcept nogil:
        self.reset(self.means)
        self.gradient.evaluate(self.x, self.slope)
        self.calibrate(self.slope, 2 / max(self.gradient.sums.weight, 1))

    cdef void update_chunk(self, Py_ssize_t chunk, int thread) noexcept nogil:
        cdef Py_ssize_t first = chunk * CHUNK
        cdef float* z = self.means + first
        self.partial[2 * chunk] = self.partial[2 * chunk + 1] = 0
        self.layout.loops.update_means(
            z, z + self.chips, z + 2 * self.chips, self.box + first, self.sphere + first,
            self.slope + first, &self.factors, min(CHUNK, self.chips - first),
            self.partial + 2 * chunk,
        )

    cdef void update(self) noexcept nogil:
        cdef Py_ssize_t chunk
        cdef double weight, curvature
        self.gradient.evaluate(self.x, self.slope)
        weight = max(self.gradient.sums.weight, 1)
        curvature = self.stiffness * (self.q - 1) * self.layout.length / weight
        curvature *= self.gradient.curvature
        self.factors = self.block_step(
            2 / weight, self.lipschitz or max(self.per_rho * self.rho, curvature)
        )
        self.team.share(<Task>self.update_chunk, <void*>self, self.chunks)
        self.primal = self.dual = 0
        for chunk in range(self.chunks):
            self.primal += self.layout.blocks_in_all * self.partial[2 * chunk]
            self.dual += self.layout.blocks_in_all * self.partial[2 * chunk + 1]
