"""The cost of complex chips behind their least-squares filters, and its gradient.

For each code, the taps h minimise

    F = (the energy of the sidelobes) + |mainlobe - N|^2 + loading |h|^2.

Conjugate gradients find them, from the taps of the last evaluation. The cost is the logarithm of
the sum of F over the codes. As F is least in h, its gradient by the chips is that with h held
still. `adapt` steers each loading until the filter's loss is just within its cap.

Under Doppler, the sidelobes are those of the taps under each of a few real tapers, which
_features/filter.py describes. The first taper is a constant, and stands for a target at rest.
"""

from libc.math cimport INFINITY, exp, log, log10, sqrt
from libc.string cimport memcpy, memset

from ..core.layout cimport CScore, Layout
from ..core.team cimport Team
from ..simd.dispatch cimport Split
from .cost cimport Cost, split
from .transform cimport Transform

import numpy as np

cdef enum:
    MOST_CG_STEPS = 25
    # An anneal moves the chips so little that the filters keep up with so many steps.
    CG_STEPS_IN_ANNEAL = 2
    # The loading for a set that is new is found by so many bisections of its logarithm.
    BISECTIONS = 9

# Conjugate gradients end when a step lowers F by less than this share.
cdef double CG_TOLERANCE = 1e-5
# These three are shares of the length. The last keeps a null of the spectrum from being magnified.
cdef double FIRST_LOADING = 0.03
cdef double MOST_LOADING = 1e3
cdef double PRECONDITIONER_FLOOR = 1e-3
# The loss is steered to this share of the way from none to its cap, and a set is scored only if it
# is within the second share.
cdef double AIMED_LOSS = 0.99
cdef double SCORED_LOSS = 1.03
# The loading changes at the full rate if the loss is off its aim by this share.
cdef double FULL_ERROR = 0.1


# The state of one filter.
cdef struct FilterState:
    double loading
    # F, the energy of the sidelobes, |mainlobe|^2 and |h|^2, at the last evaluation.
    double least_squares, sidelobes, mainlobe, energy


