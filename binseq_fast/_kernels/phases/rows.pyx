"""From the complex correlation of a pair of codes to its sidelobes, and from those to a cost.

The *row* of the codes a and b at the Doppler shift f holds their aperiodic correlation

    A(l) = sum over k of a[k + l] conj(b[k]) exp(2 pi i f k / N),

with lag l at the place l + delay. Its sidelobes are in a few *parts*. A part of an aperiodic row is
a run of its lags. A part of a cyclic row is A(l) + wrap A(l - N), for l from 0 to N - 1. The pair
in its other order, at the shift -f, has the sizes of the same sum with wrap exp(-2 pi i f).
"""

cimport cython
from libc.math cimport fabs, frexp, ldexp, log2, pow, rint, sqrt

from ..core.layout cimport BLEND, NORM, PSL, PSL_SUM, Layout
from ..simd.dispatch cimport Powers, RowSums
from .cost cimport nothing, shifted, split

# The q-th power of the peak over the reference may be this many octaves from 1.
cdef double MOST_OCTAVES = 50
# The rounding of single precision gives each sidelobe about this energy for each chip.
cdef double NOISE_PER_CHIP = 1e-13
# A peak below this share of the length may be rounding alone, unless it is above the second size.
cdef double ZERO_PER_CHIP = 1e-6
cdef double LARGEST_ZERO = 0.05
cdef Powers ONLY_SQUARES = Powers(scale=1, on_power=0, on_square=0, q=2)


@cython.final
cdef class Rows(Arena):
    """The parts of each kind of row, and the objective over them.

    `plan` is a RowPlan of _features/phase_rows.py.
    """

    def __init__(self, Layout layout, plan):
        cdef const float[::1] weights
        self.loops = layout.loops
        self.length = layout.length
        self.held = plan
        self.delay = plan.delay
        self.width = plan.width
        self.objective = {"psl": PSL, "psl_sum": PSL_SUM, "blend": BLEND, "norm": NORM}[plan.kind]
        self.parameter = plan.parameter
        self.largest_weight = plan.largest_weight
        self.least_peak = plan.least_peak
        self.floor = NOISE_PER_CHIP * self.length
        self.reference = sqrt(self.length)
        self.on_power = 1
        for kind, parts in enumerate(plan.parts):
            self.part_counts[kind] = len(parts)
            for index, part in enumerate(parts):
                weights = part.squared_weights
                self.parts[kind][index] = Part(
                    part.start, weights.shape[0], &weights[0], part.wrap, part.swapped, part.times,
                    part.is_ahead, part.is_behind,
                )

    cdef void weigh(
        self, Split out, Split row, int kind, const float* cycle, float* scratch, PairSums* sums
    ) noexcept nogil:
        """Add the sidelobes of a row to the sums of its pair.

        out : shape (width,), all zeros, or `nothing()`. Written with the gradient by the row, but
            for the factor `gradient_scale`.
        row : shape (width,).
        cycle : shape (2,). The complex number exp(-2 pi i f).
        scratch : shape (2, width). Written.
        """
        cdef float wrap[2]
        cdef float[2] one = [1, 0]
        cdef Split folded = split(scratch, self.width)
        cdef Split ahead = shifted(out, self.delay) if out.re else out
        cdef const Part* part
        cdef int index
        for index in range(self.part_counts[kind]):
            part = &self.parts[kind][index]
            if part.wrap == 0:
                weigh_part(
                    self, shifted(out, part.start) if out.re else out, shifted(row, part.start),
                    part, sums,
                )
                continue
            wrap[0] = part.wrap * (cycle[0] if part.swapped else 1)
            wrap[1] = part.wrap * (cycle[1] if part.swapped else 0)
            self.loops.add_multiples(
                folded, shifted(row, self.delay), row, nothing(), wrap, part.width
            )
            weigh_part(self, folded if out.re else out, folded, part, sums)
            if out.re:
                wrap[1] = -wrap[1]
                self.loops.add_multiples(ahead, ahead, folded, nothing(), one, part.width)
                self.loops.add_multiples(out, out, folded, nothing(), wrap, part.width)

    cdef bint is_in_range(self, PairSums total) noexcept nogil:
        """Whether the reference was near enough to the peak for the powers to be right."""
        if self.objective == PSL_SUM:
            return True
        return self.q * fabs(log2(max(total.peak, least_size()) / self.reference)) < MOST_OCTAVES

    cdef bint mixes_powers(self) noexcept nogil:
        """Whether the gradient mixes two powers, and so needs the sums beforehand."""
        return self.objective == BLEND

    cdef void mix_powers(self, PairSums total) noexcept nogil:
        """Set the factors of `weigh` for the blend of a squared norm and the energy."""
        self.on_power = self.parameter * norm_over_powers(total, self.q)
        self.on_square = 1 - self.parameter

    cdef double smooth_value(self, PairSums total) noexcept nogil:
        """The power whose logarithm is the cost: the objective, with a q-norm for each peak."""
        if self.objective == PSL_SUM:
            return total.powers * total.powers + self.floor
        cdef double squared_norm = self.reference * self.reference * pow(total.powers, 2.0 / self.q)
        if self.objective == BLEND:
            return self.parameter * squared_norm + (1 - self.parameter) * total.energy + self.floor
        return squared_norm + self.floor

    cdef double gradient_scale(self, PairSums total) noexcept nogil:
        """The factor that makes what `weigh` writes the gradient of the cost."""
        cdef double scale = 2 / self.smooth_value(total)
        if self.objective == PSL_SUM:
            return scale * total.powers
        if self.objective == BLEND:
            return scale
        return scale * norm_over_powers(total, self.q)

    cdef CScore score_of(self, PairSums total) noexcept nogil:
        """The objective itself, in the problem's own weights. It is 0 if it may well be 0."""
        cdef double weight = self.largest_weight
        cdef double peak = weight * max(total.peak, self.least_peak)
        cdef double energy = weight * weight * total.energy
        if max(total.peak, self.least_peak) < min(ZERO_PER_CHIP * self.length, LARGEST_ZERO):
            return CScore(0, 0, energy)
        if self.objective == PSL:
            return CScore(0, coarse(peak), energy)
        if self.objective == PSL_SUM:
            return CScore(0, coarse(weight * total.other_peak), energy)
        if self.objective == BLEND:
            return CScore(0, self.parameter * peak * peak + (1 - self.parameter) * energy, 0)
        return CScore(0, weight * self.reference * pow(total.powers, 1.0 / self.q), 0)


