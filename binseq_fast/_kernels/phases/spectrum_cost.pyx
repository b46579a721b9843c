"""A cost, plus a penalty where the spectrum of complex chips comes near its limits.

terms/bands.pyx gives the spectra U and V of a code's real and imaginary parts, in units of the
limits. The code's own spectrum then has the sizes |U + i V| and |U - i V| at the two signs of each
frequency. Each size y costs weight (y - threshold)^2 where it is above the threshold, and `adapt`
steers the weight until the highest y is just below 1.

An anneal would have to shorten its steps to suit so steep a penalty. It gets a restoring force in
its place, which takes away the spectrum beyond a lower threshold. The gradient of the sidelobes
keeps filling a notch again. So, as in the method of multipliers, the force builds up for as long as
an excess lasts.
"""

from libc.math cimport exp, sqrt
from libc.string cimport memcpy

from ..simd.dispatch cimport Split
from ..terms.bands cimport Bands
from .cost cimport Cost, nothing

# The highest size is steered to this share of the way from the threshold to the limit.
cdef double AIM = 0.8
cdef double LEAST_WEIGHT = 1e-12
cdef double MOST_WEIGHT = 1e6
# Far above the limit, the weight rises up to so many times as fast as it does at the limit.
cdef double LARGEST_ERROR = 2
# The restoring force acts beyond this share of the limit.
cdef double FORCE_THRESHOLD = 0.5
# In each step, the multipliers move this share of the way to the excess.
cdef double MULTIPLIER_RATE = 0.1
# The force is weakened as if so many more chips could move for each independent value in excess.
cdef double EXTRA_CHIPS_PER_VALUE = 2


# The highest size of one code or of several, and their penalty at a weight of 1.
cdef struct Excess:
    double peak, penalty


