"""Setting up the kernels that count short sequences with little overhead."""

import numpy as np

from .._kernels.core.direct import LONGEST_TRANSFORMED, Scorer, words_to_count
from .._kernels.core.team import Team
from .lags import Ranges, format_lags, mirror_images, parse_lags
from .problem import Problem
from .traits import is_correlation_alone

# A set of more correlation values than this is counted with threads, progress and Ctrl-C.
MOST_VALUES = 1 << 18
# Beyond this length, the square of a sidelobe may not fit in 32 bits.
LONGEST_SCORED = 65535
# A double-precision transform costs about as much as comparing this many words per chip.
WORDS_PER_CHIP = 40


def pays(length: int, spans: Ranges) -> bool:
    return length <= LONGEST_TRANSFORMED or words_to_count(length, spans) < WORDS_PER_CHIP * length


def with_wrapped(spans: Ranges, length: int) -> Ranges:
    """A cyclic correlation at lag l also needs the aperiodic one at length - l."""
    return parse_lags(format_lags(spans + mirror_images(spans, length)), length)


def spans_of(problem: Problem) -> Ranges:
    return (
        with_wrapped(problem.requested_lags, problem.length)
        if problem.cyclic
        else problem.requested_lags
    )


def can_score(problem: Problem) -> bool:
    small = problem.pairs * problem.length <= MOST_VALUES and problem.length <= LONGEST_SCORED
    plain = is_correlation_alone(problem) and not problem.fixed_chips
    return small and plain and pays(problem.length, spans_of(problem))


def scorer(problem: Problem, threads: int = 1, with_energy: bool = True) -> Scorer:
    q = int(problem.objective.parameter) if problem.objective.kind == "norm" else 0
    wanted = problem.lag_mask.astype(np.float64)
    spans, team = spans_of(problem), Team(threads)
    return Scorer(
        spans, problem.count, problem.wraps, problem.weights, wanted, q, team, with_energy
    )