cdef inline double norm_over_powers(PairSums total, int q) noexcept nogil:
    """The squared norm over the sum of the powers, or 0 if the sidelobes are as good as 0."""
    return pow(total.powers, 2.0 / q - 1) if total.powers > 1e-20 else 0


cdef inline double coarse(double peak) noexcept nogil:
    """A peak rounded to 16 bits. Peaks that differ by rounding errors alone then mostly tie."""
    cdef int exponent
    cdef double fraction = frexp(peak, &exponent)
    return ldexp(rint(65536 * fraction), exponent - 16)


cdef void weigh_part(
    Rows rows, Split out, Split values, const Part* part, PairSums* sums
) noexcept nogil:
    """Do what `Rows.weigh` does, for the sidelobes of one part. `out` may be `values`."""
    cdef RowSums found
    cdef double reference = rows.reference
    cdef Powers powers = Powers(
        1 / (reference * reference), part.times * rows.on_power, part.times * rows.on_square, rows.q
    )
    cdef double norm = 0
    if rows.objective == PSL_SUM:
        # Each part has its own norm, so its peak and then its powers come before its gradient.
        rows.loops.weigh_phasors(
            nothing(), values, part.squared_weights, &ONLY_SQUARES, part.width, &found
        )
        reference = max(found.peak, least_size())
        powers.scale = 1 / (reference * reference)
        rows.loops.weigh_phasors(
            nothing(), values, part.squared_weights, &powers, part.width, &found
        )
        norm = reference * pow(found.extra_sum, 1.0 / rows.q)
        powers.on_power = part.times * norm / max(found.extra_sum, 1) * powers.scale
    if out.re or rows.objective != PSL_SUM:
        rows.loops.weigh_phasors(out, values, part.squared_weights, &powers, part.width, &found)
    if part.is_ahead:
        sums.peak = max(sums.peak, found.peak)
    if part.is_behind:
        sums.other_peak = max(sums.other_peak, found.peak)
    sums.energy += part.times * found.energy
    sums.powers += part.times * (norm if rows.objective == PSL_SUM else found.extra_sum)
