"""Limits on the spectrum, around the kernels of an objective.

A set that breaks the limits has a violation: the share by which its highest magnitude is over its
limit. The search adds a penalty to its cost, and the anneal feels a force.

A spectrum has the shape (2, F), and is in units of the limits, as bands.pyx describes.
"""

from libc.math cimport fabs, sqrt
from libc.stdint cimport int8_t

from ..constraints.constraint cimport ConstraintKernel, ForceSettings
from ..core.layout cimport Totals
from ..simd.dispatch cimport RowSums
from .bands cimport Bands
from .term cimport NO_FLIP, Flips, Measure

cdef enum:
    # Rounding errors add up from flip to flip, so after this many flips one spectrum is computed
    # afresh. The codes take turns at that.
    FLIPS_PER_TRANSFORM = 512
    # A walk that has had the largest weight for so many steps of each code is trapped. Of 300
    # short runs on random problems, 40, 36 and 39 missed their limits with 6, 25 and 100 steps, and
    # 48 with no release.
    STEPS_BEFORE_RELEASE = 25
    # The columns of a SpectrumFlips' table of pairs.
    PAIR_OFFSET = 0
    PAIR_PRODUCT = 1
    PAIR_ENERGY = 2
    # The force is spread over the chips that can move, plus so many for each independent value
    # beyond the threshold. That keeps the step short when few chips can move.
    EXTRA_CHIPS_PER_VALUE = 4

# The range of the penalty's weight, and the most by which a broken limit speeds up its rise.
cdef double LEAST_WEIGHT = 1e-9
cdef double MOST_WEIGHT = 10
cdef double MOST_SPEED_UP = 10


cdef inline Totals with_violation(Totals totals, double peak) noexcept nogil:
    """Return the totals with the violation of a spectrum whose highest magnitude is `peak`."""
    totals.violation = max(totals.violation, peak - 1)
    return totals


cdef class SpectrumMeasure(Measure):
    """The totals of the term `inner`, with the violation of the limits."""

    cdef Measure inner
    cdef Bands bands
    # Shape (2, F): scratch space for the spectrum of one code.
    cdef float* spectrum

    def __init__(self, Measure inner, Bands bands):
        Measure.__init__(self, inner.layout, inner.team)
        self.inner = inner
        self.bands = bands
        self.spectrum = self.allocate_floats(2 * bands.table.count)

    cdef Totals measure(self, const int8_t* chips) noexcept nogil:
        cdef double peak = 0
        cdef RowSums sums
        cdef Py_ssize_t i
        for i in range(self.layout.count):
            if not self.layout.stopped:
                sums = self.bands.transform_chips(self.spectrum, chips + i * self.layout.length)
                peak = max(peak, sums.peak)
        return with_violation(self.inner.measure(chips), peak)


