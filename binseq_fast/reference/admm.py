"""Both forms of the ℓp-box ADMM iteration, collapsed and blockwise.

"The paper" is J. Wang, "Designing Binary Sequence Set with Optimized Correlation Properties via
ADMM Approach", and a number such as (25) is that of an equation in it.

The binary set is where the box [−1, 1] meets the sphere ‖X‖ₚᵖ = M·N, by (8) and (9). The problem
(10) therefore has a copy X₁ of the set in the box, and a copy X₂ on the sphere. Each block o, which
is one sidelobe r_o, has a copy Z_o of its own, tied to those two by the multipliers Λ₁ₒ and Λ₂ₒ.
The blocks minimise Σ w_o·r_o² as in (24), with the weights (25).

ρ weighs the ties between the copies, and L is the Lipschitz constant that limits the step of a
block. σ is the scale of a slack in the ties. `penalty_box_admm` has no sphere, and adds the penalty
−μ‖X‖²/2 instead.

An iteration takes the three steps of (15). With κ = 1 / (1 + ρσ²), and means over the blocks:

    (15a)  X₁   = clip(mean(Z + (σ² − 1/ρ)·Λ₁), −1, 1)                      (18), (19)
           X₂   = mean(Z + (σ² − 1/ρ)·Λ₂), scaled on to the sphere          (18), (20)
           X    = (X₁ + X₂) / 2                                             (30)
    (15b)  Z_o  = X + (κ·(Λ₁ₒ + Λ₂ₒ) − w_o·∇r_o²(X)) / (2κρ + w_o·L)        (28), (29b)
    (15c)  Λ_co = κ·(Λ_co + ρ·(X_c − Z_o)),  for c = 1, 2

With the default σ = 0, κ is 1 and these are the paper's equations without their slack Ẑ. For σ > 0
they differ from the paper's. docs/internals/admm.md lists every departure, with its reason.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._kernels.core.score import Score
from .._problem.problem import Problem
from .._runtime.run import Run
from ..solvers.admm import AdmmSettings, Engine
from ..solvers.admm_blocks import Start, block_count, block_weights
from .sidelobes import Array, Transforms, block_derivatives, weights

# The steering of ρ, as under "Defaults" in docs/internals/admm.md: the weight of the latest
# iteration in the mean share of chips that change sign, the gain on its relative error, and the cap
# on that error.
SHARE_SMOOTHING = 0.1
STEERING_GAIN = 0.02
LARGEST_STEERING_ERROR = 5
# The range of a steered ρ, and the least at which it starts.
LEAST_RHO = 1e-9
MOST_RHO = 1e9
LEAST_STARTING_RHO = 1e-6
# The penalty divides the copies by 1 − μ/2ρ, but by no less than this.
LEAST_PENALTY_DIVISOR = 0.01


class NumpyAdmm:
    """The steps that both forms share. A subclass adds the update of Z.

    Attributes
    ----------
    x, box, sphere : ndarray, shape (M, N)
        X, X₁ and X₂.
    z, box_dual, sphere_dual : ndarray, shape (M, N)
        The means of Z_o, Λ₁ₒ and Λ₂ₒ over the blocks.
    signs, best : ndarray, shape (M, N)
        sign(X) in the latest iteration, and in the iteration where it scored best.
    primal, dual : float
        The residuals R = Σ‖X − Z_o‖² and D = Σ‖ΔZ_o‖² of the latest iteration.
    position, pace : float
        How far the schedules of ρ and μ have come, from 0 to 1, and what an iteration adds to that.
        The caller sets the pace to fit its budget.
    changed_share : float
        The running mean of the share of chips that change sign in an iteration.
    penalty : float
        The last value of μ, for `penalty_box_admm`.
    """

    def __init__(self, run: Run, settings: AdmmSettings, start: Start) -> None:
        self.run = run
        self.problem = run.problem
        self.settings = settings
        self.transforms = Transforms(self.problem)

        self.z, self.box_dual, self.sphere_dual = start.means.astype(np.float64)
        self.x = self.z.copy()
        self.signs = self.z.copy()
        self.best = self.z.copy()
        self.best_score = run.best.score

        self.position = 0.0
        self.pace = 0.0
        self.primal = 0.0
        self.dual = 0.0
        self.iterations = 0
        self.converged = False
        self.changed_share = settings.first_share

        gradient = self.mean_gradient()
        if settings.rho:
            self.rho = settings.rho
        else:
            rms = float(np.sqrt(np.mean(gradient**2)))
            self.rho = max(settings.starting_rho * rms, LEAST_STARTING_RHO)
        if settings.penalty is None:
            # The part of the gradient along X shrinks X, and the penalty has to outweigh that.
            self.penalty = settings.relative_penalty * float(np.mean(gradient * self.x))
        else:
            self.penalty = settings.penalty

    @property
    def kappa(self) -> float:
        """κ = 1 / (1 + ρσ²), by which the slack damps the multipliers."""
        return 1 / (1 + self.rho * self.settings.sigma**2)

    def mean_gradient(self) -> Array:
        """Return the mean of w_o·∇r_o²(X) over the blocks, with shape (M, N)."""
        raise NotImplementedError

    def update_blocks(self) -> None:
        """Update Z by (15b) and the multipliers by (15c), and set the two residuals."""
        raise NotImplementedError

    def walk(self, steps: int) -> None:
        """Take this many iterations, or fewer if the run converges or is stopped."""
        for _ in range(steps):
            if self.converged or self.run.kernels.stopped:
                return
            self.project()
            self.update_blocks()
            changed = self.round_to_chips()
            if self.settings.rho is None:
                self.steer_rho(changed)
            self.position += self.pace
            self.iterations += 1
            self.converged = self.primal + self.dual < self.settings.tol

    def project(self) -> None:
        """Update X₁, X₂ and their mean X, which is step (15a)."""
        settings = self.settings
        # The minimisers without the box and the sphere, (18).
        dual_factor = settings.sigma**2 - 1 / self.rho
        free_box = self.z + dual_factor * self.box_dual
        free_sphere = self.z + dual_factor * self.sphere_dual
        # A term −μ‖X‖²/2 in the objective stretches them. μ is 0 except in `penalty_box_admm`.
        mu = self.penalty * min(self.position, 1)
        stretch = 1 / max(1 - mu / (2 * self.rho), LEAST_PENALTY_DIVISOR)
        # The projections, (19).
        self.box = np.clip(stretch * free_box, -1, 1)
        if settings.on_sphere:
            self.sphere = _scaled_to_sphere(free_sphere, settings.p)
        else:
            self.sphere = np.clip(stretch * free_sphere, -1, 1)
        self.x = (self.box + self.sphere) / 2

    def update_means(self, mean_gap: Array) -> None:
        """Update the mean of Z, given the mean of Z_o − X, and then the multipliers by (15c)."""
        self.z = self.x + mean_gap
        self.box_dual = self.kappa * (self.box_dual + self.rho * (self.box - self.z))
        self.sphere_dual = self.kappa * (self.sphere_dual + self.rho * (self.sphere - self.z))

    def round_to_chips(self) -> int:
        """Take sign(X), and keep it if it is the best so far. Return how many signs changed."""
        signs = np.where(self.x < 0, -1.0, 1.0)
        changed = int(np.count_nonzero(signs != self.signs))
        self.signs = signs
        if changed:
            score = self.score(signs)
            if score < self.best_score:
                self.best = signs
                self.best_score = score
        return changed

    def score(self, signs: Array) -> Score:
        """Return the problem's own objective for a set of ±1, with its tie-break."""
        problem = self.problem
        objective = problem.objective
        if objective.kind == "psl_sum" or problem.weighting:
            # The formulas below know neither the pairs nor the weights.
            return self.run.score(signs.astype(np.int8))
        magnitudes = abs(np.rint(self.transforms.sidelobes(signs).r))
        peak = float(magnitudes.max())
        energy = _sum_of_powers(magnitudes, 2, self.transforms, problem)
        if objective.kind == "psl":
            return Score(violation=0, value=peak, tie=energy)
        if objective.kind == "norm":
            # Dividing by the peak keeps the powers within range.
            q = objective.parameter
            powers = _sum_of_powers(magnitudes / max(peak, 1), q, self.transforms, problem)
            return Score(violation=0, value=peak * powers ** (1 / q), tie=0)
        # The kind that is left is "blend", which includes the ISL.
        theta = objective.parameter
        return Score(violation=0, value=theta * peak**2 + (1 - theta) * energy, tie=0)

    def steer_rho(self, changed: int) -> None:
        """Raise ρ if more chips change sign than a falling target allows, and otherwise lower it.

        The paper has a fixed ρ, at which no chip changes sign.
        """
        first = self.settings.first_share
        last = self.settings.last_share
        target = first * (last / first) ** min(self.position, 1)
        self.changed_share += SHARE_SMOOTHING * (changed / self.x.size - self.changed_share)
        error = min(self.changed_share / target - 1, LARGEST_STEERING_ERROR)
        self.rho *= math.exp(STEERING_GAIN * error)
        self.rho = max(LEAST_RHO, min(self.rho, MOST_RHO))

    def best_sequences(self) -> Array:
        return self.best.astype(np.int8)

    def relaxed(self) -> Array:
        return self.x


