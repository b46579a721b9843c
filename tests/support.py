"""Strategies, and the definitions of docs/reference/definitions.md written out plainly."""

import itertools
import subprocess
import sys
from dataclasses import replace
from functools import lru_cache

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from binseq_fast._features.complementary import Complementary
from binseq_fast._features.doppler import Doppler
from binseq_fast._features.pinned import Pinned
from binseq_fast._problem.problem import Problem
from binseq_fast._problem.shape import WRAPS
from binseq_fast._problem.weights import Weighting
from binseq_fast.reference import doppler

OBJECTIVES = ["psl", "psl_sum", "isl", "l1", "l3", "l6", "blend:0.5"]
# Around the widths of a vector, of a block of flips and of the smallest transform.
AWKWARD = [2, 3, 7, 8, 9, 17, 31, 33, 63, 64, 65, 127, 129]
LOOPBACK = {"UCX_TLS": "self,sm", "FI_PROVIDER": "tcp", "FI_TCP_IFACE": "lo"}
seeds = st.integers(0, 2**32)
thread_counts = st.integers(1, 3)


def chips(seed, count, length):
    return np.random.default_rng(seed).choice(np.array([-1, 1], np.int8), (count, length))


def energy(x):
    """A user's objective. It is here, because a worker process cannot import a test module."""
    return (abs(np.fft.fft(x, 2 * x.shape[-1])) ** 4).sum(axis=(-2, -1))


@st.composite
def problems(
    draw, longest=129, most=4, objectives=OBJECTIVES, fixed=True, constraints=False, weights=True
):
    lengths = st.sampled_from([n for n in AWKWARD if n <= longest])
    length, count = draw(lengths | st.integers(2, longest)), draw(st.integers(1, most))
    lags = draw(st.none() | st.sets(st.integers(0, length - 1), min_size=1, max_size=12))
    if lags == {0} and count == 1:
        lags = {0, 1}
    others = draw(st.integers(0, 2)) if fixed else 0
    problem = Problem.checked(
        length,
        count,
        lags,
        draw(st.sampled_from(list(WRAPS))),
        draw(st.sampled_from(objectives)),
        constraints and draw(st.booleans()),
        constraints and draw(st.booleans()),
        chips(draw(seeds), others, length) if others else None,
    )
    if not weights or draw(st.integers(0, 2)):
        return problem
    words = ["auto", "cross", "1", f"0-{length // 2}", f"auto {length - 1}"]
    words += ["odd", "cross even"] * (problem.correlation == "even+odd")
    chosen = draw(
        st.dictionaries(st.sampled_from(words), st.sampled_from([0, 0.5, 1.3, 2]), min_size=1)
        | st.lists(st.sampled_from([0, 0.7, 1, 1.5]), min_size=length, max_size=length)
    )
    weighted = replace(problem, weighting=Weighting.checked(chosen, None, length))
    return weighted if weighted.largest_weight else problem


def uncoupled_problems(**others):
    """Sets whose pairs weigh nothing, which the kernels leave out."""

    def uncouple(problem):
        return replace(problem, weighting=Weighting.checked({"cross": 0}, None, problem.length))

    return problems(weights=False, **others).map(uncouple).filter(lambda p: p.largest_weight)


def doppler_problems(longest=65, most=3, **others):
    def add(problem, shift):
        return replace(
            problem, features=(*problem.features, Doppler(min(shift, problem.length / 2)))
        )

    shifts = st.sampled_from([0.05, 0.25, 0.3, 1, 2.3])
    return st.builds(add, problems(longest, most, **others), shifts)


def doppler_value(x, problem):
    sizes, (_, kind, parameter) = (
        abs(doppler.sidelobes(x.astype(float), problem)),
        problem.objective,
    )
    if kind == "blend":
        return parameter * sizes.max() ** 2 + (1 - parameter) * (sizes**2).sum() / len(sizes)
    if kind == "norm":
        return ((sizes**parameter).sum() / len(sizes)) ** (1 / parameter)
    lags, n = np.flatnonzero(problem.unweighted.lag_mask), problem.length
    ahead, behind = (
        sizes[..., n - 1 + each] for each in (lags, -lags % n if problem.cyclic else -lags)
    )
    peaks = np.maximum(ahead, behind.swapaxes(2, 3)).max(axis=(0, 1, 4))
    return peaks.max() if kind == "psl" else peaks.sum()


@lru_cache(maxsize=1 << 14)
def weight(problem, own, wrap, lag):
    """That of one sidelobe, at a lag of either sign."""
    given = problem.arguments().get("weights")
    lags = {lag % problem.length, -lag % problem.length} if problem.cyclic else {abs(lag)}
    if not isinstance(given, dict):
        return 1 if given is None else max(given[each] for each in lags)
    found, words = 1, {"auto" if own else "cross", "even" if wrap == 1 else "odd"}
    for selector, value in given.items():
        spans = [word.split("-") for word in selector.split() if not word.isalpha()]
        named = all(any(int(span[0]) <= each <= int(span[-1]) for each in lags) for span in spans)
        if named and set(filter(str.isalpha, selector.split())) <= words:
            found = value
    return found


def arguments(problem):
    return problem.arguments() | {"fixed": problem.fixed}