cdef class SpectrumFlips(Flips):
    """The term `inner`, plus a penalty on the current code's spectrum, which is the bands' cost.

    The weight of the penalty rises by the share `rate` in each step that finds the limits broken,
    and faster if they are broken by far. In other steps it falls. So the walk keeps crossing the
    limits. If it is trapped outside them even at the largest weight, the weight starts from its
    first value again, and `inner` then pulls the walk free. The screen fits a parabola to the
    penalty over moves of the size `reach`.

    pairs : double, shape (kinds of pair, 3). Under a deep limit a single flip is too coarse, so the
        screen also proposes pairs of flips that all but cancel in the bands. Each row has the
        offset between two such chips, their product, and the energy of what they leave.
    """

    cdef Flips inner
    cdef Bands bands
    # Shape (kinds of pair, 3): the argument.
    cdef const double[:, ::1] pairs
    cdef double rate, reach
    # The energy of what a single flip adds to a spectrum.
    cdef double flip_energy
    # The cost has the penalty times `factor`, which is `weight` times the cost of `inner`.
    cdef readonly double weight, factor
    cdef double first_weight
    # For how many steps in a row the weight has been at its most.
    cdef Py_ssize_t steps_stuck
    # 2 F, the number of floats in a spectrum.
    cdef Py_ssize_t spectrum_size
    cdef Py_ssize_t flips_made
    # Shape (count,): the highest magnitude of each code's spectrum, and its penalty. RowSums has
    # the penalty as its `extra_sum`.
    cdef RowSums* sums
    # Shape (count, 2, F): the spectrum of each code.
    cdef float* spectra
    # Shape (2, F): the slopes of the penalty in the current code's spectrum.
    cdef float* slopes
    # Shape (N,): the predicted change from each flip, without the penalty's second-order term.
    cdef float* singles

    def __init__(self, Flips inner, Bands bands, const double[:, ::1] pairs, *, double rate,
                 double reach):
        cdef Py_ssize_t count = inner.layout.count
        cdef Py_ssize_t n = inner.layout.length
        Flips.__init__(self, inner.layout, inner.team)
        self.inner = inner
        self.chips = inner.chips
        self.bands = bands
        self.pairs = pairs
        self.rate = rate
        self.reach = reach
        self.spectrum_size = 2 * bands.table.count
        # A flip moves the spectrum by 2 at every frequency, before it is divided by the limit.
        self.flip_energy = 4 * bands.loops.dot(
            bands.table.units, bands.table.units, bands.table.count
        )
        # Only a start for `adapt`. It is lower under deeper limits, where a flip costs more.
        self.first_weight = 1 / sqrt(n * self.flip_energy)
        self.weight = self.first_weight
        self.sums = <RowSums*>self.allocate(count * sizeof(RowSums))
        self.spectra = self.allocate_floats(count * self.spectrum_size)
        self.slopes = self.allocate_floats(self.spectrum_size)
        self.singles = self.allocate_floats(n)
        self.offsets = self.allocate_floats(n)

    cdef inline float* spectrum(self, Py_ssize_t i) noexcept nogil:
        return self.spectra + i * self.spectrum_size

    cdef inline double penalty(self) noexcept nogil:
        """Return the penalty of the current code, without its factor."""
        return self.sums[self.current].extra_sum

    cdef void transform(self, Py_ssize_t i) noexcept nogil:
        """Compute the spectrum of code i and its sums from the chips."""
        self.sums[i] = self.bands.transform_chips(
            self.spectrum(i), self.chips + i * self.layout.length
        )

    cdef void load(self, const int8_t* chips) noexcept nogil:
        cdef Py_ssize_t i
        self.inner.load(chips)
        self.current = 0
        for i in range(self.layout.count):
            if not self.layout.stopped:
                self.transform(i)

    cdef void select(self, Py_ssize_t i) noexcept nogil:
        self.inner.select(i)
        self.current = i

    cdef double peak(self) noexcept nogil:
        return self.inner.peak()

    cdef double highest_magnitude(self) noexcept nogil:
        """Return the highest magnitude in any code's spectrum. Above 1, a limit is broken."""
        cdef double highest = 0
        cdef Py_ssize_t i
        for i in range(self.layout.count):
            highest = max(highest, self.sums[i].peak)
        return highest

    cdef void set_cost(self, int q, double scale) noexcept nogil:
        self.q = q
        self.scale = scale
        self.inner.set_cost(q, scale)

    cdef double adapt(self, double cost) noexcept nogil:
        """Raise or lower the penalty's weight, which is relative to the cost of `inner`."""
        cdef double highest = self.highest_magnitude()
        cdef double inner_cost = self.inner.adapt(self.inner.cost_after(NO_FLIP))
        if highest > 1:
            self.weight *= 1 + self.rate * min(highest**4, MOST_SPEED_UP)
        else:
            self.weight *= 1 / (1 + self.rate)
        self.weight = max(LEAST_WEIGHT, min(self.weight, MOST_WEIGHT))
        self.steps_stuck = self.steps_stuck + 1 if self.weight == MOST_WEIGHT else 0
        if self.steps_stuck > STEPS_BEFORE_RELEASE * self.layout.count:
            self.weight = self.first_weight
        # The small addend keeps the penalty in force where `inner` costs nothing.
        self.factor = self.weight * (fabs(inner_cost) + 1e-6)
        return inner_cost + self.factor * self.penalty()

    cdef void screen(self, float* changes) noexcept nogil:
        """Add the change in the penalty, to second order, to the screen of `inner`."""
        cdef Py_ssize_t n = self.layout.length
        cdef const int8_t* chips = self.chips + self.current * n
        # The bands lend their scratch space, for the chips as floats.
        cdef float* x = self.bands.chips
        cdef float* singles = self.singles
        cdef float summed_curvature = self.bands.loops.band_slopes(
            self.slopes, self.spectrum(self.current), &self.bands.table, self.reach
        )
        # Over all directions in the complex plane, the mean second-order term of a move d is
        # |d|^2 / 4 times the sum of the curvatures along both axes. This takes their mean over the
        # frequencies.
        cdef double cost_per_energy = self.factor / (4 * self.bands.table.count) * summed_curvature
        cdef float first_order = -2 * self.factor
        cdef float second_order = cost_per_energy * self.flip_energy
        cdef Py_ssize_t k, pair
        self.inner.screen(changes)
        # At first, `singles` holds the gradient of the penalty in the chips.
        self.bands.adjoint(singles, self.slopes)
        for k in range(n):
            x[k] = chips[k]
        for k in range(n):
            singles[k] = changes[k] + first_order * x[k] * singles[k]
            changes[k] = singles[k] + second_order
        for pair in range(self.pairs.shape[0]):
            self.bands.loops.screen_pairs(
                changes, self.offsets, singles, x, <Py_ssize_t>self.pairs[pair, PAIR_OFFSET],
                self.pairs[pair, PAIR_PRODUCT], cost_per_energy * self.pairs[pair, PAIR_ENERGY], n,
            )

    cdef RowSums sums_after(self, Py_ssize_t k, bint keep) noexcept nogil:
        """Return the sums of the current code's spectrum after a flip of chip k.

        With `keep`, the stored spectrum is changed too.
        """
        cdef float* spectrum = self.spectrum(self.current)
        cdef float step = -2 * self.chips[self.current * self.layout.length + k]
        return self.bands.move(spectrum if keep else NULL, spectrum, k, step)

    cdef double cost_after(self, Py_ssize_t k) noexcept nogil:
        cdef double penalty
        if k == NO_FLIP:
            penalty = self.penalty()
        else:
            penalty = self.sums_after(k, keep=False).extra_sum
        return self.inner.cost_after(k) + self.factor * penalty

    cdef void flip(self, Py_ssize_t k) noexcept nogil:
        self.sums[self.current] = self.sums_after(k, keep=True)
        self.inner.flip(k)
        self.flips_made += 1
        if self.flips_made % FLIPS_PER_TRANSFORM == 0:
            self.transform((self.flips_made // FLIPS_PER_TRANSFORM) % self.layout.count)

    cdef Totals totals(self) noexcept nogil:
        return with_violation(self.inner.totals(), self.highest_magnitude())

    def penalties(self):
        """Return the penalty of the current code as it is, and a list of that after each flip."""
        after = [self.sums_after(k, False).extra_sum for k in range(self.layout.length)]
        return self.penalty(), after


cdef class SpectrumForce(ConstraintKernel):
    """A force for an anneal, which takes away a share of the spectrum beyond the bands' threshold.

    `gain` scales that share, and `density` is the number of frequencies in 1 / N cycles per chip.
    As a constraint, this forbids no flip.
    """

    cdef Bands bands
    cdef double density, gain
    # Shape (2, F): scratch space for the spectrum of one code.
    cdef float* spectrum

    def __init__(self, Bands bands, double density, double gain):
        ConstraintKernel.__init__(self, bands.length)
        self.bands = bands
        self.density = density
        self.gain = gain
        self.spectrum = bands.allocate_floats(2 * bands.table.count)

    cdef void add_force(self, float* velocity, const float* x,
                        ForceSettings* settings) noexcept nogil:
        cdef Py_ssize_t beyond
        cdef float factor
        self.bands.transform(self.spectrum, x)
        beyond = self.keep_excess()
        self.bands.adjoint(settings.scratch, self.spectrum)
        # The frequencies are 1 / (density N) apart, and each also stands for its negative. So the
        # adjoint times 2 / (density N) is the inverse Fourier transform of the excess, and taking
        # that from all N chips would remove the excess. Only some chips can move, so their number
        # replaces N: 1 / settings.factor is a negative multiple of it. Of the frequencies beyond
        # the threshold, about one in `density` is independent.
        cdef double divisor = 1 / settings.factor - EXTRA_CHIPS_PER_VALUE * beyond / self.density
        factor = 2 * self.gain / self.density / divisor
        settings.loops.add_scaled(velocity, settings.scratch, factor, self.length)

    cdef inline Py_ssize_t keep_excess(self) noexcept nogil:
        """Reduce `spectrum` to its part beyond the threshold. Return how many values have one.

        The result is divided by the square of the units, which cancels the factors that `transform`
        and `adjoint` apply.
        """
        cdef Py_ssize_t count = self.bands.table.count
        cdef float* real = self.spectrum
        cdef float* imaginary = self.spectrum + count
        cdef const float* units = self.bands.table.units
        cdef Py_ssize_t beyond = 0
        cdef float magnitude, share
        cdef Py_ssize_t j
        for j in range(count):
            magnitude = sqrt(real[j] * real[j] + imaginary[j] * imaginary[j])
            share = 0
            if magnitude > self.bands.table.threshold:
                share = (1 - self.bands.table.threshold / magnitude) / (units[j] * units[j])
                beyond += 1
            real[j] *= share
            imaginary[j] *= share
        return beyond