class NumpyCollapsed(NumpyAdmm):
    """The form that keeps only the means over the blocks.

    If every block has the same L in the place of w_o·L, then (15b) and (15c) are linear in Z_o and
    Λ_o, with the same coefficients in every block. So the means obey the same equations.
    """

    def mean_gradient(self) -> Array:
        """Return G = Σ w·∇r² / Σ w, and keep Σ w in `total_weight`."""
        half_gradient, total_weight = self.transforms.gradient(
            self.x, self.settings.q, self.settings.by_pair
        )
        self.total_weight = max(total_weight, 1)
        return 2 * half_gradient / self.total_weight

    def update_blocks(self) -> None:
        gradient = self.mean_gradient()
        # The mean of Z_o − X, by (29b).
        numerator = self.kappa * (self.box_dual + self.sphere_dual) - gradient
        gap = numerator / (2 * self.kappa * self.rho + self.lipschitz())
        # The residuals are those of blocks that all equal their mean.
        blocks = block_count(self.problem)
        self.primal = blocks * float((gap**2).sum())
        self.dual = blocks * float(((self.x + gap - self.z) ** 2).sum())
        self.update_means(gap)

    def lipschitz(self) -> float:
        """Return L, which sets the step size. It takes the place of the paper's bound (27)."""
        settings = self.settings
        if settings.lipschitz:
            return settings.lipschitz
        # The heaviest sidelobe has w = 1 and ‖∇r‖² of the order of N. So it adds a curvature in
        # proportion to (q − 1)·N / Σw.
        curvature = settings.stiffness * (settings.q - 1) * self.problem.length / self.total_weight
        return max(settings.lipschitz_per_rho * self.rho, curvature)


