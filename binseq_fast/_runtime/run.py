"""The state of one run: what a solver is given, and what it has found."""

import math
import weakref
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import bounds
from .._kernels.core.evaluator import Evaluator
from .._kernels.core.layout import Layout
from .._kernels.core.stepper import Stepper
from .._kernels.core.team import Team
from .._problem import checks
from .._problem.caching import cached_attribute
from .._problem.checks import Chips
from .._problem.counting import Effort, exact_value, weighted_score
from .._problem.problem import Problem
from ..constraints import feasible_rows
from ..result import Result
from .budget import Budget
from .draws import draws_of, first_chips
from .history import History

# A solver yields after each short slice of work.
Steps = Iterator[None]
Score = tuple[float, float]
UNSCORED: Score = (math.inf, math.inf)
# Kernels sum in single precision. A smaller gain than this may be rounding, and is not taken.
MARGIN = 2e-6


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
        self.resumed: tuple[Chips, str] | None = None
        self.status: str | None = None
        self.history = History()
        self.columns: dict[str, float] = {}
        self.relaxed: Callable[[], NDArray[Any]] | None = None
        self.anneal: Callable[[], Anneal] | None = None
        self.abandoned = self.progress = False
        # The best score that was offered since a strategy's trial began.
        self.trial_score = UNSCORED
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
        self._layouts = [each for each in self._layouts if each()] + [weakref.ref(layout)]
        if self.abandoned:
            layout.stop()
        return layout

    def seeds(self, count: int) -> list[int]:
        return [self.draws.seed() for _ in range(count)]

    def score(self, chips: Chips) -> Score:
        if self.problem.compiled:
            return Evaluator(self.layout, Team(self.threads)).score(chips)
        value, energy = weighted_score(chips, self.problem)
        return value, energy / self.problem.scale**2 * self.problem.objective.kind.startswith("psl")

    def improves(self, score: Score) -> bool:
        value, tie = self.best.score
        return score[0] < value * (1 - MARGIN) or (
            score[0] <= value and score[1] < tie * (1 - MARGIN)
        )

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
            raise ValueError(
                f"{name} breaks the constraints (balanced={problem.balanced}, zero_first_sidelobe="
                f"{problem.zero_first_sidelobe}); constraints.feasible_signs repairs a set"
            )
        return checked

    def accept(self, chips: Chips, found_by: str, score: Score | None = None) -> None:
        """`offer` without its checks, for the package's own int8 chips and their scores."""
        score = score or self.score(chips)
        self.trial_score = min(self.trial_score, score)
        if self.abandoned or not self.improves(score):
            return
        self.best = Best(chips, score, found_by)
        bound = bounds.of_problem(self.problem)
        goal = max(bound, self.target or 0)
        if score[0] <= goal * (1 + MARGIN):
            value = exact_value(chips, self.problem, Effort(self.threads))
            if self.target is not None and value <= self.target:
                self.status = "target"
            elif value <= bound * (1 + 1e-13):
                self.status = "optimal"

    def accept_unscored(self, chips: Chips, found_by: str) -> None:
        """For a set that takes long to score: keep it only if nothing has been scored yet."""
        if self.best.score == UNSCORED and not (self.has_x0 or self.resumed or self.abandoned):
            self.best = Best(chips, UNSCORED, found_by)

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
        self.trial_score = min(self.trial_score, stepper.best_score)
        if self.improves(stepper.best_score):
            self.accept(stepper.best_sequences(), found_by, stepper.best_score)

    def record(self) -> None:
        if not self.abandoned:
            now = {"iteration": self.budget.iterations, "elapsed": self.budget.elapsed}
            self.history.add(now | {"value": self.best.score[0]} | self.columns)

    def abandon(self) -> None:
        """Stop the kernels wherever they are, and take nothing more from them."""
        self.abandoned = True
        for reference in self._layouts:
            if layout := reference():
                layout.stop()

    def result(self) -> Result:
        best = self.best
        method = f"auto: {best.found_by}" if self.method == "auto" else self.method
        relaxed = self.relaxed() if self.relaxed else None
        if relaxed is not None:
            relaxed = relaxed.astype(np.result_type(relaxed, np.float64))
        return Result(
            self.problem,
            best.chips,
            self.initial,
            self.status or "running",
            method,
            self.budget.iterations,
            self.budget.elapsed,
            self.seed,
            self.history.arrays(),
            relaxed,
            Effort(self.threads, self.progress),
            best.score,
        )
