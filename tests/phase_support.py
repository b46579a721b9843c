"""Problems in more than two phases, and their values by direct sums over the definitions."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import support
from direct_sums import WRAPS, endless
from hypothesis import strategies as st

from binseq_fast._problem.alphabet import Alphabet
from binseq_fast._problem.problem import Problem

ALPHABETS = [3, 4, 5, 6, 8, 16, 4096, "free"]


def phasors(seed, count, length, phases="free"):
    rng = np.random.default_rng(seed)
    turns = rng.random((count, length))
    return np.exp(2j * np.pi * (turns if phases == "free" else np.floor(turns * phases) / phases))


def is_in_alphabet(x, phases):
    """To the last bits of double precision."""
    if phases == "free":
        return abs(abs(x) - 1).max() < 2e-15
    symbols = np.rint(np.angle(x) * phases / (2 * np.pi))
    return abs(x - np.exp(2j * np.pi * symbols / phases)).max() < 2e-15


def in_phases(problem, phases, seed=0):
    """The same problem in another alphabet, with as many fixed codes of that alphabet."""
    fixed = phasors(seed, len(problem.fixed), problem.length, phases)
    given = problem.arguments() | {"phases": phases, "fixed": fixed}
    return Problem.checked(**given)


def phase_problems(longest=65, phases="free", **others):
    """Every kind of problem whose objective is made of the sidelobes of a matched filter."""
    binary = (
        support.problems(longest, 3, **others)
        | support.doppler_problems(min(longest, 33), 2, **others)
        | support.complementary_problems(longest, **others)
    )
    return st.builds(in_phases, binary, st.just(phases), support.seeds)


class Sidelobes(NamedTuple):
    """The weighted sizes of some sets, which are on the first axis of every figure."""

    # As [set, shift, wrap, i, j, lag], for the lags l and then for -l. Each sidelobe is there once.
    sizes: np.ndarray
    # As [set, i, j].
    pair_peaks: np.ndarray

    def powers(self, q):
        return (self.sizes**q).mean(axis=1).sum(axis=(1, 2, 3, 4))

    def values(self, objective):
        peaks = self.pair_peaks.max(axis=(1, 2))
        if objective == "psl":
            return peaks
        if objective == "psl_sum":
            return self.pair_peaks.sum(axis=(1, 2))
        if objective == "isl":
            return self.powers(2)
        if objective.startswith("blend:"):
            share = float(objective.removeprefix("blend:"))
            return share * peaks**2 + (1 - share) * self.powers(2)
        q = float(objective.removeprefix("l"))
        return self.powers(q) ** (1 / q)


def ambiguity(sets, lags, wrap, doppler):
    """χ as [set, shift, i, j, lag]."""
    n = sets.shape[-1]
    times = np.arange(n)
    shifts = np.linspace(-doppler, doppler, 2 * math.ceil(8 * doppler) + 1)
    places = lags[:, None] + times
    windows = sets[..., places % n] * endless(np.ones(n), places, wrap)
    moved = sets.conj()[:, None] * np.exp(2j * np.pi * shifts[:, None, None] * times / n)
    return np.einsum("silk,sfjk->sfijl", windows, moved)


def sidelobes(sets, problem):
    """Of one set, or of several as [set, code, chip]."""
    given = problem.arguments()
    n = problem.length
    sets = np.reshape(sets, (-1, problem.count, n))
    sets = np.concatenate([sets, np.tile(problem.fixed, (len(sets), 1, 1))], axis=1)
    asked = np.flatnonzero(problem.unweighted.lag_mask)
    negative = -asked % n if problem.cyclic else -asked
    lags = np.union1d(asked, negative)
    by_wrap = []
    for wrap in WRAPS[problem.correlation]:
        chi = ambiguity(sets, lags, wrap, given.get("doppler", 0))
        if given.get("complementary"):
            chi = np.einsum("sfiil->sfl", chi)[:, :, None, None]
        i, j = np.indices(chi.shape[2:4])[..., None]
        cross, own = (
            np.array([support.weight(problem, is_own, wrap, lag) for lag in lags.tolist()])
            for is_own in (False, True)
        )
        weights = np.where(i == j, own * (lags != 0), cross) * (np.minimum(i, j) < problem.count)
        by_wrap.append(weights * abs(chi))
    sizes = np.stack(by_wrap, axis=2)
    ahead = sizes[..., np.isin(lags, asked)].max(axis=(1, 2, 5))
    behind = sizes[..., np.isin(lags, negative)].max(axis=(1, 2, 5))
    return Sidelobes(sizes, np.maximum(ahead, behind.swapaxes(1, 2)))


def values(sets, problem):
    limits = problem.arguments().get("limits")
    if not limits:
        return sidelobes(sets, problem).values(problem.objective.name)
    given = support.arguments(problem) | {"limits": None}
    peaks = []
    for selector, limit in limits.items():
        weights = {"auto": 0, "cross": 0, selector: 1 / limit}
        weighting = support.Weighting.checked(weights, None, problem.length)
        under_one = replace(Problem.checked(**given), weighting=weighting)
        peaks.append(sidelobes(sets, under_one).values("psl"))
    return np.max(peaks, axis=0)


def value(x, problem):
    return values(x, problem).item()


def spectrum_excess(x, problem):
    """In dB. A band holds at both signs of its frequencies."""
    return max(support.spectrum_excess(x, problem), support.spectrum_excess(x.conj(), problem))


def symbols_of(x, phases):
    return Alphabet(phases).symbols_of(x)