class NumpyBlockwise(NumpyAdmm):
    """The paper's form, in which each block has its own copy of the codes that it depends on.

    Attributes
    ----------
    table : ndarray, shape (all copies, 4)
        A row (i, j, wrap_index, l) for each copy: it is the copy of code i in that sidelobe.
    copies : ndarray, shape (M, copies of a code, N)
        Z_o. At the start all copies of a code are equal, and the middle axis has length 1.
    sums : ndarray, shape (M, copies of a code, N)
        Λ₁ₒ + Λ₂ₒ, which is all that (29b) needs of a block's own multipliers.
    """

    def __init__(self, run: Run, settings: AdmmSettings, start: Start) -> None:
        assert start.copies is not None and start.sums is not None
        first_z, _, _ = start.means
        count, length = first_z.shape
        self.table = start.copies
        self.sums = start.sums.reshape(count, -1, length).astype(np.float64)
        self.copies = first_z[:, None].astype(np.float64)
        super().__init__(run, settings, start)

    def gradients(self) -> tuple[Array, Array]:
        """Return w_o·∇r_o²(X) for every copy, in the shape of `sums`, and w_o to match."""
        i, j, _, _ = self.table.T
        r, gradient, by_second_code = block_derivatives(self.x, self.problem, self.table)
        # In an autocorrelation, one code is both factors of r.
        np.add(gradient, by_second_code, out=gradient, where=(i == j)[:, None])
        # The problem may weigh its sidelobes, which scales both r and ∇r.
        scales = block_weights(self.problem, self.table)
        r = r * scales
        w = self.weights_of_copies(r)
        gradient *= (2 * w * r * scales)[:, None]
        return gradient.reshape(self.sums.shape), w.reshape(self.problem.count, -1, 1)

    def weights_of_copies(self, r: Array) -> Array:
        """Return the weight (25) of each copy's block, given its sidelobe r."""
        i, j, _, _ = self.table.T
        # A weight is relative to the peak of a group: one pair for `psl_sum`, and otherwise all.
        group = i * self.problem.count_with_fixed + j if self.settings.by_pair else np.zeros_like(i)
        peaks = np.zeros(group.max() + 1)
        np.maximum.at(peaks, group, abs(r))
        w = weights(r, self.settings.q, peaks[group])
        if self.settings.uniform:
            # This makes the mean over the copies the G of the collapsed form. Each block has just
            # one copy with i <= j.
            copies_per_code = self.sums.shape[1]
            w *= copies_per_code / max(w[i <= j].sum(), 1)
        return w

    def mean_gradient(self) -> Array:
        gradient, _ = self.gradients()
        return gradient.mean(axis=1)

    def update_blocks(self) -> None:
        gradient, w = self.gradients()
        lipschitz = self.settings.lipschitz or 0
        curvature = lipschitz if self.settings.uniform else w * lipschitz
        # Z_o − X, by (29b).
        gaps = (self.kappa * self.sums - gradient) / (2 * self.kappa * self.rho + curvature)
        # The sum of (15c) over both multipliers, in which X₁ + X₂ − 2·Z_o is −2·(Z_o − X).
        self.sums = self.kappa * (self.sums - 2 * self.rho * gaps)
        copies_before = self.copies
        self.copies = self.x[:, None] + gaps
        self.primal = float(np.vdot(gaps, gaps))
        self.dual = float(((self.copies - copies_before) ** 2).sum())
        self.update_means(gaps.mean(axis=1))