cdef class FilterCost(Cost):
    """The filters of a set.

    Parameters
    ----------
    fixed : complex, shape (fixed codes, N)
    mask : float32, shape (points,)
        1 at each place of an output that counts. Lag l is at l modulo `points`, or if cyclic, at
        l modulo N.
    tapers : float32, shape (tapers, taps)
    wraps : tuple of int
        As in a Layout.
    toeplitz : bool
        Whether every output counts, so that the matrix of F is a product with the power spectrum.
    most_loss, least_loading : float
        The cap as a ratio of powers, and the lowest loading as a share of the length.
    """

    cdef Transform transform
    cdef Py_ssize_t total, taps, before, points, size
    cdef const float[::1] mask
    cdef const float[:, ::1] tapers
    cdef int wraps[2]
    cdef int wrap_count
    cdef bint toeplitz
    cdef int most_cg_steps
    cdef double most_loss, least_loading
    cdef FilterState* states
    # Shape (total, size). The spectra of the codes, each after `before` zeros.
    cdef float* echoes
    # Shape (count, size). The spectra of the gradients by the new codes.
    cdef float* by_echoes
    # Shape (points,) each. The power spectrum of all codes, and that of the preconditioner.
    cdef float* power
    cdef float* inverse_power
    # Shape (count, 2, taps).
    cdef float* filters
    # Shape (2, taps) each. The vectors of conjugate gradients.
    cdef float* residual
    cdef float* direction
    cdef float* product
    # Buffers of the transform: for the taps, for an output, and for a sum over the echoes.
    cdef float* tapered
    cdef float* output
    cdef float* summed

    def __init__(
        self, Layout layout, fixed, mask, tapers, wraps, bint toeplitz, double most_loss,
        double least_loading,
    ):
        Cost.__init__(self, layout, Team(1))
        self.adapts = True
        self.mask = mask
        self.tapers = tapers
        self.points = len(mask)
        self.size = 2 * self.points
        self.taps = tapers.shape[1]
        self.before = (self.taps - self.length) // 2
        self.total = self.count + len(fixed)
        self.transform = Transform(self.points, self.length)
        self.wrap_count = len(wraps)
        for index, wrap in enumerate(wraps):
            self.wraps[index] = wrap
        self.toeplitz = toeplitz
        self.most_cg_steps = MOST_CG_STEPS
        self.most_loss = most_loss
        self.least_loading = least_loading * self.length
        self.states = <FilterState*>self.allocate(self.count * sizeof(FilterState))
        for index in range(self.count):
            self.states[index].loading = FIRST_LOADING * self.length
        self.echoes = self.allocate_floats(self.total * self.size)
        self.by_echoes = self.allocate_floats(self.count * self.size)
        self.power = self.allocate_floats(self.points)
        self.inverse_power = self.allocate_floats(self.points)
        self.filters = self.allocate_floats(self.count * 2 * self.taps)
        self.residual = self.allocate_floats(2 * self.taps)
        self.direction = self.allocate_floats(2 * self.taps)
        self.product = self.allocate_floats(2 * self.taps)
        self.tapered = self.allocate_floats(self.size)
        self.output = self.allocate_floats(self.size)
        self.summed = self.allocate_floats(self.size)
        cdef float[:, ::1] planes
        for index, chips in enumerate(fixed):
            planes = np.array([chips.real, chips.imag], np.float32)
            self.load_echo(self.count + index, split(&planes[0, 0], self.length))

    @property
    def loadings(self):
        """The loading of each filter."""
        return np.array([self.states[code].loading for code in range(self.count)])

    cdef double evaluate(self, const float* x, float* gradient) noexcept nogil:
        cdef Py_ssize_t code
        cdef double total = 0
        for code in range(self.count):
            self.load_echo(code, self.code_of(x, code))
        if self.toeplitz:
            self.sum_power()
        if gradient != NULL:
            memset(self.by_echoes, 0, self.count * self.size * sizeof(float))
        for code in range(self.count):
            self.solve(code, self.code_of(x, code))
            self.measure(code, with_gradient=gradient != NULL)
            total += self.states[code].least_squares
        if gradient != NULL:
            self.write_gradient(gradient, 2 / total)
        self.score = self.estimated_score()
        return log(total)

    cdef void adapt(self, double rate) noexcept nogil:
        cdef Py_ssize_t code
        cdef double error, loading
        for code in range(self.count):
            error = (self.share_of_loss(code) - AIMED_LOSS) / FULL_ERROR
            loading = self.states[code].loading * exp(rate * max(-1, min(error, 1)))
            loading = min(loading, MOST_LOADING * self.length)
            self.states[code].loading = max(loading, self.least_loading)

    cdef void anneal_slope(self, const float* x, float* gradient, double rate) noexcept nogil:
        self.most_cg_steps = CG_STEPS_IN_ANNEAL
        Cost.anneal_slope(self, x, gradient, rate)
        self.most_cg_steps = MOST_CG_STEPS

    cdef void settle(self, const float* x) noexcept nogil:
        """Bisect for the least loadings that keep each loss within its cap."""
        cdef double ratio = MOST_LOADING * self.length / self.least_loading
        cdef Py_ssize_t code
        cdef int _
        for code in range(self.count):
            self.states[code].loading = MOST_LOADING * self.length
        # Each loading is one that is known to be high enough, and is tried at `ratio` times less.
        for _ in range(BISECTIONS):
            ratio = sqrt(ratio)
            for code in range(self.count):
                self.states[code].loading /= ratio
            self.evaluate(x, NULL)
            for code in range(self.count):
                if self.share_of_loss(code) > 1:
                    self.states[code].loading *= ratio
        self.evaluate(x, NULL)
        # Where conjugate gradients are slow, a loss is still rising as they go on.
        for _ in range(BISECTIONS):
            if self.score.value < INFINITY:
                return
            self.adapt(rate=1)
            self.evaluate(x, NULL)

    cdef double share_of_loss(self, Py_ssize_t code) noexcept nogil:
        """How far a filter's loss lies on the way from none to its cap."""
        cdef FilterState* state = &self.states[code]
        cdef double loss = state.energy * self.length / max(state.mainlobe, 1e-30)
        # A cap of 0 dB gets a little room, since no finite loading gives the matched filter.
        return (loss - 1) / max(self.most_loss - 1, 1e-4)

    cdef CScore estimated_score(self) noexcept nogil:
        """The ISL in dB of the filters at the cap; infinite if a loss is well beyond that.

        The loading is the energy of sidelobes that each further unit of |h|^2 would remove.
        """
        cdef double ratio = 0
        cdef double excess
        cdef FilterState* state
        cdef Py_ssize_t code
        for code in range(self.count):
            state = &self.states[code]
            if self.share_of_loss(code) > SCORED_LOSS:
                return CScore(0, INFINITY, INFINITY)
            excess = state.energy - self.most_loss * state.mainlobe / self.length
            ratio += (state.sidelobes + max(state.loading * excess, -0.2 * state.sidelobes)) / (
                max(state.mainlobe, 1e-30)
            )
        return CScore(0, 10 * log10(max(ratio / self.count, 1e-30)), 0)

    cdef void load_echo(self, Py_ssize_t code, Split chips) noexcept nogil:
        if not self.layout.stopped:
            self.transform.load(self.echoes + code * self.size, chips, self.length, self.before)

    cdef void sum_power(self) noexcept nogil:
        cdef float* power = self.power
        cdef const float* echo
        cdef Py_ssize_t points = self.points
        cdef Py_ssize_t code, k
        memset(power, 0, points * sizeof(float))
        for code in range(self.total):
            echo = self.echoes + code * self.size
            for k in range(points):
                power[k] += echo[k] * echo[k] + echo[points + k] * echo[points + k]

    cdef void solve(self, Py_ssize_t code, Split chips) noexcept nogil:
        """Bring the filter of a code up to date, by conjugate gradients."""
        cdef Py_ssize_t n = 2 * self.taps
        cdef float* filter = self.filters + code * n
        cdef float* residual = self.residual
        cdef float* direction = self.direction
        cdef float* product = self.product
        # The right-hand side is the code, times the mainlobe and its weight.
        cdef float target = self.wrap_count * self.tapers[0, 0] ** 2 * self.length
        cdef double least_gain = CG_TOLERANCE * self.states[code].least_squares
        cdef double alignment, last_alignment, curvature
        cdef float kept
        cdef Py_ssize_t k
        cdef int _
        self.apply_matrix(product, filter, code)
        memset(residual, 0, n * sizeof(float))
        self.loops.add_scaled(residual + self.before, chips.re, target, self.length)
        self.loops.add_scaled(residual + self.taps + self.before, chips.im, target, self.length)
        self.loops.add_scaled(residual, product, -1, n)
        self.prepare_preconditioner(code)
        last_alignment = INFINITY
        for _ in range(self.most_cg_steps):
            self.precondition(product, residual)
            alignment = self.loops.dot(residual, product, n)
            kept = alignment / last_alignment
            last_alignment = alignment
            for k in range(n):
                direction[k] = product[k] + kept * direction[k]
            self.apply_matrix(product, direction, code)
            curvature = self.loops.dot(direction, product, n)
            if not (alignment > 0 and curvature > 0) or self.layout.stopped:
                return
            self.loops.add_scaled(filter, direction, alignment / curvature, n)
            self.loops.add_scaled(residual, product, -alignment / curvature, n)
            if alignment * alignment / curvature < least_gain:
                return

    cdef void prepare_preconditioner(self, Py_ssize_t code) noexcept nogil:
        cdef float floor = self.states[code].loading + PRECONDITIONER_FLOOR * self.length
        cdef float* inverse_power = self.inverse_power
        cdef const float* power = self.power
        cdef Py_ssize_t k
        for k in range(self.points if self.toeplitz else 0):
            inverse_power[k] = 1 / (power[k] + floor)

    cdef void precondition(self, float* out, const float* taps) noexcept nogil:
        """Multiply by the inverse that the matrix would have with endless taps, if it is known."""
        if self.toeplitz:
            self.apply_spectrum(out, taps, self.inverse_power, 1)
        else:
            memcpy(out, taps, 2 * self.taps * sizeof(float))

    cdef void apply_spectrum(
        self, float* out, const float* taps, const float* spectrum, float factor
    ) noexcept nogil:
        """Filter some taps by `factor` times a real spectrum, and cut them to their length."""
        self.transform.load(self.tapered, split(taps, self.taps), self.taps, 0)
        self.loops.real_product(self.summed, self.tapered, spectrum, factor, NULL, self.size)
        self.transform.inverse(self.summed)
        memcpy(out, self.summed, self.taps * sizeof(float))
        memcpy(out + self.taps, self.summed + self.points, self.taps * sizeof(float))

    cdef void apply_matrix(self, float* out, const float* taps, Py_ssize_t code) noexcept nogil:
        """Multiply some taps by the matrix of a code's F, which is half its second derivative."""
        cdef Py_ssize_t taper, echo
        cdef const float* window
        if self.toeplitz:
            self.apply_spectrum(out, taps, self.power, self.wrap_count)
        else:
            memset(out, 0, 2 * self.taps * sizeof(float))
        for taper in range(0 if self.toeplitz else self.tapers.shape[0]):
            self.load_tapered(taps, taper)
            self.transform.clear(self.summed)
            for echo in range(self.total):
                if self.layout.stopped:
                    return
                self.transform.correlate(self.output, self.echoes + echo * self.size, self.tapered)
                self.weigh_output(counts_lag_zero=taper == 0 if echo == code else self.mask[0] != 0)
                self.transform.forward(self.output)
                self.transform.add_product(
                    self.summed, self.echoes + echo * self.size, self.output, True
                )
            self.transform.inverse(self.summed)
            window = &self.tapers[taper, 0]
            self.loops.multiply(out, self.summed, window, out, 1, self.taps)
            self.loops.multiply(
                out + self.taps, self.summed + self.points, window, out + self.taps, 1, self.taps
            )
        self.loops.add_scaled(out, taps, self.states[code].loading, 2 * self.taps)

    cdef void measure(self, Py_ssize_t code, bint with_gradient) noexcept nogil:
        """Work out the state of a code's filter, and add to the gradients by the echoes."""
        cdef FilterState* state = &self.states[code]
        cdef const float* filter = self.filters + code * 2 * self.taps
        cdef float at_rest = self.tapers[0, 0]
        cdef double mainlobe_error = 0
        cdef Py_ssize_t taper, echo
        cdef bint has_mainlobe
        cdef float* output = self.output
        state.least_squares = 0
        for taper in range(self.tapers.shape[0]):
            self.load_tapered(filter, taper)
            for echo in range(self.total):
                if self.layout.stopped:
                    return
                self.transform.correlate(output, self.echoes + echo * self.size, self.tapered)
                has_mainlobe = echo == code and taper == 0
                if has_mainlobe:
                    state.mainlobe = (output[0] ** 2 + output[self.points] ** 2) / at_rest**2
                    output[0] -= at_rest * self.length
                    mainlobe_error = self.wrap_count * (output[0] ** 2 + output[self.points] ** 2)
                state.least_squares += self.weigh_output(
                    counts_lag_zero=has_mainlobe if echo == code else self.mask[0] != 0
                )
                if with_gradient and echo < self.count:
                    self.transform.forward(output)
                    self.transform.add_product(
                        self.by_echoes + echo * self.size, output, self.tapered, False
                    )
        state.sidelobes = max(state.least_squares - mainlobe_error, 0)
        state.energy = self.loops.dot(filter, filter, 2 * self.taps)
        state.least_squares += state.loading * state.energy

    cdef void load_tapered(self, const float* taps, Py_ssize_t taper) noexcept nogil:
        """Put the spectrum of some taps under one taper into `tapered`."""
        cdef const float* window = &self.tapers[taper, 0]
        self.transform.clear(self.tapered)
        self.loops.multiply(self.tapered, taps, window, NULL, 1, self.taps)
        self.loops.multiply(
            self.tapered + self.points, taps + self.taps, window, NULL, 1, self.taps
        )
        self.transform.forward(self.tapered)

    cdef double weigh_output(self, bint counts_lag_zero) noexcept nogil:
        """Return the energy of `output` where it counts, and leave half its gradient there."""
        cdef float* re = self.output
        cdef float* im = self.output + self.points
        cdef const float* mask = &self.mask[0]
        cdef float zero_re = re[0]
        cdef float zero_im = im[0]
        if self.wraps[0] == 0:
            self.loops.multiply(re, re, mask, NULL, 1, self.points)
            self.loops.multiply(im, im, mask, NULL, 1, self.points)
        else:
            self.weigh_cyclic_output()
        re[0] = self.wrap_count * counts_lag_zero * zero_re
        im[0] = self.wrap_count * counts_lag_zero * zero_im
        # One wrap leaves each sidelobe in two places, and two wraps leave twice each part of one.
        cdef double energy = self.loops.dot(re + 1, re + 1, self.points - 1)
        energy += self.loops.dot(im + 1, im + 1, self.points - 1)
        if self.wraps[0] != 0:
            energy /= 2
        return energy + (re[0] ** 2 + im[0] ** 2) / self.wrap_count

    cdef void weigh_cyclic_output(self) noexcept nogil:
        """Fold each lag l above 0 with l - N, for each wrap, and spread the sidelobes back."""
        cdef float* re = self.output
        cdef float* im = self.output + self.points
        cdef Py_ssize_t gap = self.points - self.length
        cdef float ahead_re, ahead_im, behind_re, behind_im
        # Summed over the wraps w, (a + w b) and w (a + w b) have these factors on a and b.
        cdef float same = self.wrap_count
        cdef float across = self.wraps[0] if self.wrap_count == 1 else 0
        cdef Py_ssize_t lag
        for lag in range(1, self.length):
            ahead_re = self.mask[lag] * re[lag]
            ahead_im = self.mask[lag] * im[lag]
            # The transform holds a negative lag times -i.
            behind_re = -self.mask[lag] * im[gap + lag]
            behind_im = self.mask[lag] * re[gap + lag]
            re[lag] = same * ahead_re + across * behind_re
            im[lag] = same * ahead_im + across * behind_im
            re[gap + lag] = same * behind_im + across * ahead_im
            im[gap + lag] = -(same * behind_re + across * ahead_re)
        memset(re + self.length, 0, (gap + 1 - self.length) * sizeof(float))
        memset(im + self.length, 0, (gap + 1 - self.length) * sizeof(float))

    cdef void write_gradient(self, float* gradient, float scale) noexcept nogil:
        cdef Py_ssize_t code
        cdef float* by_echo
        cdef Split out
        memset(gradient, 0, self.set_size * sizeof(float))
        for code in range(self.count):
            by_echo = self.by_echoes + code * self.size
            out = self.code_of(gradient, code)
            self.transform.inverse(by_echo)
            self.loops.add_scaled(out.re, by_echo + self.before, scale, self.length)
            self.loops.add_scaled(out.im, by_echo + self.points + self.before, scale, self.length)
