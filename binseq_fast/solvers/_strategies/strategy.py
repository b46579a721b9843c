"""What the scheduler knows of a strategy."""

from collections.abc import Iterator
from typing import Any, ClassVar

from ..._problem.checks import Chips
from ..._problem.problem import Problem
from ..._runtime.run import Run, Solver, Steps
from .. import costs
from .._search.restarts import search_alone

# A turn of fewer steps than this is too short to judge a strategy by.
FEWEST_STEPS = 12
# A strategy that searches a narrow class of sequences finds nothing until it has taken so many.
FEWEST_STEPS_IF_NARROW = 1500


class Strategy:
    """One of the ways to find good codes, among which the scheduler shares the budget.

    A strategy keeps its state between its turns, offers what it finds to the run, and knows no
    other strategy.
    """

    name: ClassVar[str]
    # The traits of a problem that it can honour, and those that a problem must have for it.
    supports: ClassVar[frozenset[str]] = frozenset()
    requires: ClassVar[frozenset[str]] = frozenset()
    # Whether it gets a trial only if it is likely to win. Algebra and a given start always get one.
    needs_ranking: ClassVar[bool] = True
    # Whether it searches only a narrow class of sequences, which may hold no good one.
    narrow: ClassVar[bool] = False
    # A strategy sets this once more work would find nothing new.
    done = False
    # What `prepare` returned: a `Search`, or any state that an override of `work` goes on from.
    state: Any = None

    def __init__(self, run: Run, solve: Solver = search_alone) -> None:
        """Keep the run, and `solve`, which is the method for parts of the problem.

        A strategy may never get a turn, so any slow set-up belongs in `prepare`.
        """
        self.run = run
        self.problem = run.problem
        self.solve = solve

    @staticmethod
    def constructed(problem: Problem) -> Iterator[tuple[str, Chips]]:
        """Yield any named sets that it gets from algebra at once. They may break constraints.

        A range of lengths is ranked by these. The problem has the traits that it `requires`.
        """
        return iter(())

    def fits(self) -> bool:
        """Whether it can run on a problem whose traits it supports. The ranking does the rest."""
        return True

    def hint(self) -> float:
        """Return a number of about 1 that tells the ranking something about this strategy alone."""
        return 0

    def step_cost(self) -> float:
        """Return the modelled seconds of one of the steps that `least_share` counts."""
        return costs.gradient(self.problem)

    def least_share(self) -> float:
        """Return the share of the budget that the shortest useful turn takes, scoring included."""
        steps = FEWEST_STEPS_IF_NARROW if self.narrow else FEWEST_STEPS
        scoring = costs.evaluation(self.problem) + self.run.budget.reserved_work
        return self.run.budget.share(steps, steps * self.step_cost() + scoring)

    def prepare(self) -> Any:
        """Set up before the first turn, and return what becomes `self.state`."""

    def ready(self) -> None:
        """Call `prepare`, unless there is a search already."""
        if not self.state:
            self.state = self.prepare()

    def work(self, until: float) -> Steps:
        """Go on from the last turn, until this share of the budget is used."""
        return self.state.work(until)

    def alone(self) -> Steps:
        """Work on until the budget is used, or until the strategy is done."""
        self.ready()
        yield from self.work(1.0)
