"""The steps of the ADMM iteration that its two forms share: all but the update of the blocks.

A block is one sidelobe r, with a weight w, its own copy Z of the codes, and two multipliers
Lambda_1 and Lambda_2. These tie Z to X_1, a copy in the box [-1, 1], and to X_2, one on a sphere.
The box and the sphere meet where all chips are +1 or -1. rho is the strength of those ties, and
sigma their slack, which is 0 by default. L stands for the Lipschitz constant of grad r^2, and so a
higher L makes a shorter step. With kappa = 1 / (1 + rho sigma^2), an iteration is

    X_1 = mean(Z + (sigma^2 - 1 / rho) Lambda_1), clipped to [-1, 1]               (18), (19)
    X_2 = mean(Z + (sigma^2 - 1 / rho) Lambda_2), scaled on to the sphere          (18) to (20)
    X = (X_1 + X_2) / 2                                                            (30)
    w = (|r(X)| / max |r(X)|)^(q - 2)                                              (25)
    Z = X + (kappa (Lambda_1 + Lambda_2) - w grad r^2(X)) / (2 kappa rho + w L)    (29b)
    Lambda_c = kappa (Lambda_c + rho (X_c - Z)), for c = 1 and 2                   (15c)

The numbers, here and in the two forms, are those of the matching equations in J. Wang, "Designing
Binary Sequence Set with Optimized Correlation Properties via ADMM Approach". We take the weights at
X, and derive the terms in sigma and kappa anew. docs/internals/admm.md lists all departures from
the paper.

In the methods without the sphere, X_2 is one more copy in the box.
"""

from libc.math cimport exp, fabsf, pow, sqrt
from libc.string cimport memcpy

from ..core.layout cimport Layout
from ..core.raw_array cimport memory_of
from ..core.team cimport Task

import numpy as np

# The weight of the last iteration in the running mean of the share of chips that change sign.
cdef double SHARE_SMOOTHING = 0.1
# In an iteration, log(rho) grows by RHO_GAIN times the relative error of that share, which counts
# up to LARGEST_ERROR.
cdef double RHO_GAIN = 0.02
cdef double LARGEST_ERROR = 5
# The range of a steered rho, and the least value that it starts at.
cdef double LOWEST_RHO = 1e-9
cdef double HIGHEST_RHO = 1e9
cdef double LOWEST_FIRST_RHO = 1e-6
# The penalty divides both copies by 1 - mu / (2 rho), but by no less than this.
cdef double SMALLEST_PENALTY_DIVISOR = 0.01
# The scale of the sphere divides by the sum of |X_2|^p, but by no less than this.
cdef double SMALLEST_SUM_OF_POWERS = 1e-30


cdef inline float clip_to_box(float value) noexcept nogil:
    # A bound of type float keeps the caller's loop in single precision.
    cdef float one = 1
    return max(-one, min(one, value))


