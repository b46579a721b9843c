"""A cost, plus a penalty where the spectrum of complex chips comes near its limits.

terms/bands.pyx gives the spectra U and V of a code's real and imaginary parts, in units of the
limits. The code's own spectrum then has the sizes |U + i V| and |U - i V| at the two signs of each
frequency. Each size y costs weight (y - threshold)^2 where it is above the threshold, and `adapt`
steers the weight until the highest y is just below 1.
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


# The highest size of one code or of several, and their penalty at a weight of 1.
cdef struct Excess:
    double peak, penalty


cdef class SpectrumCost(Cost):
    """`inner` is the cost of the objective, and `weight` that of the penalty at first."""

    cdef Cost inner
    cdef Bands bands
    cdef double threshold
    cdef readonly double weight
    # The number of frequencies. A spectrum below has the shape (2, 2, frequencies): U, and then V.
    cdef Py_ssize_t frequencies
    # The spectrum of the code at hand, that after a trial, and the gradient by a spectrum.
    cdef float* spectrum
    cdef float* turned
    cdef float* slopes
    # Shape (N,). Scratch space.
    cdef float* by_part
    # Shape (count,).
    cdef Excess* excesses
    # The excess of the whole set, and in a search that of the codes which are not in focus.
    cdef Excess whole, others

    def __init__(self, Cost inner, Bands bands, double weight):
        Cost.__init__(self, inner.layout, inner.team)
        self.adapts = True
        self.inner = inner
        self.q = inner.q
        self.bands = bands
        self.threshold = bands.table.threshold
        self.weight = weight
        self.frequencies = bands.table.count
        self.spectrum = self.allocate_floats(4 * self.frequencies)
        self.turned = self.allocate_floats(4 * self.frequencies)
        self.slopes = self.allocate_floats(4 * self.frequencies)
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
        self.weight *= exp(rate * max(-0.3, min(error, 1)))
        self.weight = max(LEAST_WEIGHT, min(self.weight, MOST_WEIGHT))
        self.inner.adapt(rate)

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
        cdef Py_ssize_t n = self.frequencies
        cdef float* slopes = self.slopes
        cdef float squared_threshold = self.threshold * self.threshold
        cdef float highest = 0
        cdef double penalty = 0
        cdef float sign, re, im, square, size, factor
        cdef Py_ssize_t j
        cdef int side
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
                    penalty += (size - self.threshold) ** 2
                    factor = 2 * (1 - self.threshold / size)
                    slopes[j] += factor * re
                    slopes[n + j] += factor * im
                    slopes[2 * n + j] += sign * factor * im
                    slopes[3 * n + j] -= sign * factor * re
        if gradient.re and penalty > 0:
            self.bands.adjoint(self.by_part, slopes)
            self.loops.add_scaled(gradient.re, self.by_part, self.weight, self.length)
            self.bands.adjoint(self.by_part, slopes + 2 * n)
            self.loops.add_scaled(gradient.im, self.by_part, self.weight, self.length)
        return Excess(sqrt(highest), penalty)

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