def r(a, b, lag, wrap):
    def aperiodic(lag):
        return a[lag:] @ b[: len(a) - lag] if lag >= 0 else a[: len(a) + lag] @ b[-lag:]

    return aperiodic(lag) + wrap * aperiodic(lag - len(a)) if wrap else aperiodic(lag)


def pairs(x, problem):
    x = np.vstack([x, problem.fixed]).astype(float)
    every = np.ndindex(len(x), len(x))
    return [(i, j, x[i], x[j]) for i, j in every if min(i, j) < problem.count]


def sidelobes(x, problem):
    lags = {
        sign * lag
        for lag in np.flatnonzero(problem.unweighted.lag_mask).tolist()
        for sign in (1, -1)
    }
    if problem.cyclic:
        lags = {lag % problem.length for lag in lags}
    if problem.sidelobes.summed:
        sums = itertools.product(problem.wraps, lags - {0})
        codes = np.asarray(x, float)
        return np.array(
            [weight(problem, True, w, lag) * sum(r(a, a, lag, w) for a in codes) for w, lag in sums]
        )
    return np.array(
        [
            weight(problem, i == j, wrap, lag) * r(a, b, lag, wrap)
            for i, j, a, b in pairs(x, problem)
            for wrap in problem.wraps
            for lag in lags
            if lag or i != j
        ]
    )


def pair_peaks(x, problem):
    peaks = np.zeros((problem.count_with_fixed, problem.count_with_fixed))
    for i, j, a, b in pairs(x, problem):
        lags = [lag for lag in np.flatnonzero(problem.unweighted.lag_mask) if lag or i != j]
        values = [
            weight(problem, i == j, wrap, lag) * abs(r(a, b, lag, wrap))
            for lag in lags
            for wrap in problem.wraps
        ]
        peaks[i, j] = max(values, default=0)
    return peaks


def value(x, problem):
    sizes, (_, kind, parameter) = abs(sidelobes(x, problem)), problem.objective
    if kind == "blend":
        return parameter * sizes.max() ** 2 + (1 - parameter) * (sizes**2).sum()
    if kind == "norm":
        return np.linalg.norm(sizes, parameter)
    return (
        sizes.max() if kind == "psl" or problem.sidelobes.summed else pair_peaks(x, problem).sum()
    )


def meets_constraints(x, problem):
    x = np.asarray(x, int)
    first = abs((x * np.roll(x, 1, axis=1)).sum(axis=1))
    smooth = (first == (0, 1, 2, 1)[problem.length % 4]).all()
    balanced = (abs(x.sum(axis=1)) <= 1).all()
    given, pinned = problem.arguments(), Pinned.of(problem)
    weights = (x < 0).sum(axis=1)
    return (
        longest_run(x, problem.cyclic) <= given.get("max_run", problem.length)
        and (not pinned or (x * pinned.rows >= 0).all())
        and (weights == given.get("ones", weights)).all()
        and (balanced or not given["balanced"])
        and (smooth or not given["zero_first_sidelobe"])
    )


def longest_run(x, cyclic):
    runs = (len(list(run)) for code in x for _, run in itertools.groupby(list(code) * (1 + cyclic)))
    return min(max(runs), len(x[0]))


def spectra():
    def band(low, width):
        return f"{low:.3f}-{min(low + width, 0.5):.3f}"

    bands = st.builds(band, st.floats(0, 0.5), st.sampled_from([0, 0.013, 0.1, 0.5]))
    return st.dictionaries(bands, st.integers(-12, 9), min_size=1, max_size=3)


def spectrum_peaks(x, spectrum):
    n, peaks = x.shape[1], {}
    grid = np.arange(8 * n + 1) / (16 * n)
    for band in spectrum:
        low, high = float(band.split("-")[0]), float(band.split("-")[-1])
        inside = [low, high, *grid[(low <= grid) & (grid <= high)]]
        power = abs(x @ np.exp(-2j * np.pi * np.outer(np.arange(n), inside))) ** 2 / n
        peaks[band] = 10 * np.log10(power.max() + 1e-20)
    return peaks


def spectrum_excess(x, problem):
    limits = problem.arguments().get("spectrum", {})
    peaks = spectrum_peaks(x, limits)
    return max((peaks[band] - limit for band, limit in limits.items()), default=-np.inf)


class Clock:
    """It advances by `tick` seconds whenever it is read."""

    def __init__(self, tick):
        self.tick, self.time = tick, 0.0

    def __call__(self):
        self.time += self.tick
        return self.time


def python(*words, **keywords):
    """Start Python on the installed package: -P keeps the source folder off the path."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-P", *map(str, words)], **pipes | keywords)


@st.composite
def filter_problems(draw, longest=24):
    given = arguments(draw(problems(longest, 2, ["isl"], weights=False)))
    length = given["length"]
    taps = draw(st.integers(length, 3 * length)) if given["correlation"] == "aperiodic" else length
    return Problem.checked(
        **given,
        taps=taps,
        max_loss_db=draw(st.sampled_from([0.1, 0.5, 2])),
        doppler=draw(st.sampled_from([0, 0, 0.1, 0.8])),
    )


@st.composite
def complementary_problems(draw, longest=65, **others):
    problem = draw(problems(longest, 5, fixed=False, **others).filter(lambda p: p.count > 1))
    problem = replace(problem, features=(*problem.features, Complementary()))
    assume(problem.weights.any())
    return problem
