"""Designs of a few milliseconds, whose whole loop runs in the kernels without the GIL.

The slices of `driver` cost some tenths of a millisecond in Python, and threads would queue for the
GIL. So all that does not depend on the seed is planned once, and a run only draws its random
numbers and makes the steppers for a `ShortRun`. It gives the same sequences as the driver would.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from .. import bounds
from .._call import Call
from .._finalist import Finalist, Trace
from .._kernels.core.draws import Draws
from .._kernels.core.layout import Layout
from .._kernels.core.short_run import STAGES, ShortRun, run_stages
from .._kernels.simd.dispatch import vector_path
from .._problem.caching import cached_attribute
from .._problem.checks import Chips
from .._problem.counting import has_whole_sidelobes
from .._problem.problem import Problem
from .._problem.term import ComputeOptions
from .._problem.tolerance import at_most
from ..result import Interrupted, Result
from .candidates import MARGIN
from .draws import draws_of, first_chips

ONE_THREAD = ComputeOptions(1)


def shared_layout(problem: Problem) -> Layout:
    """One layout for all short runs of a problem. They can share it, as none is ever stopped."""
    return _layout(problem, vector_path(problem.length))


@lru_cache(maxsize=64)
def _layout(problem: Problem, _vector_path: str) -> Layout:
    """The layout for one vector path. The path is an argument only to be a key of the cache."""
    return problem.layout()


class JobOutline(NamedTuple):
    """What a method is asked to plan. `max_iter` is infinite if no budget was given."""

    problem: Problem
    layout: Layout
    method: str
    max_iter: float
    has_x0: bool
    call: Call


@dataclass(frozen=True)
class ShortPlan:
    """The part of a short design that is the same for every seed.

    A plan does not change, so any number of threads can run it at once.
    """

    outline: JobOutline
    # Takes a run, its first chips and its random numbers, and gives the run its steppers.
    prepare: Callable[[ShortRun, Chips, Draws], None]
    # The modelled time of one run.
    seconds: float
    # The most rows that its history can have.
    rows: int
    # The columns of the history beside the iteration, the time and the value.
    reported: tuple[str, ...] = ()
    # `Result.method` for each `ShortRun.source`, if that is not just the method's name.
    names: tuple[str, ...] = ()
    # Whether the stepper has a continuous iterate.
    relaxed: bool = False
    # Adjusts the steppers between the stages of a run, if they need that. In these stages they
    # take their starts, then equally many steps, and last any steps that did not divide evenly.
    adjust: Callable[[Sequence[Any]], None] | None = None

    @cached_attribute
    def near_bound(self) -> float:
        """The value at which the kernels stop: the bound, with room for their rounding."""
        return bounds.of_problem(self.outline.problem) * (1 + MARGIN)

    @cached_attribute
    def stops_only_at_bound(self) -> bool:
        """Whether the values are whole numbers, of which none lies just above the bound."""
        problem = self.outline.problem
        sums_sidelobes = problem.objective.kind.startswith("psl") or problem.objective.name == "isl"
        is_whole = sums_sidelobes and has_whole_sidelobes(problem) and not problem.weighting
        next_value = math.floor(bounds.of_problem(problem)) + 1
        return is_whole and self.near_bound * (1 + MARGIN) < next_value


class ShortJob:
    """A plan with a seed, ready for `run_together`."""

    def __init__(self, plan: ShortPlan, seed: int, x0: Chips | None) -> None:
        self.plan = plan
        self.seed = seed
        problem = plan.outline.problem
        draws = draws_of(problem, seed)
        first = first_chips(problem, draws, x0)
        self.initial = first if x0 is None else x0
        self.run = ShortRun(plan.outline.layout, first, MARGIN, plan.near_bound, plan.rows)
        plan.prepare(self.run, first, draws)

    def outcome(self) -> Result | None:
        """The result; or None if the run has not come to an end, and the driver must redo it."""
        run = self.run
        if run.at_goal:
            result = self.result("optimal")
            # The kernels stop near the bound. Whether it is met may take an exact count, which is
            # slower than the whole run.
            bound = bounds.of_problem(result.problem)
            is_met = self.plan.stops_only_at_bound or at_most(result.value, bound)
            return result if is_met else None
        if run.converged:
            return self.result("converged")
        if run.iterations == self.plan.outline.max_iter:
            return self.result("max_iter")
        return None

    def result(self, status: str) -> Result:
        plan = self.plan
        run = self.run
        problem = plan.outline.problem
        method = plan.names[run.source] if plan.names else plan.outline.method
        history = run.history(plan.reported if run.iterations else ())
        relaxed = run.steppers[0].relaxed() if plan.relaxed and run.iterations else None
        trace = Trace(self.initial, run.iterations, history, relaxed)
        finalist = Finalist(problem, run.chips, method, trace, ONE_THREAD, run.score)
        return Result(problem, status, run.elapsed, self.seed, [finalist], plan.outline.call)


def run_together(jobs: Sequence[ShortJob]) -> list[Result | None]:
    """Run the jobs, and give the outcome of each. The more there are, the less each costs."""
    runs = [job.run for job in jobs]
    adjusted = [(job.plan.adjust, job.run.steppers) for job in jobs if job.plan.adjust]
    try:
        if adjusted:
            # Python must adjust the steppers, so the kernels run only one stage at a time.
            run_stages(runs, 0, 1)
            for stage in range(1, STAGES):
                for adjust, steppers in adjusted:
                    adjust(steppers)
                run_stages(runs, stage, stage + 1)
        else:
            run_stages(runs, 0, STAGES)
        return [job.outcome() for job in jobs]
    except KeyboardInterrupt:
        raise Interrupted(jobs[0].result("interrupted")) from None
