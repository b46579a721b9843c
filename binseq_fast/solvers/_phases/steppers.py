"""What the steppers for more than two phases share: their costs, and the way to their results."""

import math
from collections.abc import Callable, Sequence

from ..._kernels.phases.cost import Cost
from ..._kernels.phases.stepper import PhaseStepper
from ..._problem.terms import phase_cost_of
from ..._runtime.run import Run, Steps
from ..._runtime.slices import in_slices
from .._search.walkers import threads_of_one_walker, walker_count

# To fetch the chips of a stepper and round them takes about so long for each chip.
SECONDS_PER_FETCHED_CHIP = 5e-8
# Fetching them takes at most this share of the work.
FETCHING_SHARE = 0.05


def costs_of_walkers(run: Run) -> list[Cost]:
    """Make a cost for each walker. Its steppers share it, and so the state of its penalties."""
    return [
        phase_cost_of(run.problem, run.layout, threads_of_one_walker(run))
        for _ in range(walker_count(run))
    ]


def take_steps(
    run: Run,
    steppers: Sequence[PhaseStepper],
    cost: float,
    fetch: Callable[[], None],
    until: float,
    planned: float = math.inf,
) -> Steps:
    """Advance the steppers as `in_slices` does, and call `fetch` at intervals and at the end."""
    budget = run.budget
    if budget.used() >= until:
        return
    work_between = SECONDS_PER_FETCHED_CHIP * run.problem.chip_count / FETCHING_SHARE
    work_at_last_fetch = budget.work
    for stepper in steppers:
        stepper.position = 0
    by_clock = run.problem.main_term.is_users_code and budget.timed
    for _ in in_slices(run, steppers, cost, planned, until, by_clock=by_clock):
        if budget.work - work_at_last_fetch >= work_between:
            fetch()
            work_at_last_fetch = budget.work
        yield
    if budget.work > work_at_last_fetch:
        fetch()
        yield


def collect(run: Run, steppers: Sequence[PhaseStepper], found_by: str) -> None:
    """Offer the run the best chips of the steppers, if they beat those of the run or the turn."""
    best = min(steppers, key=lambda stepper: stepper.best_score)
    score = best.best_score
    if run.found.improves(score) or run.found.is_best_of_turn(score):
        run.accept(run.problem.alphabet.nearest(best.best_sequences()), found_by, score)
