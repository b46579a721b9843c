"""The cost of the sidelobes of complex chips, and its gradient, by transforms.

This serves every kind of correlation, with weights, fixed codes, Doppler shifts and complementary
sums. rows.pyx takes a correlation to its cost, and reference/phases.py has the twin in numpy.
"""

from libc.math cimport log
from libc.string cimport memset

from ..core.layout cimport Layout
from ..core.team cimport Task, Team
from .cost cimport nothing, split
from .rows cimport ONE_CODE_AT_REST, ONE_CODE_MOVING, TWO_CODES, add_pair, least_size

import numpy as np

cdef enum:
    # So many floats between buffers put them on different cache sets.
    PADDING = 48


cdef class SidelobeCost(Cost):
    """`plan` is a RowPlan of _features/phase_rows.py, and `fixed` has the complex fixed codes."""

    def __init__(self, Layout layout, Team team, plan, fixed):
        Cost.__init__(self, layout, team)
        self.rows = Rows(layout, plan)
        if plan.kind == "norm":
            self.q = plan.parameter
        self.transform = Transform(plan.points, self.length)
        self.total = self.count + len(fixed)
        self.has_cross = plan.has_cross
        self.summed = plan.summed
        self.phasors = plan.phasors
        self.cycles = plan.cycles
        self.positive_shifts = plan.positive_shifts
        self.at_rest = len(plan.phasors) - 1
        self.stride = self.transform.size + PADDING
        self.scratch = self.allocate_floats(3 * team.threads * self.stride)
        self.sums = <PairSums*>self.allocate(self.pair_places() * sizeof(PairSums))
        self.filters = self.allocate_floats(self.count * self.stride)
        self.by_filters = self.allocate_floats(self.count * self.stride)
        self.echoes = self.filters
        self.by_echoes = self.by_filters
        cdef Py_ssize_t delay = self.rows.delay
        if delay == 0:
            return
        self.echoes = self.allocate_floats(self.total * self.stride)
        self.by_echoes = self.allocate_floats(self.count * self.stride)
        self.advance = self.allocate_floats(self.stride)
        # In the transform's ring, x^-delay is -i x^(points - delay).
        self.advance[self.transform.size - delay] = -plan.points
        self.transform.forward(self.advance)
        cdef float[:, ::1] planes
        cdef Py_ssize_t code
        for code in range(self.count, self.total):
            chips = fixed[code - self.count]
            planes = np.array([chips.real, chips.imag], np.float32)
            # A delayed code may wrap round the end of the transform, so `advance` delays it.
            self.transform.load(self.scratch, split(&planes[0, 0], self.length), self.length, 0)
            self.loops.cross_spectrum(
                self.echoes + code * self.stride, self.scratch, self.advance, self.transform.size
            )

    cdef double evaluate(self, const float* x, float* gradient) noexcept nogil:
        self.rows.q = self.q
        cdef bint needs_sums_first = gradient != NULL and self.rows.mixes_powers()
        cdef PairSums total = self.sweep(x, NULL if needs_sums_first else gradient)
        if not self.rows.is_in_range(total):
            self.rows.reference = max(total.peak, least_size())
            total = self.sweep(x, NULL if needs_sums_first else gradient)
        if needs_sums_first:
            self.rows.mix_powers(total)
            self.sweep(x, gradient)
        cdef Py_ssize_t k
        cdef float scale
        if gradient != NULL:
            scale = self.rows.gradient_scale(total)
            for k in range(self.set_size):
                gradient[k] *= scale
        self.score = self.rows.score_of(total)
        return log(self.rows.smooth_value(total))

    cdef PairSums sweep(self, const float* x, float* gradient) noexcept nogil:
        """Visit every pair at every shift, and return the sums of all.

        gradient : a set, or NULL. Written, but for the factor `Rows.gradient_scale`.
        """
        cdef Py_ssize_t shift, distance
        self.x = x
        self.gradient = gradient
        memset(self.sums, 0, self.pair_places() * sizeof(PairSums))
        self.team.share(<Task>self.load_echo, <void*>self, self.count)
        for shift in range(self.at_rest + 1):
            self.shift = shift
            if self.at_rest > 0:
                self.team.share(<Task>self.load_filter, <void*>self, self.count)
            for distance in range(1, self.count // 2 + 1 if self.has_cross else 0):
                self.distance = distance
                self.team.share(<Task>self.visit_at_distance, <void*>self, self.count)
            self.team.share(
                <Task>self.visit_own_and_fixed, <void*>self, 1 if self.summed else self.count
            )
            if gradient != NULL:
                self.team.share(<Task>self.finish_shift, <void*>self, self.count)
        return self.total_sums()

    cdef void load_echo(self, Py_ssize_t code, int thread) noexcept nogil:
        """Make the spectra of a code at rest, and clear its gradients."""
        cdef Py_ssize_t offset = code * self.stride
        if self.layout.stopped:
            return
        self.transform.load(self.filters + offset, self.code_of(self.x, code), self.length, 0)
        if self.rows.delay:
            self.loops.cross_spectrum(
                self.echoes + offset, self.filters + offset, self.advance, self.transform.size
            )
        if self.gradient != NULL:
            memset(self.code_of(self.gradient, code).re, 0, 2 * self.pitch * sizeof(float))
            self.transform.clear(self.by_filters + offset)
            if self.rows.delay:
                self.transform.clear(self.by_echoes + offset)

    cdef void load_filter(self, Py_ssize_t code, int thread) noexcept nogil:
        """Make the spectrum of a code at the present shift."""
        cdef float* spectrum = self.filters + code * self.stride
        if self.layout.stopped:
            return
        self.transform.clear(spectrum)
        self.loops.add_modulated(
            split(spectrum, self.transform.points), self.code_of(self.x, code),
            split(&self.phasors[self.shift, 0, 0], self.pitch), False, self.pitch,
        )
        self.transform.forward(spectrum)

    cdef void visit_at_distance(self, Py_ssize_t code, int thread) noexcept nogil:
        """Visit the pair of this code, as the filter, with the echo `distance` codes further on.

        At one distance, each code is the filter once and the echo once, so no two threads add to
        the same gradient. From one distance to the next, a thread keeps all its codes but one.
        """
        # At half the count, each pair would come up twice.
        if 2 * self.distance < self.count or code < self.distance:
            self.visit((code + self.distance) % self.count, code, thread)

    cdef void visit_own_and_fixed(self, Py_ssize_t code, int thread) noexcept nogil:
        cdef Py_ssize_t fixed
        self.visit(code, code, thread)
        for fixed in range(self.count, self.total):
            self.visit(fixed, code, thread)

    cdef void visit(self, Py_ssize_t echo, Py_ssize_t code, int thread) noexcept nogil:
        """Add one row to its pair's sums, and to the gradients by its two codes."""
        cdef int kind = self.kind_of(echo, code)
        if kind == NO_ROW or self.layout.stopped:
            return
        cdef Py_ssize_t stride = self.stride
        cdef float* row = self.scratch_of(thread)
        cdef float* by_row = row + stride
        cdef bint with_gradient = self.gradient != NULL
        self.correlate(row, echo, code)
        if with_gradient:
            self.transform.clear(by_row)
        self.rows.weigh(
            split(by_row, self.transform.points) if with_gradient else nothing(),
            split(row, self.transform.points), kind, &self.cycles[self.shift, 0], by_row + stride,
            self.sums_of(code, echo),
        )
        if not with_gradient:
            return
        self.transform.forward(by_row)
        # The one row of a complementary set is that of every code with itself.
        cdef Py_ssize_t more, of_echo, of_filter
        for more in range(self.count if self.summed else 1):
            of_echo = (echo + more) * stride
            of_filter = (code + more) * stride
            self.transform.add_product(
                self.by_filters + of_filter, self.echoes + of_echo, by_row, True
            )
            if echo < self.count:
                self.transform.add_product(
                    self.by_echoes + of_echo, self.filters + of_filter, by_row, False
                )

    cdef void correlate(self, float* row, Py_ssize_t echo, Py_ssize_t code) noexcept nogil:
        """Write the row of a pair at the present shift, or that of a complementary sum."""
        cdef Py_ssize_t stride = self.stride
        if not self.summed:
            self.transform.correlate(row, self.echoes + echo * stride, self.filters + code * stride)
            return
        self.transform.clear(row)
        for code in range(self.count):
            self.transform.add_product(
                row, self.echoes + code * stride, self.filters + code * stride, True
            )
        self.transform.inverse(row)

    cdef void finish_shift(self, Py_ssize_t code, int thread) noexcept nogil:
        if not self.layout.stopped:
            self.add_gradient(self.code_of(self.gradient, code), code)

    cdef void add_gradient(self, Split gradient, Py_ssize_t code) noexcept nogil:
        """Add the gradient by a code as the filter at the present shift, which is then cleared.

        The last shift, at rest, takes in the gradient by the code as an echo too.

        gradient : shape (pitch,). Updated.
        """
        cdef float* spectrum = self.by_filters + code * self.stride
        cdef bint is_last = self.shift == self.at_rest
        if is_last and self.rows.delay:
            self.transform.add_product(
                spectrum, self.by_echoes + code * self.stride, self.advance, False
            )
        self.transform.inverse(spectrum)
        # The phasors are 0 past the end of the code, which keeps the padding of the gradient so.
        self.loops.add_modulated(
            gradient, split(spectrum, self.transform.points),
            split(&self.phasors[self.shift, 0, 0], self.pitch), True, self.pitch,
        )
        if not is_last:
            self.transform.clear(spectrum)

    cdef float* scratch_of(self, int thread) noexcept nogil:
        return self.scratch + 3 * thread * self.stride

    cdef int kind_of(self, Py_ssize_t echo, Py_ssize_t code) noexcept nogil:
        """The kind of a pair's row at the present shift.

        The row of a code with itself at a positive shift stands for the negative shift too.
        """
        if echo != code:
            return TWO_CODES if self.has_cross else NO_ROW
        if self.shift == self.at_rest:
            return ONE_CODE_AT_REST
        return ONE_CODE_MOVING if self.shift < self.positive_shifts else NO_ROW

    cdef PairSums* sums_of(self, Py_ssize_t first, Py_ssize_t second) noexcept nogil:
        """The sums of a pair of codes, in either order."""
        if self.has_cross:
            return self.sums + min(first, second) * self.total + max(first, second)
        return self.sums if self.summed else self.sums + first

    cdef Py_ssize_t pair_places(self) noexcept nogil:
        """The size of `sums`. The places that `sums_of` never gives hold zeros."""
        return self.count * self.total if self.has_cross else self.count

    cdef PairSums total_sums(self) noexcept nogil:
        cdef PairSums total = PairSums(0, 0, 0, 0)
        cdef Py_ssize_t place
        for place in range(self.pair_places()):
            add_pair(&total, self.sums[place])
        return total
