"""The ADMM iteration, less the update of the blocks, which each form supplies.

`means` holds the means over the blocks of Z and of the two multipliers. Without the sphere, the
second copy of X is one more copy of the box. docs/admm.md has the equations.
"""

from cython.parallel cimport prange
from libc.math cimport exp, fabsf, pow, sqrt
from libc.string cimport memcpy

from .layout cimport Layout


cdef class Consensus(Relaxation):
    """`settings` has the fields of solvers.admm.Settings."""

    def __init__(self, Layout layout, settings, int threads):
        Relaxation.__init__(self, layout, threads)
        self.threads, self.q, self.by_pair = threads, settings.q, settings.by_pair
        self.on_sphere, self.p, self.sigma = settings.on_sphere, settings.p, settings.sigma
        self.adaptive, self.rho = settings.rho is None, settings.rho or 1
        self.lipschitz = settings.lipschitz or 0
        self.penalty = -settings.relative_penalty if settings.penalty is None else settings.penalty
        self.tolerance, self.starting_rho = settings.tol, settings.starting_rho
        self.first_share, self.last_share = settings.first_share, settings.last_share
        self.per_rho, self.stiffness = settings.lipschitz_per_rho, settings.stiffness
        self.chunks = (self.chips + CHUNK - 1) // CHUNK
        self.means = self.floats(3 * self.chips)
        self.box, self.sphere = self.floats(self.chips), self.floats(self.chips)
        self.partial = <double*>self.take(2 * self.chunks * sizeof(double))

    cdef int reset(self, const float[:, ::1] x) except -1:
        with nogil:
            self.begin(&x[0, 0])
            memcpy(self.means, self.x, self.chips * sizeof(float))
            self.round()
        self.share = self.first_share
        return 0

    cdef void calibrate(self, const float* slope, double factor) noexcept nogil:
        """Take the scale of rho and of the penalty from the mean gradient, factor * slope."""
        cdef double size = sqrt(self.layout.loops.dot(slope, slope, self.chips) / self.chips)
        if self.adaptive:
            self.rho = max(self.starting_rho * factor * size, 1e-6)
        if self.penalty < 0:
            self.penalty *= -factor * self.layout.loops.dot(slope, self.x, self.chips) / self.chips

    cdef BlockStep block_step(self, double gradient, double lipschitz) noexcept nogil:
        cdef double kappa = 1 / (1 + self.rho * self.sigma * self.sigma)
        return BlockStep(gradient, self.rho, kappa, 1 / (2 * kappa * self.rho + lipschitz))

    cdef void aim(self, Py_ssize_t chunk) noexcept nogil:
        """Project one chunk on the box, and sum what the projection on the sphere needs."""
        cdef Py_ssize_t k, first = chunk * CHUNK, n = min(CHUNK, self.chips - first)
        cdef float* z = self.means + first
        cdef float* box_dual = z + self.chips
        cdef float* sphere_dual = box_dual + self.chips
        cdef float* box = self.box + first
        cdef float* sphere = self.sphere + first
        cdef float weight = self.sigma * self.sigma - 1 / self.rho
        cdef float gain = 1 / max(1 - self.penalty * min(self.position, 1) / (2 * self.rho), 0.01)
        cdef float one = 1
        cdef double total = 0
        for k in range(n):
            box[k] = max(-one, min(one, gain * (z[k] + weight * box_dual[k])))
        for k in range(n):
            sphere[k] = z[k] + weight * sphere_dual[k]
        if not self.on_sphere:
            for k in range(n):
                sphere[k] = max(-one, min(one, gain * sphere[k]))
        elif self.p == 2:
            total = self.layout.loops.dot(sphere, sphere, n)
        else:
            for k in range(n):
                total += pow(fabsf(sphere[k]), self.p)
        self.partial[chunk] = total

    cdef void average(self, Py_ssize_t chunk, float scale) noexcept nogil:
        cdef Py_ssize_t k, first = chunk * CHUNK
        cdef float* x = self.x + first
        cdef float* box = self.box + first
        cdef float* sphere = self.sphere + first
        cdef float half = 0.5
        for k in range(min(CHUNK, self.chips - first)):
            sphere[k] *= scale
            x[k] = half * (box[k] + sphere[k])

    cdef void project(self) noexcept nogil:
        cdef Py_ssize_t chunk
        cdef int threads = min(self.threads, self.chunks)
        cdef double total = 0
        cdef float scale = 1
        if threads > 1:
            for chunk in prange(self.chunks, num_threads=threads, schedule="static"):
                self.aim(chunk)
        else:
            for chunk in range(self.chunks):
                self.aim(chunk)
        if self.on_sphere:
            for chunk in range(self.chunks):
                total += self.partial[chunk]
            scale = pow(self.chips / max(total, 1e-30), 1 / self.p)
        if threads > 1:
            for chunk in prange(self.chunks, num_threads=threads, schedule="static"):
                self.average(chunk, scale)
        else:
            for chunk in range(self.chunks):
                self.average(chunk, scale)

    cdef void adapt_rho(self, Py_ssize_t changed) noexcept nogil:
        """Steer the share of chips that change sign along its falling schedule."""
        cdef double target = self.first_share * pow(
            self.last_share / self.first_share, min(self.position, 1)
        )
        self.share += 0.1 * (<double>changed / self.chips - self.share)
        self.rho *= exp(0.02 * min(self.share / target - 1, 5))
        self.rho = max(1e-9, min(self.rho, 1e9))

    cdef void update(self) noexcept nogil:
        """Update Z and the multipliers from x, and set `means` and the residuals."""

    cdef void walk(self, int64_t steps) noexcept nogil:
        cdef int64_t _
        cdef Py_ssize_t changed
        for _ in range(steps):
            if self.converged or self.layout.stopped:
                return
            self.project()
            self.update()
            changed = self.round()
            if self.adaptive:
                self.adapt_rho(changed)
            self.position += self.pace
            self.iterations += 1
            self.converged = self.primal + self.dual < self.tolerance
