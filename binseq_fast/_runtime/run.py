"""One run: what a solver is given, and where it leaves what it finds."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .. import bounds
from .._call import Call
from .._finalist import Finalist, Trace
from .._kernels.core.layout import Layout
from .._kernels.core.score import UNSCORED, Score
from .._kernels.core.stepper import Stepper
from .._kernels.core.team import Team
from .._problem.caching import cached_attribute
from .._problem.checks import Chips
from .._problem.counting import objective_sums_of
from .._problem.problem import Problem
from .._problem.term import ComputeOptions
from .._problem.terms import exact_of, measure_of, own_metrics, phase_cost_of, violation_of
from .._problem.tolerance import at_most
from .._problem.traits import is_uncoupled
from ..constraints import feasible_rows
from ..result import Result
from .budget import Budget
from .candidates import MARGIN, Candidate, Candidates, lowered
from .distinct import has_repeats, nudged_apart, without_repeats
from .draws import draws_of, first_chips
from .history import History
from .kernels import Kernels

# A solver yields after each short slice of work.
Steps = Iterator[None]
Solver = Callable[["Run"], Steps]
# The statuses of a run that has reached its target or a bound.
GOALS = ("target", "optimal")
# Very short codes may have too few different ones for a set, so repeats are drawn only so often.
MOST_REDRAWS = 30
# On a busy machine, starting threads takes longer than scoring fewer complex sidelobes than this.
FEWEST_SIDELOBES_FOR_THREADS = 1 << 17


def goal_of(problem: Problem, target: float | None) -> float:
    """The value at which a run ends: its target, or a proven bound if that is higher."""
    return max(bounds.optimal_value(problem), -math.inf if target is None else target)


class Anneal(NamedTuple):
    """How far a long anneal has come, for a checkpoint to carry over."""

    # The relaxed chips, of shape (count, length).
    x: NDArray[np.float32]
    # The share of the schedule that is done.
    position: float
    # The strength of the force that drives the chips out to ±1.
    pressure: float


class Driven(Protocol):
    """What the driver and a checkpoint need of a `Run`. A `RangeRun` has it too."""

    problem: Problem
    budget: Budget
    threads: int
    kernels: Kernels
    status: str | None
    anneal: Callable[[], Anneal] | None

    @property
    def value(self) -> float: ...

    def record(self) -> None: ...

    def result(self) -> Result: ...


class Run:
    """The problem, budget and random numbers of one design, and the best chips found so far.

    A solver hands chips in by one of these methods:

    - `offer` checks and scores them, and keeps them if they are the best. Users' methods call it.
    - `accept` does so without the checks, and `collect` accepts the best chips of a kernel.
    - `hold` keeps them unscored, in case the run ends before there is time for a score.
    - `replace` keeps them even if they are worse than earlier ones.

    `found_by` is the name that `Result.method` will show. `source` is a key for unscored chips,
    such as "x0". Later chips from the same source take their place. The source "" is that of
    whichever search is at work.
    """

    def __init__(
        self,
        problem: Problem,
        method: str,
        seed: int,
        x0: Chips | None,
        budget: Budget,
        target: float | None,
        threads: int,
        kernels: Kernels | None = None,
    ) -> None:
        self.problem = problem
        self.method = method
        self.seed = seed
        self.budget = budget
        self.target = target
        self.threads = threads
        self.draws = draws_of(problem, seed)
        self.kernels = kernels or Kernels(threads)
        budget.threads = threads
        start = self._start(x0)
        # A result shows x0 as it was given, before any repair.
        self.initial = start if x0 is None else x0
        # Whether the run goes on from x0 or from a checkpoint.
        self.has_start = x0 is not None
        # A user's function gives its values in full precision.
        margin = 0 if problem.main_term.is_users_code else MARGIN
        first = Candidate(start, UNSCORED, "x0" if self.has_start else "random")
        self.found = Candidates(first, self.kernels, margin)
        if self.has_start:
            self.found.hold(start, "x0", source="x0")
        # Why the run has ended; None while it goes on.
        self.status: str | None = None
        self.history = History()
        # What a solver adds to the next row of the history, such as ADMM's residuals.
        self.columns: dict[str, float] = {}
        # A solver with a continuous iterate sets this, so that a result can fetch it.
        self.relaxed: Callable[[], NDArray[Any]] | None = None
        # An anneal sets this for a checkpoint to save, and finds it set if it is to resume.
        self.anneal: Callable[[], Anneal] | None = None
        self.compute_options = ComputeOptions(threads)
        # The results keep this. A part of a run has none.
        self.call: Call = {}

    def _start(self, x0: Chips | None) -> Chips:
        """Give x0 or random chips. Where the codes must differ, each repeat is drawn afresh."""
        start = first_chips(self.problem, self.draws, x0)
        for _ in range(MOST_REDRAWS):
            if not (is_uncoupled(self.problem) and has_repeats(start)):
                break
            start = without_repeats(start, first_chips(self.problem, self.draws))
        return start

    @cached_attribute
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    @cached_attribute
    def layout(self) -> Layout:
        return self.kernels.layout_of(self.problem)

    @property
    def best(self) -> Candidate:
        return self.found.best

    @property
    def best_score(self) -> Score:
        """The score of the set that is known to be the best so far."""
        return self.best.score

    @property
    def value(self) -> float:
        """The value of the best chips so far; infinite if they violate a requirement."""
        return math.inf if self.best.score.violation else self.best.score.value

    @property
    def leading(self) -> Candidate:
        """The set that is likeliest to be the result, if the run were to end now."""
        return self.found.all()[0]

    def part(self, problem: Problem, until: float, solve: Solver) -> Iterator["Run"]:
        """Solve a related problem up to the share `until` of the budget.

        The run of that problem is yielded at once, and again after each of its slices, whatever
        its status.
        """
        budget = self.budget.part(until)
        seed = self.draws.seed()
        part = self._type_of_part(problem, budget)(
            problem, self.method, seed, None, budget, None, self.threads, self.kernels
        )
        yield part
        for _ in solve(part):
            yield part
            if self.kernels.stopped:
                return
        part.finish()
        yield part

    def _type_of_part(self, problem: Problem, budget: Budget) -> type["Run"]:
        """The class of the run for a related problem."""
        return Run

    def score(self, chips: Chips) -> Score:
        """Score a set by the kernels, or in numpy for bf.reference, which must call none."""
        if not self.problem.alphabet.is_binary:
            cross_sidelobes = (self.problem.pairs - self.problem.count) * self.problem.length
            team = Team(self.threads if cross_sidelobes > FEWEST_SIDELOBES_FOR_THREADS else 1)
            return phase_cost_of(self.problem, self.layout, team).estimate(chips)
        if self.problem.compiled:
            return measure_of(self.problem, self.layout, Team(self.threads)).score(chips)
        sums = objective_sums_of(chips, self.problem)
        objective = self.problem.objective
        # Equal peaks are told apart by the energy, in the units that the kernels use.
        is_peak = objective.kind.startswith("psl")
        tie = sums.energy / self.problem.largest_weight**2 if is_peak else 0.0
        return Score(violation=0, value=sums.value(objective), tie=tie)

    def score_of_turn(self) -> Score:
        """The best score that the present turn of a strategy has reached."""
        return self.found.best_of_turn.score if self.found.best_of_turn else UNSCORED

    def finish(self) -> None:
        """Do what is left once the method has ended."""

    def offer(self, chips: Any, found_by: str = "") -> None:
        """Check a method's candidate, and keep a copy if it is the best so far."""
        self.accept(self._checked(chips), found_by or self.method)

    def _checked(self, chips: Any) -> Chips:
        name = f"what method {self.method!r} offered"
        problem = self.problem
        checked = np.atleast_2d(problem.alphabet.checked_chips(name, chips))
        if checked.shape != (problem.count, problem.length):
            raise ValueError(
                f"{name} has shape {np.shape(chips)}, not {(problem.count, problem.length)}"
            )
        if not feasible_rows(checked, problem).all():
            names = ", ".join(constraint.name for constraint in problem.constraints)
            raise ValueError(
                f"{name} breaks the constraints ({names}); constraints.feasible_signs repairs a set"
            )
        return checked

    def replace(self, chips: Any) -> None:
        """Make these chips the best, for a method whose answer is its last iterate.

        A run that was given a start keeps that start if it is better.
        """
        chips = self._kept_apart(self._checked(chips))
        if not (self.has_start or self.kernels.stopped):
            self.found.best = Candidate(chips, UNSCORED, self.method)
        self.accept(chips, self.method)

    def _kept_apart(self, chips: Chips) -> Chips:
        """Where the codes must differ, change each repeat, or take the best set's code for it."""
        if not is_uncoupled(self.problem):
            return chips
        return without_repeats(nudged_apart(chips, self.problem.alphabet), self.best.chips)

    def hold(self, chips: Chips, found_by: str, source: str = "") -> None:
        """Keep chips without a score. If the run ends first, they compete for its result."""
        self.found.hold(self._kept_apart(chips), found_by, source)

    def accept(
        self, chips: Chips, found_by: str, score: Score | None = None, source: str = ""
    ) -> Candidate:
        """Do as `offer` without its checks, for the package's own chips and their scores.

        Return these chips with their score, whether or not they are the best.
        """
        apart = self._kept_apart(chips)
        if apart is not chips:
            chips = apart
            score = None
        if score is None:
            # The run may end while they are being scored.
            self.found.hold(chips, found_by, source)
            score = self.score(chips)
        if score.violation and self._may_be_rounding(score.violation):
            exact_violation = violation_of(own_metrics(chips, self.problem), self.problem)
            score = score._replace(violation=exact_violation)
        candidate = Candidate(chips, score, found_by)
        is_best = self.found.keep(candidate, source)
        if is_best:
            self._check_goal()
        return candidate

    def _may_be_rounding(self, violation: float) -> bool:
        """Whether a violation that a kernel gave is so small that the exact one may be zero."""
        problem = self.problem
        return any(violation < feature.violation_tolerance(problem) for feature in problem.features)

    def _check_goal(self) -> None:
        """End the run if the exact value of the best chips meets the target or a proven bound."""
        if lowered(self.value, MARGIN) <= goal_of(self.problem, self.target):
            value = exact_of(self.best.chips, self.problem, ComputeOptions(self.threads)).value
            if self.target is not None and at_most(value, self.target):
                self.status = "target"
            elif at_most(value, bounds.optimal_value(self.problem)):
                self.status = "optimal"

    def collect(self, stepper: Stepper, found_by: str) -> None:
        """Accept the best chips of a kernel, if they beat the best of the run or of the turn."""
        score = stepper.best_score
        if self.found.improves(score) or self.found.is_best_of_turn(score):
            self.accept(stepper.best_sequences(), found_by, score)
        # The stepper has a score now, so any chips that its search held without one can go.
        self.found.release(source="")

    def record(self) -> None:
        """Add a row to the history."""
        if not self.kernels.stopped:
            budget = self.budget
            row = {"iteration": budget.iterations, "elapsed": budget.elapsed, "value": self.value}
            self.history.add(row | self.columns)

    def result(self) -> Result:
        status = self.status or "running"
        return Result(
            self.problem, status, self.budget.elapsed, self.seed, self.finalists(), self.call
        )

    def finalists(self) -> list[Finalist]:
        """The sets among which the result will choose by their exact values."""
        return self._as_finalists(self.found.all())

    def _as_finalists(self, candidates: list[Candidate]) -> list[Finalist]:
        relaxed = self.relaxed() if self.relaxed else None
        if relaxed is not None:
            relaxed = relaxed.astype(np.result_type(relaxed, np.float64))
        trace = Trace(self.initial, self.budget.iterations, self.history.arrays(), relaxed)
        finalists = []
        for chips, score, found_by in candidates:
            method = f"auto: {found_by}" if self.method == "auto" else self.method
            finalists.append(
                Finalist(self.problem, chips, method, trace, self.compute_options, score)
            )
        return finalists
