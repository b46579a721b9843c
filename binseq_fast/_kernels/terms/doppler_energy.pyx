"""The ISL under Doppler, as a quadratic form in A, the sum of all aperiodic autocorrelations.

    ISL = constant + sum of A(m) (same[m] A(m) + across[m] A(N - m)), for m from 1 to N - 1.

docs/internals/features.md has the formula, and _features/doppler_energy.py the coefficients. Every
array over the lags holds lag m at index m - 1. These kernels ignore the exponent q.
"""

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport int8_t
from libc.string cimport memcpy, memset

from ..core.arena cimport Arena
from ..core.layout cimport AUTO, Layout, Totals
from ..core.team cimport Task, Team
from ..simd.dispatch cimport RowSums
from .term cimport NO_FLIP, VECTOR_PADDING, Flips, Gradient

import numpy as np


@cython.final
cdef class EnergyForm(Arena):
    """The quadratic form. `plain` is the aperiodic layout over all lags, at rest.

    same, across : double, shape (N - 1,). The coefficients, with across[m] = across[N - m].
    fixed : double, shape (N - 1,). The part of A that comes from the fixed codes.
    """

    cdef Layout plain
    # N - 1.
    cdef Py_ssize_t lag_count
    cdef double constant
    # Shape (N - 1,): the coefficients in double precision, for the value.
    cdef const double[::1] exact_same, exact_across
    # Shape (N - 1,): the arguments in single precision, for the derivative.
    cdef const float[::1] same, across, fixed
    # Shape (N - 1,): scratch space for a row in reverse order.
    cdef float* reversed_row
    # Shape (pitch,): scratch space for a transform, which the kernels on this form use too.
    cdef float* buffer

    def __init__(self, Layout plain, same, across, fixed, double constant):
        self.plain = plain
        self.lag_count = plain.length - 1
        self.constant = constant
        self.exact_same = np.array(same)
        self.exact_across = np.array(across)
        self.same = np.array(same, np.float32)
        self.across = np.array(across, np.float32)
        self.fixed = np.array(fixed, np.float32)
        self.reversed_row = self.new_row()
        self.buffer = self.allocate_floats(plain.pitch)

    cdef float* new_row(self) except NULL:
        """Allocate an array over the lags, with padding. It lives as long as the form."""
        return self.allocate_floats(self.lag_count + 2 * VECTOR_PADDING)

    cdef void half_derivative(self, float* out, const float* row) noexcept nogil:
        """Compute half the derivative of the form in A(m): same[m] A(m) + across[m] A(N - m).

        out : float, shape (N - 1,). Written.
        row : float, shape (N - 1,). A.
        """
        cdef Py_ssize_t lag_count = self.lag_count
        memset(self.reversed_row, 0, lag_count * sizeof(float))
        self.plain.loops.add_reversed(self.reversed_row, row + lag_count - 1, 1, lag_count)
        self.plain.loops.multiply(out, &self.same[0], row, NULL, 1, lag_count)
        self.plain.loops.multiply(out, &self.across[0], self.reversed_row, out, 1, lag_count)

    cdef double energy(self, const float* row) noexcept nogil:
        """Return the value of the form, which is the ISL.

        row : float, shape (N - 1,). A.
        """
        cdef Py_ssize_t last = self.lag_count - 1
        cdef double total = self.constant
        cdef Py_ssize_t m
        for m in range(self.lag_count):
            total += row[m] * (self.exact_same[m] * row[m] + self.exact_across[m] * row[last - m])
        return max(total, 0)

    cdef void correlate_back(self, float* out, float* spectrum, float factor) noexcept nogil:
        """Compute out[k] = factor times the sum over m of row(m) (x[k + m] + x[k - m]).

        `self.buffer` must hold the spectrum of the row.

        out : float, shape (N,). Written.
        spectrum : float, shape (pitch,). The spectrum of x. Overwritten.
        """
        cdef Py_ssize_t size = self.plain.size
        self.plain.loops.real_product(spectrum, spectrum, self.buffer, factor, NULL, size)
        self.plain.loops.inverse_into(out, spectrum, self.plain.length, size, &self.plain.roots[0])


