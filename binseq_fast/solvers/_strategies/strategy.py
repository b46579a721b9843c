"""What the scheduler knows of a strategy."""

from typing import Any, ClassVar

from ..._runtime.run import Run, Solver, Steps
from .. import costs
from .._search.restarts import search_alone

# A turn of fewer steps than this says nothing of a strategy. One that searches a narrow class of
# sequences finds nothing at all until it has taken many more.
FEWEST_STEPS, FEWEST_STEPS_IF_NARROW = 12, 1500


class Strategy:
    """It stays alive between its turns, offers what it finds to the run, and knows no other."""

    name: ClassVar[str]
    # The traits of a problem that it can honour, and those that a problem must have for it.
    supports: ClassVar[frozenset[str]] = frozenset()
    requires: ClassVar[frozenset[str]] = frozenset()
    # Whether it gets a trial only if it is likely to win. Algebra and a given start always get one.
    ranked: ClassVar[bool] = True
    # Whether it searches only a narrow class of sequences, which may hold no good one.
    narrow: ClassVar[bool] = False
    # It sets this once more work would find nothing new.
    done = False
    search: Any = None

    def __init__(self, run: Run, solve: Solver = search_alone) -> None:
        """It may never get a turn, so this must be quick. `solve` is for parts of the problem."""
        self.run, self.problem, self.solve = run, run.problem, solve

    def fits(self) -> bool:
        """Whether it can run on a problem whose traits it supports. The ranking does the rest."""
        return True

    def hint(self) -> float:
        """A number of about 1 that tells the ranking something about this strategy alone."""
        return 0

    def step_cost(self) -> float:
        return costs.gradient(self.problem)

    def least_share(self) -> float:
        """The share of the budget that its shortest useful turn takes, scoring included."""
        steps = FEWEST_STEPS_IF_NARROW if self.narrow else FEWEST_STEPS
        scoring = costs.evaluation(self.problem) + self.run.budget.reserved_work
        return self.run.budget.share(steps, steps * self.step_cost() + scoring)

    def prepare(self) -> Any:
        """Set up before the first turn. It returns the search that `work` runs, if it has one."""

    def ready(self) -> None:
        self.search = self.search or self.prepare()

    def work(self, until: float) -> Steps:
        """Go on from the last turn, until this share of the budget is used."""
        return self.search.work(until)

    def alone(self) -> Steps:
        """Work on until the budget is used, or until it is done."""
        self.ready()
        yield from self.work(1.0)
