"""Both forms of the ADMM iteration. docs/admm.md has the equations."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._kernels.core.score import Score
from .._problem.problem import Problem
from .._runtime.run import Run
from ..solvers.admm import Engine, Settings, block_count, block_weights
from .sidelobes import Array, Transforms, block_derivatives, weights


class AdmmBase:
    """`z`, `box_dual` and `sphere_dual` are (copies, count, length)."""

    def __init__(self, run: Run, settings: Settings, state: Array) -> None:
        self.run, self.problem, self.settings = run, run.problem, settings
        self.z, self.box_dual, self.sphere_dual = state.astype(np.float64)
        self.transforms = Transforms(self.problem)
        self.x = self.signs = self.best = self.z[0].copy()
        self.best_score = run.best.score
        self.position = self.pace = self.primal = self.dual = 0.0
        self.iterations, self.converged, self.share = 0, False, settings.first_share
        mean_gradient = self.mean_gradient()
        size = float(np.sqrt(np.mean(mean_gradient**2)))
        self.rho = settings.rho or max(settings.starting_rho * size, 1e-6)
        pull = settings.relative_penalty * float(np.mean(mean_gradient * self.x))
        self.penalty = pull if settings.penalty is None else settings.penalty

    def mean_gradient(self) -> Array:
        raise NotImplementedError

    def update(self) -> None:
        raise NotImplementedError

    def walk(self, steps: int) -> None:
        for _ in range(steps):
            if self.converged or self.run.kernels.stopped:
                return
            self.project()
            self.update()
            changed = self.round()
            if self.settings.rho is None:
                self.adapt_rho(changed)
            self.position += self.pace
            self.iterations += 1
            self.converged = self.primal + self.dual < self.settings.tol

    def project(self) -> None:
        settings, z = self.settings, self.z.mean(axis=0)
        weight = settings.sigma**2 - 1 / self.rho
        gain = 1 / max(1 - self.penalty * min(self.position, 1) / (2 * self.rho), 0.01)
        self.box = np.clip(gain * (z + weight * self.box_dual.mean(axis=0)), -1, 1)
        aim = z + weight * self.sphere_dual.mean(axis=0)
        if settings.on_sphere:
            self.sphere = aim / max(np.mean(abs(aim) ** settings.p), 1e-30) ** (1 / settings.p)
        else:
            self.sphere = np.clip(gain * aim, -1, 1)
        self.x = (self.box + self.sphere) / 2

    def move(self, gradient: Array, lipschitz: Array | float, copies: float = 1) -> None:
        """Update Z and the multipliers, in place where numpy can. `gradient` is used up."""
        rho = self.rho
        kappa = 1 / (1 + rho * self.settings.sigma**2)
        work = self.box_dual + self.sphere_dual
        if kappa != 1:
            work *= kappa
        work -= gradient
        work /= 2 * kappa * rho + lipschitz
        self.primal = copies * float(np.einsum("oik,oik->", work, work))
        work += self.x
        self.z -= work
        self.dual = copies * float(np.einsum("oik,oik->", self.z, self.z))
        self.z = work
        np.multiply(work, rho, out=gradient)
        for dual, copy in (self.box_dual, self.box), (self.sphere_dual, self.sphere):
            dual -= gradient
            dual += rho * copy
            if kappa != 1:
                dual *= kappa

    def round(self) -> int:
        signs = np.where(self.x < 0, -1.0, 1.0)
        changed, self.signs = np.count_nonzero(signs != self.signs), signs
        if changed and (score := self.score(signs)) < self.best_score:
            self.best, self.best_score = signs, score
        return int(changed)

    def score(self, signs: Array) -> Score:
        problem = self.problem
        _, kind, parameter = problem.objective
        if kind == "psl_sum" or problem.weighting:
            return self.run.score(signs.astype(np.int8))
        r = abs(np.rint(self.transforms.sidelobes(signs)[1]))
        peak, energy = float(r.max()), _sum_of_powers(r, 2, self.transforms, problem)
        if kind == "psl":
            return Score(0, peak, energy)
        if kind == "norm":
            powers = _sum_of_powers(r / max(peak, 1), parameter, self.transforms, problem)
            return Score(0, peak * powers ** (1 / parameter), 0)
        return Score(0, parameter * peak**2 + (1 - parameter) * energy, 0)

    def adapt_rho(self, changed: int) -> None:
        first, last = self.settings.first_share, self.settings.last_share
        target = first * (last / first) ** min(self.position, 1)
        self.share += 0.1 * (changed / self.x.size - self.share)
        self.rho *= math.exp(0.02 * min(self.share / target - 1, 5))
        self.rho = max(1e-9, min(self.rho, 1e9))

    def best_sequences(self) -> Array:
        return self.best.astype(np.int8)

    def relaxed(self) -> Array:
        return self.x


class Collapsed(AdmmBase):
    def mean_gradient(self) -> Array:
        slope, weight = self.transforms.gradient(self.x, self.settings.q, self.settings.by_pair)
        self.weight = max(weight, 1)
        return 2 * slope / self.weight

    def update(self) -> None:
        settings, gradient = self.settings, self.mean_gradient()
        curvature = settings.stiffness * (settings.q - 1) * self.problem.length / self.weight
        lipschitz = settings.lipschitz or max(settings.lipschitz_per_rho * self.rho, curvature)
        self.move(gradient[None], lipschitz, block_count(self.problem))


class Blockwise(AdmmBase):
    def __init__(self, run: Run, settings: Settings, state: Array, blocks: Array) -> None:
        self.blocks = blocks
        super().__init__(run, settings, state)

    def gradients(self) -> tuple[Array, Array]:
        """w·∇r² of every block, and w."""
        problem, settings, (i, j) = self.problem, self.settings, self.blocks.T[:2]
        r, first, second = block_derivatives(self.x, problem, self.blocks)
        scales = block_weights(problem, self.blocks)
        r = r * scales
        pair = (i * problem.count_with_fixed + j) * settings.by_pair
        peaks = np.zeros(pair.max() + 1)
        np.maximum.at(peaks, pair, abs(r))
        w = weights(r, settings.q, peaks[pair])
        if settings.uniform:
            w *= len(w) / max(w.sum(), 1)
        if problem.count_with_fixed == 1:
            first += second
            gradient = first[:, None]
        else:
            gradient, new = np.zeros_like(self.z), np.flatnonzero(j < problem.count)
            gradient[np.arange(len(r)), i] = first
            gradient[new, j[new]] += second[new]
        gradient *= (2 * w * r * scales)[:, None, None]
        return gradient, w

    def mean_gradient(self) -> Array:
        return self.gradients()[0].mean(axis=0)

    def update(self) -> None:
        gradient, w = self.gradients()
        scale = 1 if self.settings.uniform else w[:, None, None]
        self.move(gradient, scale * (self.settings.lipschitz or 0))


def _sum_of_powers(r: Array, q: float, transforms: Transforms, problem: Problem) -> float:
    """A block stands for two sidelobes, but for half the period of an autocorrelation."""
    total = 2 * float((r**q).sum())
    if problem.cyclic and problem.length % 2 == 0:
        total -= float((r[:, transforms.i == transforms.j, problem.length // 2] ** q).sum())
    return total


def _build(run: Run, settings: Settings, state: Array, blocks: Array | None) -> AdmmBase:
    if blocks is None:
        return Collapsed(run, settings, state)
    return Blockwise(run, settings, state, blocks)


def _step(solvers: Sequence[Any], steps: int, threads: int) -> None:
    for solver in solvers:
        solver.walk(steps)


ENGINE = Engine(_build, _step, bytes_per_entry=64, slowdown=12, overhead=1e-4)