def _scaled_to_sphere(x: Array, p: float) -> Array:
    """Return x·(M·N)^(1/p) / ‖x‖ₚ, which is (20). The floor keeps x = 0 from dividing by 0."""
    mean_power = max(float(np.mean(abs(x) ** p)), 1e-30)
    return x / mean_power ** (1 / p)


def _sum_of_powers(magnitudes: Array, q: float, transforms: Transforms, problem: Problem) -> float:
    """Return Σ|r|^q over all sidelobes, given |r| for each block as [wrap_index, pair, l].

    A block stands for two sidelobes, r_ij(l) and r_ji(−l). At half the period of a cyclic
    autocorrelation those are the same one.
    """
    total = 2 * float((magnitudes**q).sum())
    if problem.cyclic and problem.length % 2 == 0:
        is_auto = transforms.i == transforms.j
        total -= float((magnitudes[:, is_auto, problem.length // 2] ** q).sum())
    return total


def _build(run: Run, settings: AdmmSettings, start: Start) -> NumpyAdmm:
    if start.copies is None:
        return NumpyCollapsed(run, settings, start)
    return NumpyBlockwise(run, settings, start)


def _step(solvers: Sequence[Any], steps: int, threads: int) -> None:
    for solver in solvers:
        solver.walk(steps)


# The numbers are for the cost model: the memory for each chip of a copy, the time of an iteration
# as a multiple of the kernels' time, and the seconds that a collapsed iteration takes on top.
ENGINE = Engine(_build, _step, bytes_per_entry=56, slowdown=12, overhead=1e-4)
