"""ADMM as the paper lays it out: a copy of X and two multipliers for every sidelobe.

The gradient of a sidelobe is two shifted sequences, and is never stored.
"""

from libc.math cimport fabs, pow
from libc.string cimport memset

from .admm_base cimport AdmmBase
from ..core.arena cimport round_up
from ..core.evaluator cimport Evaluator
from ..core.layout cimport Layout
from ..core.team cimport Task, Team
from ..simd.dispatch cimport BlockStep

import numpy as np

cdef enum:
    # Blocks are summed in a fixed number of groups, so that no sum depends on the thread count.
    BLOCKS_PER_GROUP = 32
    MOST_GROUPS = 32


cdef class Blockwise(AdmmBase):
    """`state` is (3, blocks, count, length), and is updated in place. Row o of `blocks` is
    (i, j, view, lag), and the blocks of a pair are next to each other. `scales` holds the
    weight that the problem gives each block."""

    cdef float[:, :, :, ::1] state
    cdef const Py_ssize_t[:, ::1] blocks
    cdef const double[::1] scales
    cdef Py_ssize_t groups, group_pitch
    cdef bint uniform
    cdef float* extended
    cdef float* zeros
    cdef float* sums
    cdef double* residuals
    cdef double* values
    cdef double* weights

    def __init__(self, Layout layout, settings, float[:, :, :, ::1] state,
                 const Py_ssize_t[:, ::1] blocks, const double[::1] scales, Team team):
        cdef Py_ssize_t j, n = layout.length, count = blocks.shape[0]
        cdef const float[:, ::1] fixed = np.asarray(layout.fixed, np.float32)
        cdef float[:, :, ::1] means = np.asarray(state).mean(axis=1)
        AdmmBase.__init__(self, Evaluator(layout, team), settings)
        self.state, self.blocks, self.uniform = state, blocks, settings.uniform
        self.scales = scales
        self.groups = max(1, min(MOST_GROUPS, count // BLOCKS_PER_GROUP))
        self.group_pitch = round_up(3 * self.chips, 16)
        self.extended = self.allocate_floats(layout.views * layout.total * 3 * n)
        self.zeros = self.allocate_floats(n)
        self.sums = self.allocate_floats(self.groups * self.group_pitch)
        self.residuals = <double*>self.allocate(self.groups * 8 * sizeof(double))
        self.values = <double*>self.allocate(count * sizeof(double))
        self.weights = <double*>self.allocate(count * sizeof(double))
        for j in range(layout.count, layout.total):
            self.extend(j, &fixed[j - layout.count, 0])
        with nogil:
            self.reset(&state[0, 0, 0, 0])
            layout.loops.add_scaled(self.means + self.chips, &means[1, 0, 0], 1, 2 * self.chips)
            self.weigh()
            self.add_gradients()
            self.calibrate(self.sums, 2.0 / count)

    cdef inline float* sequence(self, Py_ssize_t view, Py_ssize_t j) noexcept nogil:
        return self.extended + ((view * self.layout.total + j) * 3 + 1) * self.layout.length

    cdef void extend(self, Py_ssize_t j, const float* x) noexcept nogil:
        cdef int view
        for view in range(self.layout.views):
            self.layout.extend(x, view, self.sequence(view, j))

    cdef inline const float* shifted(self, Py_ssize_t o, Py_ssize_t row, int side) noexcept nogil:
        """The derivative of sidelobe o in sequence `row`, as its first or its second member."""
        cdef const Py_ssize_t* block = &self.blocks[o, 0]
        if row != block[side]:
            return self.zeros
        return self.sequence(block[2], block[1 - side]) + (-block[3] if side else block[3])

    cdef void correlate_group(self, Py_ssize_t group, int thread) noexcept nogil:
        cdef Py_ssize_t o, i, n = self.layout.length, count = self.blocks.shape[0]
        for o in range(group * count // self.groups, (group + 1) * count // self.groups):
            i = self.blocks[o, 0]
            self.values[o] = self.scales[o] * self.layout.loops.dot(
                self.x + i * n, self.shifted(o, i, 0), n
            )

    cdef void weigh(self) noexcept nogil:
        """Compute every sidelobe of x, and its weight."""
        cdef Py_ssize_t o, i, first = 0, end, n = self.layout.length, count = self.blocks.shape[0]
        cdef double peak, total = 0
        for i in range(self.layout.count):
            self.extend(i, self.x + i * n)
        self.team.share(<Task>self.correlate_group, <void*>self, self.groups)
        while first < count:
            end, peak = first, 1e-20
            while end < count and not (self.by_pair and (
                self.blocks[end, 0] != self.blocks[first, 0]
                or self.blocks[end, 1] != self.blocks[first, 1]
            )):
                peak = max(peak, fabs(self.values[end]))
                end += 1
            for o in range(first, end):
                self.weights[o] = pow(fabs(self.values[o]) / peak, self.q - 2)
                total += self.weights[o]
            first = end
        if self.uniform:
            for o in range(count):
                self.weights[o] *= count / max(total, 1)

    cdef void add_gradients(self) noexcept nogil:
        """Set the start of `sums` to the sum of w r dr/dx."""
        cdef Py_ssize_t o, row, n = self.layout.length
        cdef int side
        memset(self.sums, 0, self.chips * sizeof(float))
        for o in range(self.blocks.shape[0]):
            for side in range(2):
                row = self.blocks[o, side]
                if row < self.layout.count:
                    self.layout.loops.add_scaled(
                        self.sums + row * n, self.shifted(o, row, side),
                        self.weights[o] * self.scales[o] * self.values[o], n,
                    )

    cdef void update_group(self, Py_ssize_t group, int thread) noexcept nogil:
        cdef Py_ssize_t o, i, n = self.layout.length, count = self.blocks.shape[0]
        cdef float* sums = self.sums + group * self.group_pitch
        cdef double* residuals = self.residuals + 8 * group
        cdef BlockStep step
        memset(sums, 0, 3 * self.chips * sizeof(float))
        residuals[0] = residuals[1] = 0
        for o in range(group * count // self.groups, (group + 1) * count // self.groups):
            if self.layout.stopped:
                return
            step = self.block_step(
                2 * self.weights[o] * self.scales[o] * self.values[o],
                self.lipschitz * (1 if self.uniform else self.weights[o]),
            )
            for i in range(self.layout.count):
                self.layout.loops.update_block(
                    &self.state[0, o, i, 0], &self.state[1, o, i, 0], &self.state[2, o, i, 0],
                    self.box + i * n, self.sphere + i * n, self.shifted(o, i, 0),
                    self.shifted(o, i, 1), &step, sums + i * n, self.chips, n, residuals,
                )

    cdef void update(self) noexcept nogil:
        cdef Py_ssize_t group
        self.weigh()
        self.team.share(<Task>self.update_group, <void*>self, self.groups)
        memset(self.means, 0, 3 * self.chips * sizeof(float))
        self.primal = self.dual = 0
        for group in range(self.groups):
            self.layout.loops.add_scaled(
                self.means, self.sums + group * self.group_pitch, 1.0 / self.blocks.shape[0],
                3 * self.chips,
            )
            self.primal += self.residuals[8 * group]
            self.dual += self.residuals[8 * group + 1]

    def gradient(self):
        """The sum of w r dr/dx over the blocks, at the present x."""
        self.weigh()
        self.add_gradients()
        return np.array(<float[:self.layout.count, :self.layout.length]>self.sums)
