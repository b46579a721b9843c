"""The value of an objective as a level in dB against the mainlobe, and the way back."""

import math
from typing import Any

from . import checks
from .problem import Problem
from .term import OwnObjective
from .traits import has_mask
from .units import LEVELS, Quantity, rounded


def level_db(problem: Problem, value: float) -> float:
    """Return a value in dB, so that codes of different lengths compare.

    Without weights, this is the `psl_db`, `pslr_db` or `islr_db` of the metrics. Under limits it is
    the level over the tightest limit. The value of a filter or of a function stays as it is.
    """
    if OwnObjective.of(problem):
        return value
    if value <= 0:
        return -math.inf
    return _db_per_decade(problem) * math.log10(value / _value_at_0_db(problem))


def _db_per_decade(problem: Problem) -> int:
    """Return 10 for a value that is a power, as the ISL is, and 20 for an amplitude."""
    return 10 if problem.objective.kind == "blend" else 20


def _value_at_0_db(problem: Problem) -> float:
    if has_mask(problem):
        return 1
    mainlobe = problem.sidelobes.mainlobe(problem)
    mainlobe_count = 1 if problem.sidelobes.summed else problem.count
    if problem.objective.kind == "blend":
        return mainlobe_count * mainlobe**2
    if problem.objective.kind == "psl_sum":
        return math.sqrt(mainlobe_count) * mainlobe
    return mainlobe


def checked_target(target: Any, problem: Problem) -> float | None:
    """Check the `target` argument, and return it as a value of the objective."""
    if target is None:
        # Under a sidelobe mask, a value of 1 says that every limit is met.
        return 1.0 if has_mask(problem) else None
    if isinstance(target, str):
        number, kind = Quantity.checked("target", target, LEVELS)
        target = _value_at(number, problem) if kind else number
    return checks.real("target", target, low=problem.main_term.lowest_value)


def _value_at(target_db: float, problem: Problem) -> float:
    """Return the value that has this level."""
    if has_mask(problem) or problem.main_term.is_users_code:
        value = "the largest |r| / limit" if has_mask(problem) else "that of your function"
        raise ValueError(f"target cannot be in dB here, since the value is {value}; give a number")
    # No peak is above its mainlobe, but the sum of many sidelobes can be.
    is_plain_peak = problem.objective.kind == "psl" and not problem.weighting
    if is_plain_peak and target_db > 0:
        raise ValueError(
            f"target {target_db:g}dB is above the mainlobe, which is at 0 dB; "
            f"did you mean {-target_db:g}dB?"
        )
    if OwnObjective.of(problem):
        return target_db
    level = checks.real("target in dB", target_db, -300, 300)
    return rounded(_value_at_0_db(problem) * 10 ** (level / _db_per_decade(problem)))
