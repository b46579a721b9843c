"""The cost of the sidelobes after the turn of one chip, from rows that are kept up to date.

Let c be the code in focus, as the filter, and let its chip k change by d. At the shift f, its row
with the echo a then gains a[k + l] conj(d) exp(2 pi i f k / N) at each lag l. If a is c itself,
the row also gains d conj(c[k - l]) exp(2 pi i f (k - l) / N). So a trial takes no transform.
"""

from libc.math cimport log, pow
from libc.string cimport memcpy, memset

from ..core.layout cimport PSL_SUM, Layout
from ..core.team cimport Task, Team
from ..simd.dispatch cimport Split
from .cost cimport Cost, nothing, shifted, split
from .rows cimport PairSums, add_pair, least_size
from .sidelobes cimport NO_ROW, SidelobeCost

import numpy as np

cdef enum:
    # A task of a thread takes the rows of so many partners.
    PARTNERS_PER_TASK = 4


cdef class SidelobeTurns(SidelobeCost):
    """A `SidelobeCost` with a faster search. A *partner* is a code that has a row with c."""

    cdef object fixed
    cdef Py_ssize_t partner_count, tasks
    # Shape (shifts, partner_count, 2, rows.width). The rows of the code in focus.
    cdef float* kept_rows
    # The places in each of the next two arrays: `rows.delay` zeros, a code, and zeros again.
    cdef Py_ssize_t padded_length
    # Shape (total, 2, padded_length). Every code.
    cdef float* padded_codes
    # Shape (shifts, 2, padded_length). The code in focus at each shift, reversed and conjugated.
    cdef float* mirrored
    # The sums of the pairs that the code in focus is not in.
    cdef PairSums others
    # Shape (partner_count,). The sums of its own pairs after a turn.
    cdef PairSums* turned_sums
    # For each task but the first, its part of the spectrum of the gradient by c as the filter.
    cdef float* by_task
    # The arguments of the tasks that are under way. A turn changes one chip of c by `change`.
    cdef bint with_gradient, for_good
    cdef Py_ssize_t turned_chip
    cdef float change[2]

    def __init__(self, Layout layout, Team team, plan, fixed):
        SidelobeCost.__init__(self, layout, team, plan, fixed)
        self.fixed = fixed

    cdef int prepare_search(self) except -1:
        cdef Py_ssize_t shifts = self.at_rest + 1
        cdef Py_ssize_t first = self.rows.delay
        self.partner_count = self.total if self.has_cross else 1
        self.tasks = (self.partner_count + PARTNERS_PER_TASK - 1) // PARTNERS_PER_TASK
        self.turned_sums = <PairSums*>self.allocate(self.partner_count * sizeof(PairSums))
        self.by_task = self.allocate_floats((self.tasks - 1) * self.stride)
        self.padded_length = self.length + self.rows.width
        self.kept_rows = self.allocate_floats(shifts * self.partner_count * 2 * self.rows.width)
        self.mirrored = self.allocate_floats(shifts * 2 * self.padded_length)
        self.padded_codes = self.allocate_floats(self.total * 2 * self.padded_length)
        planes = np.asarray(<float[:self.total, :2, :self.padded_length]>self.padded_codes)
        planes[self.count:, 0, first:first + self.length] = self.fixed.real
        planes[self.count:, 1, first:first + self.length] = self.fixed.imag
        return 0

    cdef void start_search(self, float* x) noexcept nogil:
        cdef Py_ssize_t code
        cdef Split padded
        Cost.start_search(self, x)
        for code in range(self.count):
            padded = shifted(self.padded_code(code), self.rows.delay)
            memcpy(padded.re, self.code_of(x, code).re, self.length * sizeof(float))
            memcpy(padded.im, self.code_of(x, code).im, self.length * sizeof(float))

    cdef void focus(self, Py_ssize_t code) noexcept nogil:
        """Work out the rows of a code afresh, which also rids them of rounding errors."""
        cdef Py_ssize_t shift, k
        self.code = code
        self.follow_peak()
        for shift in range(self.at_rest + 1):
            self.choose_shift(shift)
            self.team.share(<Task>self.keep_rows, <void*>self, self.tasks)
            for k in range(self.length):
                self.mirror_chip(k)
        self.clear_own_sums()
        self.others = self.total_sums()
        self.sum_kept_rows(nothing())

    cdef void keep_rows(self, Py_ssize_t task, int thread) noexcept nogil:
        cdef Py_ssize_t width = self.rows.width
        cdef float* scratch = self.scratch_of(thread)
        cdef Py_ssize_t index
        cdef Split row
        for index in range(self.first_partner(task), self.first_partner(task + 1)):
            if self.kind_of(self.partner(index), self.code) == NO_ROW or self.layout.stopped:
                continue
            self.correlate(scratch, self.partner(index), self.code)
            row = self.kept_row(index)
            memcpy(row.re, scratch, width * sizeof(float))
            memcpy(row.im, scratch + self.transform.points, width * sizeof(float))

    cdef void follow_peak(self) noexcept nogil:
        """Make the present peak the reference of the powers."""
        cdef double reference = max(self.total_sums().peak, least_size())
        cdef double factor = pow(self.rows.reference / reference, self.q)
        cdef Py_ssize_t place
        if self.rows.objective == PSL_SUM:
            return
        for place in range(self.pair_places()):
            self.sums[place].powers *= factor
        self.rows.reference = reference

    cdef double slope(self, Split gradient) noexcept nogil:
        if self.rows.mixes_powers():
            self.rows.mix_powers(self.sum_kept_rows(nothing()))
        cdef PairSums total = self.sum_kept_rows(gradient)
        cdef float scale = self.rows.gradient_scale(total)
        cdef Py_ssize_t k
        for k in range(self.pitch):
            gradient.re[k] *= scale
            gradient.im[k] *= scale
        self.score = self.rows.score_of(total)
        return log(self.rows.smooth_value(total))

    cdef PairSums sum_kept_rows(self, Split gradient) noexcept nogil:
        """Work out the sums of the pairs of the code in focus, and return those of all pairs.

        gradient : shape (pitch,), or `nothing()`. Written, but for `Rows.gradient_scale`.
        """
        cdef Py_ssize_t own = self.code * self.stride
        cdef Py_ssize_t shift, task, index
        self.clear_own_sums()
        self.with_gradient = gradient.re != NULL
        if self.with_gradient:
            memset(gradient.re, 0, self.pitch * sizeof(float))
            memset(gradient.im, 0, self.pitch * sizeof(float))
            self.transform.clear(self.by_echoes + own)
        for shift in range(self.at_rest + 1):
            self.shift = shift
            if self.with_gradient:
                self.choose_shift(shift)
            self.team.share(<Task>self.weigh_kept_rows, <void*>self, self.tasks)
            if not self.with_gradient:
                continue
            for task in range(1, self.tasks):
                self.loops.add_scaled(self.part_of(0), self.part_of(task), 1, self.transform.size)
            self.add_gradient(gradient, self.code)
        cdef PairSums total = self.others
        for index in range(self.partner_count):
            add_pair(&total, self.sums_of(self.code, self.partner(index))[0])
        return total

    cdef void weigh_kept_rows(self, Py_ssize_t task, int thread) noexcept nogil:
        """Add some rows to their pairs' sums, and if asked write their part of the gradient."""
        cdef Py_ssize_t own = self.code * self.stride
        cdef float* by_row = self.scratch_of(thread)
        cdef Py_ssize_t index, echo
        cdef int kind
        if self.with_gradient:
            self.transform.clear(self.part_of(task))
        for index in range(self.first_partner(task), self.first_partner(task + 1)):
            echo = self.partner(index)
            kind = self.kind_of(echo, self.code)
            if kind == NO_ROW or self.layout.stopped:
                continue
            if self.with_gradient:
                self.transform.clear(by_row)
            self.rows.weigh(
                split(by_row, self.transform.points) if self.with_gradient else nothing(),
                self.kept_row(index), kind, &self.cycles[self.shift, 0], by_row + self.stride,
                self.sums_of(self.code, echo),
            )
            if not self.with_gradient:
                continue
            self.transform.forward(by_row)
            self.transform.add_product(
                self.part_of(task), self.echoes + echo * self.stride, by_row, True
            )
            if echo == self.code:
                self.transform.add_product(self.by_echoes + own, self.filters + own, by_row, False)

    cdef double trial(self, Py_ssize_t k, float re, float im) noexcept nogil:
        cdef PairSums total = self.turn_rows(k, re, im, for_good=False)
        self.score = self.rows.score_of(total)
        return log(self.rows.smooth_value(total))

    cdef void move(self, Py_ssize_t k, float re, float im) noexcept nogil:
        cdef Split padded = shifted(self.padded_code(self.code), self.rows.delay)
        cdef Py_ssize_t shift
        self.turn_rows(k, re, im, for_good=True)
        Cost.move(self, k, re, im)
        padded.re[k] = re
        padded.im[k] = im
        for shift in range(self.at_rest + 1):
            self.shift = shift
            self.mirror_chip(k)
        self.load_echo(self.code, 0)

    cdef PairSums turn_rows(self, Py_ssize_t k, float re, float im, bint for_good) noexcept nogil:
        """Return the sums of all pairs if chip k were re + i im. `for_good` keeps those rows."""
        cdef Split code = self.code_of(self.chips, self.code)
        cdef PairSums total = self.others
        cdef Py_ssize_t shift, index
        self.turned_chip = k
        self.change[0] = re - code.re[k]
        self.change[1] = im - code.im[k]
        self.for_good = for_good
        for shift in range(self.at_rest + 1):
            self.shift = shift
            self.team.share(<Task>self.turn_kept_rows, <void*>self, self.tasks)
        for index in range(self.partner_count):
            add_pair(&total, self.turned_sums[index])
            if for_good:
                self.sums_of(self.code, self.partner(index))[0] = self.turned_sums[index]
        return total

    cdef void turn_kept_rows(self, Py_ssize_t task, int thread) noexcept nogil:
        """Add some rows, as they are after the turn, to `turned_sums`. The first shift clears."""
        cdef Py_ssize_t k = self.turned_chip
        cdef float* scratch = self.scratch_of(thread)
        cdef float phasor_re = self.phasors[self.shift, 0, k]
        cdef float phasor_im = self.phasors[self.shift, 1, k]
        # The factor on the echo is the conjugate of the change times the chip's phasor. That on
        # the mirrored code is the change itself.
        cdef float[4] factors = [
            self.change[0] * phasor_re - self.change[1] * phasor_im,
            -(self.change[0] * phasor_im + self.change[1] * phasor_re),
            self.change[0],
            self.change[1],
        ]
        cdef Split turned, own_part
        cdef Py_ssize_t index, echo
        cdef int kind
        for index in range(self.first_partner(task), self.first_partner(task + 1)):
            if self.shift == 0:
                self.turned_sums[index] = PairSums(0, 0, 0, 0)
            echo = self.partner(index)
            kind = self.kind_of(echo, self.code)
            if kind == NO_ROW:
                continue
            own_part = nothing()
            if echo == self.code:
                # Only the mainlobe, which does not count, has the product of the two changes.
                own_part = shifted(self.mirrored_code(), self.length - 1 - k)
            turned = self.kept_row(index) if self.for_good else split(scratch, self.rows.width)
            self.loops.add_multiples(
                turned, self.kept_row(index), shifted(self.padded_code(echo), k), own_part,
                factors, self.rows.width,
            )
            self.rows.weigh(
                nothing(), turned, kind, &self.cycles[self.shift, 0], scratch + self.stride,
                self.turned_sums + index,
            )

    cdef void choose_shift(self, Py_ssize_t shift) noexcept nogil:
        """Make this the present shift, with the spectrum of the code in focus at it."""
        self.shift = shift
        if self.at_rest > 0:
            self.load_filter(self.code, 0)

    cdef void mirror_chip(self, Py_ssize_t k) noexcept nogil:
        """Write chip k of the code in focus into `mirrored`, at the present shift."""
        cdef Split code = self.code_of(self.chips, self.code)
        cdef Split mirrored = self.mirrored_code()
        cdef Py_ssize_t place = self.rows.delay + self.length - 1 - k
        cdef float phasor_re = self.phasors[self.shift, 0, k]
        cdef float phasor_im = self.phasors[self.shift, 1, k]
        mirrored.re[place] = code.re[k] * phasor_re - code.im[k] * phasor_im
        mirrored.im[place] = -(code.re[k] * phasor_im + code.im[k] * phasor_re)

    cdef void clear_own_sums(self) noexcept nogil:
        cdef Py_ssize_t index
        for index in range(self.partner_count):
            self.sums_of(self.code, self.partner(index))[0] = PairSums(0, 0, 0, 0)

    cdef inline Py_ssize_t first_partner(self, Py_ssize_t task) noexcept nogil:
        return min(task * PARTNERS_PER_TASK, self.partner_count)

    cdef inline float* part_of(self, Py_ssize_t task) noexcept nogil:
        """Where a task puts its part of the gradient's spectrum. All end up in the first."""
        if task == 0:
            return self.by_filters + self.code * self.stride
        return self.by_task + (task - 1) * self.stride

    cdef inline Py_ssize_t partner(self, Py_ssize_t index) noexcept nogil:
        return index if self.has_cross else self.code

    cdef inline Split kept_row(self, Py_ssize_t index) noexcept nogil:
        """The row with one partner, at the present shift."""
        cdef Py_ssize_t row = self.shift * self.partner_count + index
        return split(self.kept_rows + 2 * row * self.rows.width, self.rows.width)

    cdef inline Split padded_code(self, Py_ssize_t code) noexcept nogil:
        return split(self.padded_codes + 2 * code * self.padded_length, self.padded_length)

    cdef inline Split mirrored_code(self) noexcept nogil:
        return split(self.mirrored + 2 * self.shift * self.padded_length, self.padded_length)
