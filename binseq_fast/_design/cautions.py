"""The warnings that a design gives before it starts, and after it has ended."""

import math
from collections.abc import Iterator

import numpy as np

from .._finalist import Finalist
from .._kernels.core.score import UNSCORED
from .._problem.counting import seconds_to_count
from ..result import Result
from ..solvers import costs
from .job import Job

# A search that is worth its name takes so many steps over the whole set.
USEFUL_STEPS = 30
# A count that takes less than this is no surprise, whatever the time limit.
NOTICEABLE_SECONDS = 1.0


def before(job: Job) -> Iterator[str]:
    if job.time_limit < math.inf:
        seconds = seconds_to_count(job.problem)
        if seconds > max(job.time_limit, NOTICEABLE_SECONDS):
            yield (
                f"counting the figures of the result will take about {seconds:.0f} s, after the "
                f"time limit of {job.time_limit:g} s"
            )


def after(result: Result) -> Iterator[str]:
    problem = result.problem
    if _had_no_time(result):
        needed = costs.evaluation(problem) + USEFUL_STEPS * costs.gradient(problem)
        yield (
            "the time limit left no time to search, so the result is no better than its start; "
            f"allow at least {max(needed, 2 * result.elapsed):.2g} s"
        )
    # The finalist with the least violation wins. To count which that is could overrun the limit.
    if all(map(_violation, result._finalists)):
        yield "; ".join(feature.warning for feature in problem.features if feature.warning)
    for feature in problem.features:
        yield from feature.cautions(lambda: result.sequences.astype(np.int8), problem)


def _violation(finalist: Finalist) -> float:
    """The run has settled any score that was doubtful."""
    return finalist.violation if finalist.score == UNSCORED else finalist.score.violation


def _had_no_time(result: Result) -> bool:
    """A construction needs no step, and is no such case."""
    if result.status != "time_limit":
        return False
    finalists = result._finalists
    searched = any(finalist.trace.iterations >= 2 for finalist in finalists)
    starts = ("auto: random", "auto: x0")
    return not searched and all(
        one.method.startswith(starts) or not one.method.startswith("auto: ") for one in finalists
    )
