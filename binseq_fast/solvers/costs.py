"""What a step takes, in core-seconds and bytes.

A run without a time limit plans by these figures and never reads the clock, which makes it
reproducible. The constants are rough fits to the AVX2 kernels on an AMD Zen 3 core.
"""

import math

from .._kernels.core import layout
from .._problem.caching import cached
from .._problem.feature import Costs, transform_seconds
from .._problem.problem import Problem, is_full_set_isl
from .._problem.term import Term
from .._problem.traits import is_uncoupled


@cached
def transform_size(problem: Problem) -> int:
    last_lag = problem.length if problem.cyclic else problem.last_lag
    return layout.transform_size(problem.length, last_lag)


@cached
def slots(problem: Problem) -> tuple[int, int]:
    """The width of a row of autocorrelations, and of a sequence's rows in all."""
    if problem.cyclic:
        own, cross = (
            len(problem.wraps) * width
            for width in (problem.farthest_lag, min(2 * problem.farthest_lag + 1, problem.length))
        )
    else:
        own = problem.last_lag - problem.active_ranges[0][0] + 1
        cross = 2 * own
    return own, own + (problem.separate_codes - 1) * cross


@cached
def transform(problem: Problem) -> float:
    return transform_seconds(transform_size(problem))


def _leaves_out_pairs(problem: Problem) -> bool:
    """Only the kernels of the plain correlation do."""
    return is_uncoupled(problem) and problem.sidelobes == problem.features[0]


def _of_correlation(problem: Problem) -> Costs:
    """An autocorrelation is even, and so costs about two thirds of another row."""
    count, one = problem.count, transform(problem)
    if is_full_set_isl(problem) or problem.sidelobes.summed:
        rows, step = count / 2, 3 * one + 1.5e-9 * slots(problem)[0]
    elif _leaves_out_pairs(problem):
        rows, step = 2 * count / 3, 4 * one + 1.5e-9 * (slots(problem)[0] + count)
    else:
        rows = problem.pairs - count / 3
        step = (1.5 + 1.5 * problem.count_with_fixed) * one + 1.5e-9 * slots(problem)[1]
    return Costs((count + 1.3 * rows) * one, (2 * count + 2.7 * rows) * one, step)


@cached
def _total(problem: Problem) -> Costs:
    """A term that is no part of the objective costs nothing."""
    others = (feature for feature in problem.features if not isinstance(feature, Term))
    parts = [part.costs(problem, _of_correlation(problem)) for part in (*problem.terms, *others)]
    return Costs(*map(sum, zip(*parts, strict=True)))


def evaluation(problem: Problem) -> float:
    """Scoring a set of chips."""
    return _total(problem).evaluation


def gradient(problem: Problem) -> float:
    return _total(problem).gradient


def screened_step(problem: Problem) -> float:
    return 5e-7 + _total(problem).step


@cached
def full_tabu_step(problem: Problem) -> float:
    own, whole = slots(problem)
    padded = -(-problem.length // 64) * 64
    lags = whole if problem.cyclic else whole - 0.25 * whole * own / problem.length
    return problem.count * (1.2e-7 * problem.separate_codes + padded * (2.1e-11 * lags + 2e-10))


def energy_tabu_step(length: int, checks: int) -> float:
    return 1.1e-7 + length * (3.5e-10 + 1.2e-10 * checks)


def skew_tabu_step(length: int) -> float:
    return 1.2e-7 + 8e-10 * length


def filter_tabu_step(length: int, taps: int) -> float:
    return (length // 16 + 2) * (3e-7 + 2.2e-10 * taps**2)


def first_descent(problem: Problem) -> float:
    """How many times longer a screened step takes, since a very large set stays in its first
    descent, where a step checks and makes many flips (benchmarks/tune.py descent)."""
    codes = 1 if _leaves_out_pairs(problem) else min(problem.count, problem.separate_codes)
    return max(1, math.sqrt(codes / 32))


@cached
def search_memory(problem: Problem) -> float:
    """One walker with its relaxation: spectra, extended chips, rows and iterates."""
    spectra = 4 * transform_size(problem) * (3 * problem.count_with_fixed + problem.count + 8)
    chips = problem.length * (problem.count_with_fixed * (33 * len(problem.wraps) + 2) + 40)
    terms = sum(feature.memory(problem) for feature in problem.features)
    return (
        terms
        + spectra
        + chips
        + 45 * problem.chip_count
        + 24 * problem.count * problem.count_with_fixed
    )
