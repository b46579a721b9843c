"""How much a run may do: iterations, seconds, or, when neither is given, modelled work.

Work is counted in the core-seconds that solvers.costs predicts. It never reads the clock, so a
run without a time limit is the same on any number of threads.
"""

import math
from dataclasses import dataclass, field

from .._machine import clock

# About a second on two cores at 1024 chips. Larger problems get more, but less for each chip.
WORK_AT_1024_CHIPS = 1.3
WORK_EXPONENT = 0.6
MOST_WORK = 18.0
# On a machine too slow for that work, this ends a run that was given no budget.
LONGEST_DEFAULT_SECONDS = 55.0
# A slice may run on past the time limit by this share of it, or by these seconds if that is more.
GRACE_SHARE = 0.01
LEAST_GRACE_SECONDS = 0.05
# A part of a budget gets at least this share, since `used` divides by each of its limits.
LEAST_SHARE = 1e-9


def default_work(chips: int) -> float:
    """The work for a set of so many chips, if neither max_iter nor time_limit is given."""
    return min(WORK_AT_1024_CHIPS * (chips / 1024) ** WORK_EXPONENT, MOST_WORK)


@dataclass
class Budget:
    """The limits of a run, and how much of them is used. A limit that does not apply is infinite.

    A share of the budget is a number from 0 to 1, whichever limit it stands for. `until` is the
    share at which some piece of work must end. A `cost` is the work of one iteration, or step.
    """

    max_iter: float = math.inf
    time_limit: float = math.inf
    max_work: float = math.inf
    iterations: int = 0
    work: float = 0.0
    started: float = field(default_factory=lambda: clock.now())
    # The seconds that an exact value takes after the search, such as that of a filter. A time
    # limit keeps them back.
    reserve: float = 0.0
    threads: int = 1
    # The budget of which this one is a part, and which pays for all that this one does.
    whole: "Budget | None" = None

    @property
    def search_seconds(self) -> float:
        """The time limit less the reserve, which gets no more than half of it."""
        return max(self.time_limit - self.reserve, self.time_limit / 2)

    @property
    def timed(self) -> bool:
        return self.time_limit < math.inf

    @property
    def elapsed(self) -> float:
        return clock.now() - self.started

    @property
    def deadline(self) -> float:
        """The elapsed time at which the kernels are stopped, wherever they are."""
        # Only a run that was given no budget has a limit on its work.
        if self.max_work < math.inf:
            return LONGEST_DEFAULT_SECONDS
        return self.time_limit + max(LEAST_GRACE_SECONDS, GRACE_SHARE * self.time_limit)

    def used(self) -> float:
        """The share of the budget that is gone: the largest share of any limit."""
        return max(
            self.iterations / self.max_iter,
            self.work / self.max_work,
            self.elapsed / self.search_seconds,
        )

    def affordable(self, cost: float, wall_seconds: float, until: float = 1.0) -> float:
        """How many more iterations fit in the share `until`, at this work and wall time each."""
        return min(
            until * self.max_iter - self.iterations,
            (until * self.max_work - self.work) / cost,
            (until * self.search_seconds - self.elapsed) / wall_seconds,
        )

    def partway(self, fraction: float, until: float) -> float:
        """The share that lies this fraction of the way from the share used so far to `until`."""
        return until - (1 - fraction) * (until - self.used())

    def spend(self, iterations: int, cost: float) -> None:
        """Pay for so many iterations, of this much work each."""
        self.charge(iterations * cost, iterations)

    def charge(self, work: float, iterations: int = 0) -> None:
        """Pay for this much work in all."""
        self.iterations += iterations
        self.work += work
        if self.whole:
            self.whole.charge(work, iterations)

    def part(self, until: float) -> "Budget":
        """A budget of what is left of this one up to the share `until`."""
        share = max(until - self.used(), LEAST_SHARE)
        max_iter = math.inf
        if self.max_iter < math.inf:
            # A rounding error in the share must not cost a step.
            max_iter = max(1, math.floor(round(share * self.max_iter, 6)))
        return Budget(
            max_iter=max_iter,
            time_limit=share * self.search_seconds,
            max_work=share * self.max_work,
            whole=self,
        )

    def share(self, steps: float, work: float) -> float:
        """The share of the budget for so many steps, which take this much work in all."""
        by_time = work / self.threads / self.search_seconds
        return max(steps / self.max_iter, work / self.max_work, by_time)

    def work_left(self, cost: float, until: float = 1.0) -> float:
        """The work that fits up to the share `until`, in steps of this cost."""
        return cost * self.affordable(cost, cost / self.threads, until)

    @property
    def reserved_work(self) -> float:
        """The reserve as work, to compare with `work_left` or to pass to `share`.

        One thread spends it. Under a time limit the others lose that time too, as they wait.
        """
        return self.reserve * (self.threads if self.timed else 1)

    def status(self) -> str:
        """The limit that ended the run. The end of the default work is "max_iter" too."""
        more_time_is_used = self.elapsed / self.time_limit > self.iterations / self.max_iter
        iterations_are_left = self.iterations < self.max_iter
        return "time_limit" if more_time_is_used and iterations_are_left else "max_iter"
