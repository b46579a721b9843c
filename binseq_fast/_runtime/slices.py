"""Cutting the work of some kernels into slices that fit the budget."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from .._kernels.core.stepper import advance
from .run import Run

# The modelled time of a slice. It is short enough for a quick response to Ctrl-C and the deadline,
# and long enough for the time spent in Python not to matter.
SLICE_SECONDS = 0.02


def in_slices(
    run: Run,
    steppers: Sequence[Any],
    cost: float,
    planned: float = math.inf,
    until: float = 1.0,
    slices: int = 1,
    step: Callable[[Sequence[Any], int, int], None] = advance,
    by_clock: bool = False,
) -> Iterator[None]:
    """Take `planned` steps with each stepper, or as many as fit in the share `until` of the budget.

    Yields after each of at least `slices` slices. A stepper with a schedule gets the pace that
    brings it to the end of that with the last step. `by_clock` is for steps whose cost is a mere
    guess, and whose outcome does not depend on where the slices end.
    """
    budget, side_by_side = run.budget, len(steppers)
    scheduled = [stepper for stepper in steppers if hasattr(stepper, "pace")]
    seconds, done = cost * math.ceil(side_by_side / run.threads), 0
    team_size = run.kernels.team_size
    team_size.begin()

    while not run.kernels.stopped:
        affordable = budget.affordable(cost, seconds / side_by_side, until)
        if done >= planned or affordable <= 0 or (affordable < 1 and until < 1):
            return
        if affordable < side_by_side:
            steppers = steppers[: math.ceil(affordable)]
        left = max(1, min(planned - done, affordable / side_by_side))
        # Only under a time limit may the clock decide where a slice ends.
        most = SLICE_SECONDS / (seconds if budget.timed else cost)
        if budget.timed and not done:
            # Until a step has been timed, it may take several times as long as the model says.
            most = min(most, affordable / side_by_side) / 6
        if budget.timed and team_size.threads > team_size.chosen:
            # Beside a busy process, a trial of more threads can be ten times slower.
            most /= 4
        if by_clock:
            most = min(SLICE_SECONDS / seconds, 4 * done)
        steps = max(1, int(min(left, most, (done + left) / slices)))
        for stepper in scheduled:
            stepper.pace = (1 - stepper.position) / left
        # Separate steppers never wait for each other within a slice, so they keep all threads.
        began = budget.elapsed
        step(steppers, steps, team_size.threads if side_by_side == 1 else run.threads)
        latest = max(budget.elapsed - began, 1e-9) / steps
        if side_by_side == 1:
            team_size.record(latest)
        seconds += (latest - seconds) * (0.1 if done else 1)
        budget.spend(steps * len(steppers), cost)
        done += steps
        yield
