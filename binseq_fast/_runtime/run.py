"""The state of one run: what a solver is given, and what it has found."""

import math
import weakref
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import bounds
from .._kernels.core.layout import Layout
from .._kernels.core.stepper import Stepper
from .._kernels.core.team import Team
from .._machine.contention import TeamSize
from .._problem import checks, spectrum_kernels
from .._problem.caching import cached_attribute
from .._problem.checks import Chips
from .._problem.counting import Effort, exact_value, figures_of
from .._problem.problem import Problem
from .._problem.terms import measure_of
from .._problem.tolerance import at_most
from ..constraints import feasible_rows
from ..result import UNSCORED, Result, Score, best_of
from .budget import Budget
from .draws import draws_of, first_chips
from .history import History

# A solver yields after each short slice of work.
Steps = Iterator[None]
# Kernels sum in single precision. A smaller gain than this may be rounding, and is not taken.
MARGIN = 2e-6


def lowered(value: float, share: float) -> float:
    return value * (1 - math.copysign(share, value))


def is_better(score: Score, than: Score) -> bool:
    if score.violation != than.violation:
        return score.violation < lowered(than.violation, MARGIN)
    return score.value < lowered(than.value, MARGIN) or (
        score.value <= than.value and score.tie < lowered(than.tie, MARGIN)
    )


def goal_of(problem: Problem, target: float | None) -> float:
    """A run ends at this value: its target, or a proven bound."""
    return max(bounds.of_problem(problem), -math.inf if target is None else target)


class Best(NamedTuple):
    chips: Chips
    score: Score
    found_by: str


class Anneal(NamedTuple):
    """How far a long anneal has come, for a checkpoint to carry over."""

    x: NDArray[np.float32]
    position: float
    pressure: float


