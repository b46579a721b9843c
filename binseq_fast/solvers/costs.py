"""What a step takes, in core-seconds and bytes.

A run without a time limit plans by these figures and never reads the clock, which makes it
reproducible. The constants are rough fits to the AVX2 kernels on an AMD Zen 3 core.
"""

import math
from typing import NamedTuple

from .._features.phase_rows import has_cross, transform_points
from .._kernels.core import layout
from .._machine.memory import how_many_fit
from .._problem.caching import cached
from .._problem.feature import Costs, transform_seconds
from .._problem.problem import Problem, is_full_set_isl
from .._problem.term import Term
from .._problem.traits import is_uncoupled

# What a kernel takes for each slot of a row, beside the transforms that fill the row.
SECONDS_PER_SLOT = 1.5e-9
# What the passes around a complex transform take for each of its points.
SECONDS_PER_POINT = 2.5e-10
# Searches of very many complex chips all end at nearly the same value, and each is large. So
# further ones are started only while all of them take less than this.
MOST_BYTES_OF_COMPLEX_SEARCHES = 6e8
# The full tabu search pads each code to a multiple of this many chips.
FULL_TABU_BLOCK = 64


class Slots(NamedTuple):
    """How many sidelobes the kernels hold for one sequence. A slot is the place of one sidelobe."""

    # In its autocorrelation.
    auto: int
    # In its autocorrelation and all its cross-correlations together.
    total: int


@cached
def transform_size(problem: Problem) -> int:
    last_lag = problem.length if problem.cyclic else problem.last_lag
    return layout.transform_size(problem.length, last_lag)


@cached
def slots(problem: Problem) -> Slots:
    """Count the slots of one sequence. A cross-correlation has lags on both sides of 0."""
    if problem.cyclic:
        wrap_count = len(problem.wraps)
        auto = wrap_count * problem.farthest_lag
        cross = wrap_count * min(2 * problem.farthest_lag + 1, problem.length)
    else:
        first_lag, _ = problem.active_ranges[0]
        auto = problem.last_lag - first_lag + 1
        cross = 2 * auto
    return Slots(auto, total=auto + (problem.separate_codes - 1) * cross)


@cached
def transform(problem: Problem) -> float:
    """Return the seconds of one transform of the problem's size."""
    return transform_seconds(transform_size(problem))


def _leaves_out_pairs(problem: Problem) -> bool:
    """Whether the kernels skip the cross-correlations, because those weigh nothing.

    They do so only if no other feature, such as Doppler, takes the place of the plain correlation.
    """
    plain_correlation = problem.features[0]
    return is_uncoupled(problem) and problem.sidelobes == plain_correlation


def _correlation_costs(problem: Problem) -> Costs:
    """Return the costs of the plain correlation, from which each feature works out its own.

    `rows` counts correlations. An autocorrelation is even, and so costs about two thirds of a row.
    """
    count = problem.count
    per_transform = transform(problem)
    if is_full_set_isl(problem) or problem.sidelobes.summed:
        rows = count / 2
        transforms_per_step = 3.0
        slots_per_step = slots(problem).auto
    elif _leaves_out_pairs(problem):
        rows = 2 * count / 3
        transforms_per_step = 4.0
        slots_per_step = slots(problem).auto + count
    else:
        rows = problem.pairs - count / 3
        transforms_per_step = 1.5 + 1.5 * problem.count_with_fixed
        slots_per_step = slots(problem).total
    return Costs(
        evaluation=(count + 1.3 * rows) * per_transform,
        gradient=(2 * count + 2.7 * rows) * per_transform,
        step=transforms_per_step * per_transform + SECONDS_PER_SLOT * slots_per_step,
    )


def _complex_correlation_costs(problem: Problem) -> Costs:
    """Return the costs of the correlation of complex chips, at one Doppler shift."""
    points = transform_points(problem)
    per_transform = transform_seconds(2 * points) + SECONDS_PER_POINT * points
    has_pairs = has_cross(problem)
    rows = problem.pairs if has_pairs else 1 if problem.sidelobes.summed else problem.count
    partners = problem.count_with_fixed if has_pairs else 1
    evaluation = (problem.count + rows) * per_transform
    # A step tries a dozen turns on each row, and each trial has an overhead.
    per_row = 4.5 * per_transform + 6e-7 * len(problem.wraps)
    step = 2 * per_transform + partners * per_row + 1e-6
    return Costs(evaluation, gradient=2 * evaluation + 4e-7, step=step)


