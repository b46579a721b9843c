"""Cutting the work of some kernels into slices that fit the budget."""

import math
from collections.abc import Callable, Iterator, Sequence
from time import perf_counter
from typing import Any

from .._kernels.runner import advance
from ..runtime.run import Run

# Of modelled work: short enough for Ctrl-C and the deadline, long enough to hide Python.
SLICE_SECONDS = 0.02


def paced(
    run: Run,
    runners: Sequence[Any],
    cost: float,
    planned: float = math.inf,
    until: float = 1.0,
    slices: int = 1,
    step: Callable[[Sequence[Any], int, int], None] = advance,
) -> Iterator[None]:
    """Take `planned` steps with each runner, or as many as fit in the share `until` of the budget.

    Yields after each of at least `slices` slices. A runner with a schedule gets the pace that
    brings it to the end of that with the last step.
    """
    budget, lanes = run.budget, len(runners)
    scheduled = [runner for runner in runners if hasattr(runner, "pace")]
    seconds, done = cost * math.ceil(lanes / run.threads), 0
    while not run.abandoned:
        affordable = budget.affordable(cost, seconds / lanes, until)
        if done >= planned or affordable <= 0 or (affordable < 1 and until < 1):
            return
        if affordable < lanes:
            runners = runners[: math.ceil(affordable)]
        left = max(1, min(planned - done, affordable / lanes))
        steps = max(1, int(min(left, SLICE_SECONDS / cost, (done + left) / slices)))
        for runner in scheduled:
            runner.pace = (1 - runner.position) / left
        began = perf_counter()
        step(runners, steps, run.threads)
        seconds += ((perf_counter() - began) / steps - seconds) * (0.1 if done else 1)
        budget.spend(steps * len(runners), cost)
        done += steps
        yield
