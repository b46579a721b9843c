"""Designs of a few milliseconds, whose whole loop runs in the kernels without the GIL.

The slices of `driver` cost some tenths of a millisecond in Python, and threads would queue for the
GIL. So all that does not depend on the seed is planned once, and a run only draws its random
numbers, makes its steppers and calls a `ShortRun`. It gives the same sequences as the driver would.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import NDArray

from .. import bounds
from .._kernels.core.draws import Draws
from .._kernels.core.layout import Layout
from .._kernels.core.short_run import ShortRun
from .._problem.caching import cached_attribute
from .._problem.checks import Chips
from .._problem.counting import Effort
from .._problem.problem import Problem
from ..result import Interrupted, Result
from .draws import draws_of, first_chips
from .run import MARGIN

ONE_THREAD = Effort(1)


class Brief(NamedTuple):
    """What a method is asked to plan. `max_iter` is infinite if no budget was given."""

    problem: Problem
    layout: Layout
    method: str
    max_iter: float
    has_x0: bool


@dataclass(frozen=True)
class ShortPlan:
    """It does not change, so any number of threads can run it at once."""

    brief: Brief
    # Takes the run, its first chips and its random numbers, and returns `Result.relaxed`.
    loop: Callable[[ShortRun, Chips, Draws], NDArray[Any] | None]
    # The modelled time, and the most rows of the history.
    seconds: float
    rows: int
    # The further columns of the history.
    reported: tuple[str, ...] = ()
    # `Result.method` for each `ShortRun.source`, if that is not just the method's name.
    names: tuple[str, ...] = ()

    @cached_attribute
    def near_bound(self) -> float:
        return bounds.of_problem(self.brief.problem) * (1 + MARGIN)

    def run(self, seed: int, x0: Chips | None) -> Result | None:
        """None if the driver must do the run: when it may be optimal, or has not come to an end."""
        brief = self.brief
        draws = draws_of(brief.problem, seed)
        first = first_chips(brief.problem, draws, x0)
        initial = first if x0 is None else x0
        run = ShortRun(brief.layout, first, MARGIN, self.rows)
        try:
            relaxed = self.loop(run, first, draws)
        except KeyboardInterrupt:
            raise Interrupted(self._result(run, initial, "interrupted", seed, None)) from None
        if run.lowest <= self.near_bound or not (run.converged or run.iterations == brief.max_iter):
            return None
        return self._result(
            run, initial, "converged" if run.converged else "max_iter", seed, relaxed
        )

    def _result(
        self, run: ShortRun, initial: Chips, status: str, seed: int, relaxed: NDArray[Any] | None
    ) -> Result:
        return Result(
            self.brief.problem,
            run.chips,
            initial,
            status,
            self.names[run.source] if self.names else self.brief.method,
            run.iterations,
            run.elapsed,
            seed,
            run.history(self.reported),
            relaxed,
            ONE_THREAD,
            run.score,
        )