cdef class SpectrumCost(Cost):
    """`inner` is the cost of the objective, and `weight` that of the penalty at first.

    `density` is the number of frequencies in 1 / N cycles per chip.
    """

    cdef Cost inner
    cdef Bands bands
    cdef double threshold, density
    cdef readonly double weight
    # The number of frequencies. A spectrum below has the shape (2, 2, frequencies): U, and then V.
    cdef Py_ssize_t frequencies
    # The spectrum of the code at hand, that after a trial, and the gradient by a spectrum.
    cdef float* spectrum
    cdef float* turned
    cdef float* slopes
    # One spectrum for each code. It is added to the code's own before the excess is taken.
    cdef float* multipliers
    # How many sizes were beyond the threshold when `slopes` was written.
    cdef Py_ssize_t beyond
    # Shape (N,). Scratch space.
    cdef float* by_part
    # Shape (count,).
    cdef Excess* excesses
    # The excess of the whole set, and in a search that of the codes which are not in focus.
    cdef Excess whole, others

    def __init__(self, Cost inner, Bands bands, double weight, double density):
        Cost.__init__(self, inner.layout, inner.team)
        self.adapts = True
        self.inner = inner
        self.q = inner.q
        self.bands = bands
        self.threshold = bands.table.threshold
        self.weight = weight
        self.density = density
        self.frequencies = bands.table.count
        self.spectrum = self.allocate_floats(4 * self.frequencies)
        self.turned = self.allocate_floats(4 * self.frequencies)
        self.slopes = self.allocate_floats(4 * self.frequencies)
        self.multipliers = self.allocate_floats(4 * self.count * self.frequencies)
        self.by_part = self.allocate_floats(self.length)
        self.excesses = <Excess*>self.allocate(self.count * sizeof(Excess))

    cdef double evaluate(self, const float* x, float* gradient) noexcept nogil:
        self.inner.q = self.q
        cdef double cost = self.inner.evaluate(x, gradient)
        return cost + self.penalise_set(x, gradient)

    cdef void settle(self, const float* x) noexcept nogil:
        self.inner.q = self.q
        self.inner.settle(x)
        self.penalise_set(x, NULL)

    cdef void adapt(self, double rate) noexcept nogil:
        cdef double aim = AIM * (1 - self.threshold)
        cdef double error = (self.whole.peak - self.threshold - aim) / (1 - self.threshold - aim)
        # The weight falls more slowly than it rises, so that most sets meet the limits.
        self.weight *= exp(rate * max(-0.3, min(error, LARGEST_ERROR)))
        self.weight = max(LEAST_WEIGHT, min(self.weight, MOST_WEIGHT))
        self.inner.adapt(rate)

    cdef void anneal_slope(self, const float* x, float* gradient, double rate) noexcept nogil:
        self.inner.q = self.q
        self.inner.anneal_slope(x, gradient, rate)

    cdef void add_restoring_force(
        self, float* out, const float* x, double factor, double movable
    ) noexcept nogil:
        """The move is the inverse Fourier transform of the excess, over the movable chips."""
        cdef Py_ssize_t n = self.frequencies
        cdef const float* units = self.bands.table.units
        cdef Py_ssize_t code, part, j
        cdef double chips
        cdef float* multipliers
        for code in range(self.count):
            if self.layout.stopped:
                return
            self.transform(self.code_of(x, code))
            multipliers = self.multipliers + 4 * code * n
            self.loops.add_scaled(self.spectrum, multipliers, 1, 4 * n)
            self.write_slopes(self.spectrum, FORCE_THRESHOLD)
            # The slopes by U and by V each add up twice the excess at two frequencies.
            for j in range(4 * n):
                multipliers[j] += MULTIPLIER_RATE * (self.slopes[j] / 4 - multipliers[j])
            # This cancels the units that `transform` and `adjoint` each apply.
            for part in range(4):
                for j in range(n):
                    self.slopes[part * n + j] /= units[j] * units[j]
            chips = movable * self.length + EXTRA_CHIPS_PER_VALUE * self.beyond / self.density
            # The slopes are twice the excess.
            self.add_adjoint(self.code_of(out, code), -factor / (2 * self.density * chips))

    cdef double penalise_set(self, const float* x, float* gradient) noexcept nogil:
        """Return the penalty of a set, add its gradient unless that is NULL, and set the score."""
        cdef Py_ssize_t code
        for code in range(self.count):
            if self.layout.stopped:
                break
            self.transform(self.code_of(x, code))
            self.excesses[code] = self.excess_of(
                self.spectrum, self.code_of(gradient, code) if gradient else nothing()
            )
        self.whole = self.excess_without(-1)
        return self.scored_penalty(self.whole)

    cdef double scored_penalty(self, Excess excess) noexcept nogil:
        """Add the violation of a set to the inner cost's score, and return its penalty."""
        self.score = self.inner.score
        self.score.violation = max(excess.peak - 1, 0)
        return self.weight * excess.penalty

    cdef Excess excess_without(self, Py_ssize_t left_out) noexcept nogil:
        cdef Excess excess = Excess(0, 0)
        cdef Py_ssize_t code
        for code in range(self.count):
            if code != left_out:
                excess = joined(excess, self.excesses[code])
        return excess

    cdef void transform(self, Split code) noexcept nogil:
        self.bands.transform(self.spectrum, code.re)
        self.bands.transform(self.spectrum + 2 * self.frequencies, code.im)

    cdef Excess excess_of(self, const float* spectrum, Split gradient) noexcept nogil:
        """The excess of one code.

        gradient : shape (pitch,), or `nothing()`. Updated with the gradient of the penalty.
        """
        cdef Excess excess = self.write_slopes(spectrum, self.threshold)
        if gradient.re:
            self.add_adjoint(gradient, self.weight)
        return excess

    cdef Excess write_slopes(self, const float* spectrum, float threshold) noexcept nogil:
        """Return the excess of one code over a threshold, and write its penalty's `slopes`."""
        cdef Py_ssize_t n = self.frequencies
        cdef float* slopes = self.slopes
        cdef float squared_threshold = threshold * threshold
        cdef float highest = 0
        cdef double penalty = 0
        cdef float sign, re, im, square, size, factor
        cdef Py_ssize_t j
        cdef int side
        self.beyond = 0
        for j in range(n):
            slopes[j] = slopes[n + j] = slopes[2 * n + j] = slopes[3 * n + j] = 0
            for side in range(2):
                sign = 1 - 2 * side
                re = spectrum[j] - sign * spectrum[3 * n + j]
                im = spectrum[n + j] + sign * spectrum[2 * n + j]
                square = re * re + im * im
                highest = max(highest, square)
                if square > squared_threshold:
                    size = sqrt(square)
                    penalty += (size - threshold) ** 2
                    self.beyond += 1
                    factor = 2 * (1 - threshold / size)
                    slopes[j] += factor * re
                    slopes[n + j] += factor * im
                    slopes[2 * n + j] += sign * factor * im
                    slopes[3 * n + j] -= sign * factor * re
        return Excess(sqrt(highest), penalty)

    cdef void add_adjoint(self, Split out, double factor) noexcept nogil:
        """Add `factor` times the gradient by the chips that `slopes` stands for."""
        if self.beyond == 0:
            return
        self.bands.adjoint(self.by_part, self.slopes)
        self.loops.add_scaled(out.re, self.by_part, factor, self.length)
        self.bands.adjoint(self.by_part, self.slopes + 2 * self.frequencies)
        self.loops.add_scaled(out.im, self.by_part, factor, self.length)

    cdef int prepare_search(self) except -1:
        return self.inner.prepare_search()

    cdef void start_search(self, float* x) noexcept nogil:
        self.chips = x
        self.inner.q = self.q
        self.inner.start_search(x)
        self.penalise_set(x, NULL)

    cdef void focus(self, Py_ssize_t code) noexcept nogil:
        self.code = code
        self.inner.focus(code)
        self.transform(self.code_of(self.chips, code))
        self.others = self.excess_without(code)

    cdef double slope(self, Split gradient) noexcept nogil:
        cdef double cost = self.inner.slope(gradient)
        self.whole = joined(self.others, self.excess_of(self.spectrum, gradient))
        return cost + self.scored_penalty(self.whole)

    cdef double trial(self, Py_ssize_t k, float re, float im) noexcept nogil:
        cdef double cost = self.inner.trial(k, re, im)
        return cost + self.scored_penalty(joined(self.others, self.turn_spectrum(k, re, im)))

    cdef void move(self, Py_ssize_t k, float re, float im) noexcept nogil:
        self.excesses[self.code] = self.turn_spectrum(k, re, im)
        memcpy(self.spectrum, self.turned, 4 * self.frequencies * sizeof(float))
        self.inner.move(k, re, im)

    cdef Excess turn_spectrum(self, Py_ssize_t k, float re, float im) noexcept nogil:
        """Put the spectrum with re + i im as chip k into `turned`, and return its excess."""
        cdef Split code = self.code_of(self.chips, self.code)
        cdef Py_ssize_t second = 2 * self.frequencies
        self.bands.move(self.turned, self.spectrum, k, re - code.re[k])
        self.bands.move(self.turned + second, self.spectrum + second, k, im - code.im[k])
        return self.excess_of(self.turned, nothing())


cdef inline Excess joined(Excess a, Excess b) noexcept nogil:
    return Excess(max(a.peak, b.peak), a.penalty + b.penalty)
