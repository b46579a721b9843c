"""Constraints that no code meets together, found by counting. A search would only give up.

Round the circle, a code has as many runs of +1 as of -1. `runs` is that number.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._problem.checks import Chips
from .._problem.problem import Problem
from .max_run import MaxRun
from .ones import Ones
from .pinned import Pinned
from .sums import Balanced, ZeroFirstSidelobe


class Allowed(NamedTuple):
    """The counts that the named constraints allow together."""

    names: set[str]
    least: int
    most: int


def refuse_contradictions(problem: Problem) -> None:
    """Raise ValueError if the constraints leave no number of runs, or none of chips of -1."""
    pins = Pinned.of(problem)
    for row in pins.rows if pins else [None]:
        _refuse_disjoint(list(_allowed_runs(problem, row)), "runs of each sign", problem)
        _refuse_disjoint(list(_allowed_ones(problem, row)), "chips of -1", problem)


def _refuse_disjoint(ranges: list[Allowed], counted: str, problem: Problem) -> None:
    def in_words(names: set[str]) -> str:
        return " and ".join(one.name for one in problem.constraints if one.name in names)

    if not ranges:
        return
    floor = max(ranges, key=lambda allowed: allowed.least)
    ceiling = min(ranges, key=lambda allowed: allowed.most)
    if floor.least > ceiling.most:
        raise ValueError(
            f"no code of {problem.length} chips meets {in_words(floor.names | ceiling.names)} "
            f"together: it would have at least {floor.least} {counted} under "
            f"{in_words(floor.names)}, and at most {ceiling.most} under {in_words(ceiling.names)}"
        )


def _runs_without_first_sidelobe(length: int) -> Allowed:
    """The periodic r(1) is length - 4 × runs, and must be within 2 of zero."""
    return Allowed({ZeroFirstSidelobe.name}, math.ceil((length - 2) / 4), (length + 2) // 4)


def _allowed_runs(problem: Problem, pins: Chips | None) -> Iterator[Allowed]:
    length = problem.length
    if not ZeroFirstSidelobe.of(problem):
        return
    yield _runs_without_first_sidelobe(length)
    limit = MaxRun.of(problem)
    if limit:
        # Without a wrap, the runs at the two ends may have one sign, and count as one here.
        free_run = 0 if problem.cyclic else limit.longest
        least = math.ceil((length - free_run) / (2 * limit.longest))
        yield Allowed({MaxRun.name}, least, length)
    if pins is None or not pins.any():
        return
    places = np.flatnonzero(pins)
    steps = np.diff(places, append=places[0] + length)
    # From one pin to the next, the sign changes an odd number of times only if they differ.
    differ = pins[places] != np.roll(pins[places], -1)
    most_changes = steps - (steps - differ) % 2
    yield Allowed({Pinned.name}, int(differ.sum()) // 2, int(most_changes.sum()) // 2)
    if limit:
        least_changes = steps // limit.longest
        if not problem.cyclic:
            # The way from the last pin to the first crosses the wrap, where no run is limited.
            to_the_end = length - 1 - places[-1]
            least_changes[-1] = to_the_end // limit.longest + places[0] // limit.longest
        least_changes += (least_changes - differ) % 2
        yield Allowed({Pinned.name, MaxRun.name}, int(least_changes.sum()) // 2, length)


def _allowed_ones(problem: Problem, pins: Chips | None) -> Iterator[Allowed]:
    length, limit = problem.length, MaxRun.of(problem)
    if ones := Ones.of(problem):
        yield Allowed({Ones.name}, ones.weight, ones.weight)
    if Balanced.of(problem):
        yield Allowed({Balanced.name}, length // 2, (length + 1) // 2)
    if pins is not None:
        yield Allowed({Pinned.name}, int((pins < 0).sum()), length - int((pins > 0).sum()))
    if limit:
        # Each stretch of longest + 1 chips holds both signs.
        stretches = length / (limit.longest + 1)
        least = math.ceil(stretches) if problem.cyclic else math.floor(stretches)
        yield Allowed({MaxRun.name}, least, length - least)
    if ZeroFirstSidelobe.of(problem):
        runs = _runs_without_first_sidelobe(length)
        yield Allowed(runs.names, runs.least, length - runs.least)
        if pins is not None:
            # Each run has a first chip. A pin that follows an equal one is a further chip.
            further = pins[pins == np.roll(pins, 1)]
            least_minus = runs.least + int((further < 0).sum())
            least_plus = runs.least + int((further > 0).sum())
            yield Allowed(runs.names | {Pinned.name}, least_minus, length - least_plus)
        if limit:
            most = limit.longest * (runs.most if problem.cyclic else runs.most + 1)
            yield Allowed(runs.names | {MaxRun.name}, length - most, most)