@cached
def _total_costs(problem: Problem) -> Costs:
    """Add up the costs of the features. A term that is no part of the objective costs nothing."""
    not_terms = [feature for feature in problem.features if not isinstance(feature, Term)]
    is_binary = problem.alphabet.is_binary
    correlation = _correlation_costs(problem) if is_binary else _complex_correlation_costs(problem)
    parts = [feature.costs(problem, correlation) for feature in (*problem.terms, *not_terms)]
    return Costs(
        evaluation=sum(part.evaluation for part in parts),
        gradient=sum(part.gradient for part in parts),
        step=sum(part.step for part in parts),
    )


def evaluation(problem: Problem) -> float:
    """Return the seconds that it takes to score a set of chips."""
    return _total_costs(problem).evaluation


def gradient(problem: Problem) -> float:
    """Return the seconds of one gradient of the whole set."""
    return _total_costs(problem).gradient


def screened_step(problem: Problem) -> float:
    """Return the seconds of a step of the screened search, which looks at one sequence."""
    return 5e-7 + _total_costs(problem).step


@cached
def full_tabu_step(problem: Problem) -> float:
    """Return the seconds of a step that scores every flip of every sequence."""
    auto, total = slots(problem)
    padded_length = math.ceil(problem.length / FULL_TABU_BLOCK) * FULL_TABU_BLOCK
    # At a long aperiodic lag, some chips have no partner.
    lags_per_chip = total if problem.cyclic else total - 0.25 * total * auto / problem.length
    per_chip = 2.1e-11 * lags_per_chip + 2e-10
    return problem.count * (1.2e-7 * problem.separate_codes + padded_length * per_chip)


def energy_tabu_step(length: int, checks: int) -> float:
    """Return the seconds of a step of the energy search that checks so many flips for the peak."""
    return 1.1e-7 + length * (3.5e-10 + 1.2e-10 * checks)


def skew_tabu_step(length: int) -> float:
    """Return the seconds of a step of the search among skew-symmetric codes."""
    return 5e-8 + 3e-10 * length


def filter_tabu_step(length: int, taps: int) -> float:
    """Return the seconds of a step that solves the filter of each skew-symmetric neighbour."""
    # Half of the chips are free, and the kernel takes their flips in batches of 8.
    batches = length // 16 + 2
    return batches * (3e-7 + 2.2e-10 * taps**2)


def first_descent(problem: Problem) -> float:
    """Return the factor by which a step takes longer than `screened_step` in a very large set.

    Such a set stays in its first descent, where a step checks and makes many flips
    (benchmarks/tune.py descent).
    """
    coupled_codes = 1 if _leaves_out_pairs(problem) else min(problem.count, problem.separate_codes)
    return max(1, math.sqrt(coupled_codes / 32))


@cached
def search_memory(problem: Problem) -> float:
    """Return the bytes that one walker needs, with its relaxation."""
    features = sum(feature.memory(problem) for feature in problem.features)
    if not problem.alphabet.is_binary:
        return features + _complex_memory(problem)
    spectra = 4 * transform_size(problem) * (3 * problem.count_with_fixed + problem.count + 8)
    chips_and_rows = problem.length * (
        problem.count_with_fixed * (33 * len(problem.wraps) + 2) + 40
    )
    iterates = 45 * problem.chip_count
    pairs = 24 * problem.count * problem.count_with_fixed
    return features + spectra + chips_and_rows + iterates + pairs


def searches_that_fit(problem: Problem, wanted: int) -> int:
    """Return how many walkers, or how many strategies, may hold their memory at once."""
    size = search_memory(problem)
    if not problem.alphabet.is_binary:
        wanted = min(wanted, max(1, int(MOST_BYTES_OF_COMPLEX_SEARCHES / size)))
    return how_many_fit(size, wanted)


def _complex_memory(problem: Problem) -> float:
    """Return the bytes of one walker's kernels for complex chips, at rest."""
    spectra = 8 * transform_points(problem) * (3 * problem.count + problem.count_with_fixed + 6)
    # A descent takes about 130 bytes a chip, and the run's own sets 70. L phases add the anneal's
    # arrays, and the rows of the search.
    bytes_per_chip = 200 if problem.alphabet.is_free else 350
    pairs = 32 * problem.count * problem.count_with_fixed if has_cross(problem) else 0
    return spectra + bytes_per_chip * problem.count_with_fixed * problem.length + pairs