class Run:
    def __init__(
        self,
        problem: Problem,
        method: str,
        seed: int,
        x0: Chips | None,
        budget: Budget,
        target: float | None,
        threads: int,
    ) -> None:
        self.problem, self.method, self.seed = problem, method, seed
        self.budget, self.target, self.threads = budget, target, threads
        self.draws, self.has_x0 = draws_of(problem, seed), x0 is not None
        start = first_chips(problem, self.draws, x0)
        self.initial = start if x0 is None else x0
        # One attribute, so that another thread never sees chips with the wrong score.
        self.best = Best(start, UNSCORED, "x0" if self.has_x0 else "random")
        # Chips that still await their score, by their source. The dict is replaced, never changed.
        self.unscored = {"x0": self.best} if self.has_x0 else {}
        self.resumed = False
        self.team_size = TeamSize(threads)
        self.status: str | None = None
        self.history = History()
        self.columns: dict[str, float] = {}
        self.relaxed: Callable[[], NDArray[Any]] | None = None
        self.anneal: Callable[[], Anneal] | None = None
        self.abandoned = self.progress = False
        # The best that was offered in the present turn of a strategy.
        self.best_of_turn: Best | None = None
        self._layouts: list[weakref.ref[Layout]] = []

    @cached_attribute
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    @cached_attribute
    def layout(self) -> Layout:
        return self.layout_of(self.problem)

    def layout_of(self, problem: Problem, coset: int = 1) -> Layout:
        """The layout of this or a related problem. Its kernels stop when the run is abandoned."""
        layout = problem.layout(coset)
        self._layouts[:] = [each for each in self._layouts if each()] + [weakref.ref(layout)]
        if self.abandoned:
            layout.stop()
        return layout

    def part(
        self, problem: Problem, until: float, solve: Callable[["Run"], Steps]
    ) -> Iterator["Run"]:
        """Solve a related problem up to the share `until` of the budget.

        It yields that run at once, and after each of its slices.
        """
        ours, share = self.budget, max(until - self.budget.used(), 1e-9)
        steps = max(1, share * ours.max_iter // 1) if ours.max_iter < math.inf else math.inf
        budget = Budget(steps, share * ours.search_seconds, share * ours.max_work)
        part = Run(problem, self.method, self.draws.seed(), None, budget, None, self.threads)
        part._layouts, before = self._layouts, (ours.iterations, ours.work)
        yield part
        for _ in solve(part):
            ours.iterations, ours.work = before[0] + budget.iterations, before[1] + budget.work
            yield part
            if self.abandoned:
                part.abandon()
            if part.status or part.abandoned:
                return

    def seeds(self, count: int) -> list[int]:
        return [self.draws.seed() for _ in range(count)]

    def score(self, chips: Chips) -> Score:
        if self.problem.compiled:
            return measure_of(self.problem, self.layout, Team(self.threads)).score(chips)
        figures, objective = figures_of(chips, self.problem), self.problem.objective
        tie = figures.energy / self.problem.largest_weight**2 * objective.kind.startswith("psl")
        return Score(0, figures.value(objective), tie)

    def improves(self, score: Score) -> bool:
        # A user's function gives its values in full precision.
        return (
            score < self.best.score if self.problem.function else is_better(score, self.best.score)
        )

    @cached_attribute
    def goal(self) -> float:
        return goal_of(self.problem, self.target)

    @property
    def value(self) -> float:
        """The best so far, for the history and the progress bar; infinite if it breaks a limit on
        the spectrum."""
        return math.inf if self.best.score.violation else self.best.score.value

    @property
    def reserved_work(self) -> float:
        """The core-seconds that `score_of_turn` and `finish` each take, on one of the threads."""
        return self.budget.reserve * (self.threads if self.budget.timed else 1)

    def score_of_turn(self) -> Score:
        return self.best_of_turn.score if self.best_of_turn else UNSCORED

    def is_best_of_turn(self, score: Score) -> bool:
        return not self.best_of_turn or score < self.best_of_turn.score

    def finish(self) -> None:
        """Do what is left once the method has ended."""

    def offer(self, chips: Any, found_by: str = "", score: Score | None = None) -> None:
        """Check a method's candidate, and keep a copy if it is the best so far.

        The score is always computed here, whatever `score` says.
        """
        self.accept(self._checked(chips), found_by or self.method)

    def _checked(self, chips: Any) -> Chips:
        name, problem = f"what method {self.method!r} offered", self.problem
        checked = np.atleast_2d(checks.signs(name, chips))
        if checked.shape != (problem.count, problem.length):
            raise ValueError(
                f"{name} has shape {np.shape(chips)}, not {(problem.count, problem.length)}"
            )
        if not feasible_rows(checked, problem).all():
            names = ", ".join(each.name for each in problem.constraints)
            raise ValueError(
                f"{name} breaks the constraints ({names}); constraints.feasible_signs repairs a set"
            )
        return checked

    def accept(
        self, chips: Chips, found_by: str, score: Score | None = None, source: str = ""
    ) -> None:
        """`offer` without its checks, for the package's own int8 chips and their scores.

        These chips take the place of any that are held from the same source.
        """
        if score is None:
            self.hold(chips, found_by, source=source)
            score = self.score(chips)
        if self.abandoned:
            return
        spectrum = self.problem.spectrum
        if spectrum and 0 < score.violation < spectrum_kernels.doubt(self.problem):
            score = score._replace(violation=spectrum.violation(spectrum.peaks(chips)))
        if self.is_best_of_turn(score):
            self.best_of_turn = Best(chips, score, found_by)
        improved = self.improves(score)
        if improved:
            self.best = Best(chips, score, found_by)
        self.release(source)
        if improved:
            self.check_goal()

    def check_goal(self) -> None:
        if not self.best.score.violation and lowered(self.value, MARGIN) <= self.goal:
            value = exact_value(self.best.chips, self.problem, Effort(self.threads))
            if self.target is not None and at_most(value, self.target):
                self.status = "target"
            elif at_most(value, bounds.of_problem(self.problem)):
                self.status = "optimal"

    def hold(self, chips: Chips, found_by: str, source: str = "") -> None:
        """Keep chips that are not scored yet, in place of the last ones from the same source.

        If the run ends first, they compete for its result.
        """
        if not self.abandoned:
            self.unscored = self.unscored | {source: Best(chips, UNSCORED, found_by)}

    def release(self, source: str = "") -> None:
        if source in self.unscored and not self.abandoned:
            self.unscored = {key: each for key, each in self.unscored.items() if key != source}

    def candidates(self) -> list[Best]:
        """All chips that may be the best. Only the first can have a score."""
        # Chips become the best before they are released, so this order of reading misses none.
        held, best = list(self.unscored.values()), self.best
        return held if held and best.score == UNSCORED else [best, *held]

    def share(self, steps: float, seconds: float) -> float:
        """The share of the budget for so many steps, which cost these core-seconds in all."""
        budget = self.budget
        by_time = seconds / self.threads / budget.search_seconds
        return max(steps / budget.max_iter, seconds / budget.max_work, by_time)

    def work_left(self, step: float, until: float = 1.0) -> float:
        """The modelled core-seconds up to the share `until`, if a step takes `step` of them."""
        return step * self.budget.affordable(step, step / self.threads, until)

    def replace(self, chips: Any) -> None:
        """For a method whose answer is its last iterate. Only a better x0 outranks that."""
        chips = self._checked(chips)
        if not (self.has_x0 or self.resumed or self.abandoned):
            self.best = Best(chips, UNSCORED, self.method)
        self.accept(chips, self.method)

    def collect(self, stepper: Stepper, found_by: str) -> None:
        score = stepper.best_score
        if score != UNSCORED and (self.improves(score) or self.is_best_of_turn(score)):
            self.accept(stepper.best_sequences(), found_by, score)
        self.release()

    def record(self) -> None:
        if not self.abandoned:
            now = {"iteration": self.budget.iterations, "elapsed": self.budget.elapsed}
            self.history.add(now | {"value": self.value} | self.columns)

    def abandon(self) -> None:
        """Stop the kernels wherever they are, and take nothing more from them."""
        self.abandoned = True
        for reference in self._layouts:
            if layout := reference():
                layout.stop()

    def result(self) -> Result:
        return best_of(self.results())

    def results(self) -> list[Result]:
        return self.results_for(self.candidates())

    def results_for(self, candidates: list[Best]) -> list[Result]:
        relaxed = self.relaxed() if self.relaxed else None
        if relaxed is not None:
            relaxed = relaxed.astype(np.result_type(relaxed, np.float64))
        shared = Result(
            self.problem,
            self.initial,
            self.initial,
            self.status or "running",
            self.method,
            self.budget.iterations,
            self.budget.elapsed,
            self.seed,
            self.history.arrays(),
            relaxed,
            Effort(self.threads, self.progress),
        )
        return [
            replace(
                shared,
                _chips=chips,
                _score=score,
                method=f"auto: {found_by}" if self.method == "auto" else self.method,
            )
            for chips, score, found_by in candidates
        ]