@cython.final
cdef class EnergyGradient(Gradient):
    """A quarter of the gradient of the form.

    A Gradient gives the sum of y dy/dx, which is half the gradient of the sum of y^2. It also
    counts a sidelobe and its mirror image once, where the ISL counts both.

    The form's constant holds the terms of A(0) and of the mainlobes, at their values for chips of
    +-1. So they add nothing to the gradient, although they do vary with relaxed chips.
    """

    cdef EnergyForm form
    # Shape (count, N): the arguments of the call of `evaluate` that is under way.
    cdef const float* x
    cdef float* out
    # Shape (count, form.plain.pitch): the spectrum of each code.
    cdef float* spectra
    # Shape (N - 1,): A, and half the derivative of the form there.
    cdef float* summed
    cdef float* slope

    def __init__(self, Layout layout, EnergyForm form, Team team):
        Gradient.__init__(self, layout, team)
        self.form = form
        # Every code takes part in each A(m), and a quarter of the form has A(m)^2 / 2 up to once
        # for each wrap.
        self.curvature = layout.count * layout.wrap_count
        self.spectra = self.allocate_floats(layout.count * form.plain.pitch)
        self.summed = form.new_row()
        self.slope = form.new_row()

    cdef void evaluate(self, const float* x, float* out) noexcept nogil:
        self.x = x
        self.out = out
        self.team.share(<Task>self.transform, <void*>self, self.layout.count)
        self.sum_autocorrelations()
        self.form.half_derivative(self.slope, self.summed)
        self.form.plain.row_spectrum(self.slope, AUTO, self.form.buffer)
        self.team.share(<Task>self.transform_back, <void*>self, self.layout.count)
        # The form does not give the peak, so sqrt(N) stands for it. Every weight is 1.
        self.sums = RowSums(
            peak=sqrt(self.layout.length), energy=0, extra_sum=self.layout.weighted_slot_count
        )

    cdef void transform(self, Py_ssize_t i, int thread) noexcept nogil:
        """Compute the spectrum of code i."""
        self.form.plain.spectrum(
            self.x + i * self.layout.length, self.spectra + i * self.form.plain.pitch
        )

    cdef void sum_autocorrelations(self) noexcept nogil:
        """Write A to `summed`, from the sum of the codes' power spectra."""
        cdef Py_ssize_t size = self.form.plain.size
        cdef Py_ssize_t pitch = self.form.plain.pitch
        cdef float* total = self.form.buffer
        # The total fills only the first half of the buffer, so the second serves as scratch space.
        cdef float* power = self.form.plain.lags_of(total)
        cdef Py_ssize_t i
        memset(total, 0, size // 2 * sizeof(float))
        for i in range(self.layout.count):
            self.layout.loops.power_spectrum(power, self.spectra + i * pitch, 0, size)
            self.layout.loops.add_scaled(total, power, 1, size // 2)
        self.form.plain.auto_row(total, whole=False, row=self.summed)
        self.layout.loops.add_scaled(self.summed, &self.form.fixed[0], 1, self.form.lag_count)

    cdef void transform_back(self, Py_ssize_t i, int thread) noexcept nogil:
        """Write the gradient in code i to `out`. Half of `slope` is a quarter of the derivative."""
        self.form.correlate_back(
            self.out + i * self.layout.length, self.spectra + i * self.form.plain.pitch, factor=0.5
        )


@cython.final
cdef class EnergyFlips(Flips):
    """The change that each flip makes to the form.

    A flip of chip k adds d(m) = -2 x[k] (x[k + m] + x[k - m]) to A. With H for `half_derivative`,
    the form then changes by d . (2 H(A) + H(d)). Of d . H(d), the screen keeps only the terms
    4 same[m] (x[k + m]^2 + x[k - m]^2), which no flip changes. The cost is half the ISL times
    scale^2, because a sidelobe and its mirror image count once in a cost.
    """

    cdef EnergyForm form
    # The ISL of the set as it is.
    cdef double energy
    # Shape (count, N): the array of `chips`, for writing.
    cdef int8_t* signs
    # Shape (N,): the current code, with over N zeros on both sides.
    cdef float* code
    # Shape (form.plain.pitch,): scratch space for the spectrum of a code.
    cdef float* spectrum
    # Shape (N - 1,): A, H(A), the d of one flip, and scratch space.
    cdef float* summed
    cdef float* slope
    cdef float* change
    cdef float* scratch
    # Shape (N,): the part of d . H(d) that the screen keeps, for the flip of each chip.
    cdef const float[::1] curvatures

    def __init__(self, Layout layout, EnergyForm form, Team team):
        cdef Py_ssize_t margin = layout.length + VECTOR_PADDING
        Flips.__init__(self, layout, team)
        self.form = form
        self.signs = <int8_t*>self.allocate(layout.count * layout.length)
        self.chips = self.signs
        self.code = self.allocate_floats(layout.length + 2 * margin) + margin
        self.spectrum = self.allocate_floats(form.plain.pitch)
        self.summed = form.new_row()
        self.slope = form.new_row()
        self.change = form.new_row()
        self.scratch = form.new_row()
        # Each chip that chip k meets at lag m adds 4 same[m]. It meets k chips behind it, and
        # N - 1 - k ahead.
        behind = 4 * np.cumsum(np.append(0, form.exact_same))
        ahead = behind[::-1]
        self.curvatures = (behind + ahead).astype(np.float32)

    cdef void load(self, const int8_t* chips) noexcept nogil:
        cdef Py_ssize_t n = self.layout.length
        cdef Py_ssize_t size = self.form.plain.size
        cdef Py_ssize_t i
        memcpy(self.signs, chips, self.layout.count * n)
        memcpy(self.summed, &self.form.fixed[0], self.form.lag_count * sizeof(float))
        # Each autocorrelation is rounded to whole numbers before it is added, so A is exact.
        for i in range(self.layout.count):
            self.form.plain.chip_spectrum(chips + i * n, self.spectrum)
            self.layout.loops.power_spectrum(self.form.buffer, self.spectrum, 0, size)
            self.form.plain.auto_row(self.form.buffer, whole=True, row=self.scratch)
            self.layout.loops.add_scaled(self.summed, self.scratch, 1, self.form.lag_count)
        self.update_energy_and_slope()
        self.select(0)

    cdef void update_energy_and_slope(self) noexcept nogil:
        self.energy = self.form.energy(self.summed)
        self.form.half_derivative(self.slope, self.summed)

    cdef void select(self, Py_ssize_t i) noexcept nogil:
        cdef Py_ssize_t n = self.layout.length
        cdef Py_ssize_t k
        self.current = i
        for k in range(n):
            self.code[k] = self.signs[i * n + k]

    cdef Totals totals(self) noexcept nogil:
        """Return the ISL. The peak is not known, so 2.8 times the rms sidelobe stands for it."""
        # A slot stands for two sidelobes, which gives the further factor of sqrt(2).
        cdef double peak = 2 * sqrt(self.energy / self.layout.weighted_slot_count)
        return Totals(
            peak=peak, energy=self.energy, objective_sum=self.energy, exponent=0, violation=0
        )

    cdef void find_change(self, Py_ssize_t k) noexcept nogil:
        """Write to `change` what a flip of chip k adds to A."""
        cdef Py_ssize_t lag_count = self.form.lag_count
        cdef float step = -2 * self.code[k]
        memset(self.change, 0, lag_count * sizeof(float))
        self.layout.loops.add_scaled(self.change, self.code + k + 1, step, lag_count - k)
        self.layout.loops.add_reversed(self.change, self.code + k - 1, step, k)

    cdef double cost_after(self, Py_ssize_t k) noexcept nogil:
        cdef double energy = self.energy
        if k != NO_FLIP:
            self.find_change(k)
            self.form.half_derivative(self.scratch, self.change)
            self.layout.loops.add_scaled(self.scratch, self.slope, 2, self.form.lag_count)
            energy += self.layout.loops.dot(self.scratch, self.change, self.form.lag_count)
        return 0.5 * energy * self.scale * self.scale

    cdef void flip(self, Py_ssize_t k) noexcept nogil:
        self.find_change(k)
        self.layout.loops.add_scaled(self.summed, self.change, 1, self.form.lag_count)
        self.signs[self.current * self.layout.length + k] *= -1
        self.code[k] *= -1
        self.update_energy_and_slope()

    cdef void screen(self, float* changes) noexcept nogil:
        cdef float cost_per_energy = 0.5 * self.scale * self.scale
        cdef Py_ssize_t k
        self.form.plain.spectrum(self.code, self.spectrum)
        self.form.plain.row_spectrum(self.slope, AUTO, self.form.buffer)
        # 2 d . H(A) is -4 x[k] times the sum of slope(m) (x[k + m] + x[k - m]).
        self.form.correlate_back(changes, self.spectrum, -4 * cost_per_energy)
        for k in range(self.layout.length):
            changes[k] = changes[k] * self.code[k] + cost_per_energy * self.curvatures[k]
