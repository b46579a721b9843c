"""ADMM with one step size for all blocks, so that only their means need keeping."""

from cython.parallel cimport prange
from libc.string cimport memcpy

from .consensus cimport CHUNK, Consensus
from .gradient cimport Gradient
from .layout cimport Layout
from .simd cimport BlockStep


cdef class Collapsed(Consensus):
    """`state` is (3, 1, count, length): Z and the two multipliers."""

    cdef Gradient gradient
    cdef float* slope

    def __init__(self, Layout layout, settings, const float[:, :, :, ::1] state, int threads):
        Consensus.__init__(self, layout, settings, threads)
        self.gradient = Gradient(layout, self.q, self.by_pair, threads)
        self.slope = self.floats(self.chips)
        self.reset(state[0, 0])
        with nogil:
            memcpy(self.means, &state[0, 0, 0, 0], 3 * self.chips * sizeof(float))
            self.gradient.evaluate(self.x, self.slope)
            self.calibrate(self.slope, 2 / max(self.gradient.sums.weight, 1))

    cdef void update_chunk(self, Py_ssize_t chunk, const BlockStep* step) noexcept nogil:
        cdef Py_ssize_t first = chunk * CHUNK
        cdef float* z = self.means + first
        self.partial[2 * chunk] = self.partial[2 * chunk + 1] = 0
        self.layout.loops.update_block(
            z, z + self.chips, z + 2 * self.chips, self.box + first, self.sphere + first,
            self.slope + first, self.slope + first, step, NULL, 0, min(CHUNK, self.chips - first),
            self.partial + 2 * chunk,
        )

    cdef void update(self) noexcept nogil:
        cdef Py_ssize_t chunk
        cdef int threads = min(self.threads, self.chunks)
        cdef double weight, curvature
        cdef BlockStep step
        self.gradient.evaluate(self.x, self.slope)
        weight = max(self.gradient.sums.weight, 1)
        curvature = self.stiffness * (self.q - 1) * self.layout.length / weight
        step = self.block_step(
            1 / weight, self.lipschitz or max(self.per_rho * self.rho, curvature)
        )
        if threads > 1:
            for chunk in prange(self.chunks, num_threads=threads, schedule="static"):
                self.update_chunk(chunk, &step)
        else:
            for chunk in range(self.chunks):
                self.update_chunk(chunk, &step)
        self.primal = self.dual = 0
        for chunk in range(self.chunks):
            self.primal += self.layout.blocks_in_all * self.partial[2 * chunk]
            self.dual += self.layout.blocks_in_all * self.partial[2 * chunk + 1]
