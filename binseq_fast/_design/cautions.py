"""The warnings that a design gives before it starts, and after it has ended."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from .._call import is_default
from .._features.doppler import doppler_of
from .._finalist import Finalist
from .._kernels.core.score import UNSCORED
from .._problem.counting import seconds_to_count
from .._problem.shifts import HALF_POWER_SHIFT
from ..result import Result
from ..solvers import costs
from .job import Job
from .lengths.argument import checked_lengths

# A search that is worth its name takes so many steps over the whole set.
USEFUL_STEPS = 30
# A count that takes less than this is no surprise, whatever the time limit.
NOTICEABLE_SECONDS = 1.0
# A run of fewer iterations than this has not searched.
FEWEST_ITERATIONS = 2
# A design that starts from a result may replace each of these arguments of that result by another.
REPLACEMENTS = {
    "taps": ["max_loss_db"],
    "max_loss_db": ["taps"],
    "lags": ["weights", "limits"],
    "weights": ["limits"],
    "limits": ["weights"],
}


def before(job: Job) -> Iterator[str]:
    """Yield a warning if counting the result's figures will take longer than the time limit."""
    if job.time_limit < math.inf:
        seconds = seconds_to_count(job.problem)
        if seconds > max(job.time_limit, NOTICEABLE_SECONDS):
            yield (
                f"counting the figures of the result will take about {seconds:.0f} s, after the "
                f"time limit of {job.time_limit:g} s"
            )


def about_start(given: Mapping[str, Any]) -> Iterator[str]:
    """Yield a warning if `x0` is a result, and these arguments leave out a part of its problem."""
    start = given.get("x0")
    if not isinstance(start, Result):
        return
    of_start = [
        name for name, value in start.problem.arguments().items() if not is_default(name, value)
    ]
    if start.problem.fixed_chips:
        of_start.append("fixed")
    # x0 gives its shape, and it is usual to go on from a result under another objective.
    stated = {"length", "count", "objective"}
    stated |= {name for name, value in given.items() if value is not None and value is not False}
    left_out = [name for name in of_start if stated.isdisjoint([name, *REPLACEMENTS.get(name, [])])]
    if left_out:
        yield (
            f"x0 gives only its chips. It was designed with {', '.join(left_out)}, which this "
            "design leaves out; repeat what you need, or start from its sequences alone"
        )


def after(result: Result) -> Iterator[str]:
    """Yield the warnings about a result: too little time, a violation, and those of features."""
    problem = result.problem
    if _had_no_time(result):
        needed = costs.evaluation(problem) + USEFUL_STEPS * costs.gradient(problem)
        yield (
            "the time limit left no time to search, so the result is no better than its start; "
            f"allow at least {max(needed, 2 * result.elapsed):.2g} s"
        )
    # The finalist with the least violation wins, so the result violates a requirement only if all
    # of them do. To count which of them wins could overrun the time limit.
    if all(map(_violation, result._finalists)):
        yield "; ".join(feature.warning for feature in problem.features if feature.warning)
    for feature in problem.features:
        yield from feature.cautions(lambda: result._chips, problem)
    if "length" in result._call:
        yield from _too_long_for_doppler(result)


def _too_long_for_doppler(result: Result) -> Iterator[str]:
    """Yield a warning if the chosen length loses its mainlobe, and a shorter one would not.

    Levels are against the mainlobe at rest, so the choice of a length cannot see that loss.
    """
    problem = result.problem
    shift = doppler_of(problem)
    shortest = checked_lengths(result._call["length"])[0]
    shift_at_shortest = problem.units.cycles_per_code(result._call["doppler"], shortest)
    if shift > HALF_POWER_SHIFT and shift_at_shortest <= HALF_POWER_SHIFT:
        yield (
            f"at the chosen {problem.length} chips the Doppler shift is {shift:.3g} cycles, so the "
            "mainlobe falls by over 3 dB; use a bank of Doppler filters, or end the range at "
            f"{int(problem.length * HALF_POWER_SHIFT / shift)} chips"
        )


def _violation(finalist: Finalist) -> float:
    """Return the violation of a finalist: from its score if it has one, or else measured exactly.

    A score tells truly whether there is a violation, since `Run.accept` measures exactly any that
    is small enough to be the kernels' rounding.
    """
    return finalist.violation if finalist.score == UNSCORED else finalist.score.violation


def _had_no_time(result: Result) -> bool:
    """Whether the time limit ended the run before it had improved on its start."""
    if result.status != "time_limit":
        return False
    finalists = result._finalists
    if any(finalist.trace.iterations >= FEWEST_ITERATIONS for finalist in finalists):
        return False
    return all(_needs_a_search(finalist.method) for finalist in finalists)


def _needs_a_search(method: str) -> bool:
    """Whether chips that have taken no step are only a start, given their `Result.method`.

    "auto" adds their source to its name. Of its sources, all but random chips and x0 are good as
    they are.
    """
    if method.startswith("auto: "):
        return method.startswith(("auto: random", "auto: x0"))
    return True
