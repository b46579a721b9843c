"""When and how to use the kernels of _kernels/core/direct.pyx, which need almost no set-up.

They count a correlation exactly, by a single-precision transform or on chips that are packed into
64-bit words. `spans` are the ranges of aperiodic lags that they must count.
"""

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
# A long transform costs about as much as comparing this many words per chip: in numpy's double
# precision, and in the single precision of `checked_correlation`.
WORDS_PER_CHIP_IN_DOUBLE = 40
WORDS_PER_CHIP_IN_SINGLE = 4


def is_quickest(length: int, spans: Ranges, words_per_chip: int = WORDS_PER_CHIP_IN_DOUBLE) -> bool:
    """Whether these kernels count the lags in `spans` faster than a transform of this cost."""
    return length <= LONGEST_TRANSFORMED or words_to_count(length, spans) < words_per_chip * length


def with_wrapped(spans: Ranges, length: int) -> Ranges:
    """Add lag length - l for each lag l. Cyclic lag l is made of these two aperiodic lags."""
    # Writing the ranges out and parsing them again sorts and merges them.
    return parse_lags(format_lags(spans + mirror_images(spans, length)), length)


def _aperiodic_lags_needed(problem: Problem) -> Ranges:
    if problem.cyclic:
        return with_wrapped(problem.requested_lags, problem.length)
    return problem.requested_lags


def can_score(problem: Problem) -> bool:
    """Whether a `Scorer` can count this problem's sidelobes, and is the quick way to do so."""
    is_small = problem.pairs * problem.length <= MOST_VALUES and problem.length <= LONGEST_SCORED
    is_plain = is_correlation_alone(problem) and not problem.fixed_chips
    return (
        problem.alphabet.is_binary
        and is_small
        and is_plain
        and is_quickest(problem.length, _aperiodic_lags_needed(problem))
    )


def scorer(problem: Problem, threads: int = 1, with_energy: bool = True) -> Scorer:
    """Make the kernel that scores whole sets, for a problem that `can_score` accepts."""
    # A q of 0 tells the kernel that no norm is needed.
    q = int(problem.objective.parameter) if problem.objective.kind == "norm" else 0
    lag_mask = problem.lag_mask.astype(np.float64)
    spans = _aperiodic_lags_needed(problem)
    team = Team(threads)
    return Scorer(
        spans, problem.count, problem.wraps, problem.weights, lag_mask, q, team, with_energy
    )