cdef class AdmmBase(Annealer):
    """The state and the iteration of ADMM. A subclass provides `update_blocks`.

    `settings` is a solvers.admm.AdmmSettings. The schedule is that of rho and of the penalty.
    """

    def __init__(self, Measure measure, settings):
        cdef Layout layout = measure.layout
        Annealer.__init__(self, layout, measure.team)
        self.measure = measure
        self.chip_count = layout.count * layout.length
        self.chunks = (self.chip_count + CHUNK - 1) // CHUNK

        self.q = settings.q
        self.on_sphere = settings.on_sphere
        self.by_pair = settings.by_pair
        self.p = settings.p
        self.sigma = settings.sigma
        self.tolerance = settings.tol
        self.starting_rho = settings.starting_rho
        self.first_share = settings.first_share
        self.last_share = settings.last_share
        self.lipschitz_per_rho = settings.lipschitz_per_rho
        self.stiffness = settings.stiffness
        self.lipschitz = 0 if settings.lipschitz is None else settings.lipschitz
        self.penalty_is_relative = settings.penalty is None
        self.penalty = settings.relative_penalty if self.penalty_is_relative else settings.penalty
        self.steers_rho = settings.rho is None
        # `calibrate` gives a steered rho its real start.
        self.rho = 1 if self.steers_rho else settings.rho

        self.x = self.allocate_floats(self.chip_count)
        self.signs = <int8_t*>self.allocate(self.chip_count)
        self.mean_z = self.allocate_floats(3 * self.chip_count)
        self.box_multiplier = self.mean_z + self.chip_count
        self.sphere_multiplier = self.box_multiplier + self.chip_count
        self.box = self.allocate_floats(self.chip_count)
        self.sphere = self.allocate_floats(self.chip_count)
        self.chunk_sums = <double*>self.allocate(2 * self.chunks * sizeof(double))

    def relaxed(self):
        """A copy of X, as float64 of shape (count, length)."""
        cdef Py_ssize_t k
        iterate = np.empty((self.layout.count, self.layout.length))
        cdef double* values = <double*>memory_of(iterate)
        for k in range(self.chip_count):
            values[k] = self.x[k]
        return iterate

    cdef void set_means(self, const float* means) noexcept nogil:
        """Copy the means of Z and of the two multipliers.

        means : float, shape (3, count, length).
        """
        memcpy(self.mean_z, means, 3 * self.chip_count * sizeof(float))

    cdef void start_at_mean_z(self) noexcept nogil:
        """Make the mean of Z the first X, and score its signs."""
        memcpy(self.x, self.mean_z, self.chip_count * sizeof(float))
        self.score_signs()
        self.changing_share = self.first_share

    cdef void calibrate(self, const float* slope, double factor) noexcept nogil:
        """Scale rho and the penalty to the mean gradient G at the start, unless they were given.

        rho becomes a multiple of the root mean square of G, and the penalty one of mean(G X).

        slope : float, shape (count, length). G is `factor` times this.
        """
        cdef Py_ssize_t n = self.chip_count
        cdef double slope_rms
        if self.steers_rho:
            slope_rms = sqrt(self.layout.loops.dot(slope, slope, n) / n)
            self.rho = max(self.starting_rho * factor * slope_rms, LOWEST_FIRST_RHO)
        if self.penalty_is_relative:
            self.penalty *= factor * self.layout.loops.dot(slope, self.x, n) / n
            self.penalty_is_relative = False

    cdef void step(self) noexcept nogil:
        """One iteration. Its first two calls are the steps S.1 to S.3 of the paper's algorithm."""
        self.update_x()
        self.update_blocks()
        cdef Py_ssize_t changed = self.score_signs()
        if self.steers_rho:
            self.steer_rho(changed)
        self.iterations += 1
        self.converged = self.primal + self.dual < self.tolerance

    cdef void update_x(self) noexcept nogil:
        """Project the means on the box and on the sphere, and average the two: (15a) and (30)."""
        cdef double sum_of_powers = 0
        cdef Py_ssize_t chunk
        self.team.share(<Task>self.project_chunk, <void*>self, self.chunks)
        if self.on_sphere:
            # Equation (20): on the sphere, the sum of |X_2|^p is the number of chips.
            for chunk in range(self.chunks):
                sum_of_powers += self.chunk_sums[chunk]
            sum_of_powers = max(sum_of_powers, SMALLEST_SUM_OF_POWERS)
            self.sphere_scale = pow(self.chip_count / sum_of_powers, 1 / self.p)
        else:
            self.sphere_scale = 1
        self.team.share(<Task>self.average_chunk, <void*>self, self.chunks)

    cdef void project_chunk(self, Py_ssize_t chunk, int thread) noexcept nogil:
        """Compute one chunk of X_1 and X_2, by (18) and (19), up to the scale of the sphere.

        chunk_sums[chunk] gets the sum of |X_2|^p from which that scale follows.
        """
        cdef Py_ssize_t first = chunk * CHUNK
        cdef Py_ssize_t n = self.chips_in_chunk(chunk)
        cdef const float* z = self.mean_z + first
        cdef const float* box_multiplier = self.box_multiplier + first
        cdef const float* sphere_multiplier = self.sphere_multiplier + first
        cdef float* box = self.box + first
        cdef float* sphere = self.sphere + first
        cdef float multiplier_factor = self.sigma * self.sigma - 1 / self.rho
        # The penalty -mu |X|^2 / 2 stretches both copies before the clip. mu rises evenly from 0.
        cdef double mu = self.penalty * min(self.position, 1)
        cdef float stretch = 1 / max(1 - mu / (2 * self.rho), SMALLEST_PENALTY_DIVISOR)
        cdef double sum_of_powers = 0
        cdef Py_ssize_t k
        for k in range(n):
            box[k] = clip_to_box(stretch * (z[k] + multiplier_factor * box_multiplier[k]))
        for k in range(n):
            sphere[k] = z[k] + multiplier_factor * sphere_multiplier[k]
        if not self.on_sphere:
            for k in range(n):
                sphere[k] = clip_to_box(stretch * sphere[k])
        elif self.p == 2:
            sum_of_powers = self.layout.loops.dot(sphere, sphere, n)
        else:
            for k in range(n):
                sum_of_powers += pow(fabsf(sphere[k]), self.p)
        self.chunk_sums[chunk] = sum_of_powers

    cdef void average_chunk(self, Py_ssize_t chunk, int thread) noexcept nogil:
        """Scale one chunk of X_2 on to the sphere, and set X to the mean of the copies: (30)."""
        cdef Py_ssize_t first = chunk * CHUNK
        cdef float* x = self.x + first
        cdef const float* box = self.box + first
        cdef float* sphere = self.sphere + first
        cdef float scale = self.sphere_scale
        # A constant of type float keeps the loop in single precision.
        cdef float half = 0.5
        cdef Py_ssize_t k
        for k in range(self.chips_in_chunk(chunk)):
            sphere[k] *= scale
            x[k] = half * (box[k] + sphere[k])

    cdef void update_blocks(self) noexcept nogil:
        """Update Z and the multipliers, by (15b) and (15c). Set their means and the residuals."""

    cdef BlockStep block_step(self, double gradient, double lipschitz) noexcept nogil:
        """The factors of (29b) and (15c): that of the gradient, rho, kappa, and 1 / the divisor.

        `lipschitz` stands for w L.
        """
        cdef double kappa = 1 / (1 + self.rho * self.sigma * self.sigma)
        return BlockStep(gradient, self.rho, kappa, 1 / (2 * kappa * self.rho + lipschitz))

    cdef Py_ssize_t score_signs(self) noexcept nogil:
        """Keep the signs of X if they are the best so far, and count those that changed."""
        cdef Py_ssize_t changed = self.layout.loops.take_signs(self.signs, self.x, self.chip_count)
        if changed:
            self.keep_if_best(self.signs, self.measure.measure(self.signs))
        return changed

    cdef void steer_rho(self, Py_ssize_t changed) noexcept nogil:
        """Adjust rho so that the share of chips that change sign follows a falling schedule.

        A higher rho freezes the chips. The paper keeps rho fixed.
        """
        cdef double done = min(self.position, 1)
        cdef double target = self.first_share * pow(self.last_share / self.first_share, done)
        cdef double share = <double>changed / self.chip_count
        self.changing_share += SHARE_SMOOTHING * (share - self.changing_share)
        cdef double error = min(self.changing_share / target - 1, LARGEST_ERROR)
        self.rho *= exp(RHO_GAIN * error)
        self.rho = max(LOWEST_RHO, min(self.rho, HIGHEST_RHO))

    cdef void report(self, double* values) noexcept nogil:
        """Give the figures that solvers.admm.REPORTED names, in its order."""
        values[0] = self.primal
        values[1] = self.dual
        values[2] = self.rho
