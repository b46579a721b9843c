"""Large sets for the price of a few sequences: each base sequence times every word of a short code.

The words are closed under product and shift. So the correlations of all count² pairs take only the
values of bases × count rows, and a step costs that many transforms. The bases are annealed and then
searched; a last search on the whole set sees to lag 0, the constraints and any fixed codes.
"""

import itertools

import numpy as np

from ..._kernels.continuous.heavy_ball import HeavyBall
from ..._kernels.core.score import UNSCORED
from ..._kernels.core.team import Team
from ..._kernels.terms.coset_gradient import CosetGradient
from ..._problem.checks import Chips
from ..._problem.problem import is_full_set_isl
from ..._problem.traits import CORRELATION_TRAITS, is_uncoupled
from ..._runtime.run import Run, Steps
from ..._runtime.slices import in_slices
from ...constraints import feasible_signs
from .. import costs
from .._search import anneal
from .._search.restarts import Search
from .._search.walkers import choose_walkers, screened_tabu
from .coset_codes import best_code, coset_codes
from .strategy import FEWEST_STEPS, Strategy

# Steps of the anneal beyond this many gain little, so the rest of its share goes to the searches.
LONGEST_ANNEAL = 1500
# A search on the whole set pays if there is time for this many gradients of the whole set
# (benchmarks/tune.py constants).
FEWEST_GRADIENTS = 6


class Cosets(Strategy):
    name, supports = "cosets", CORRELATION_TRAITS

    def fits(self) -> bool:
        problem = self.problem
        return not (is_uncoupled(problem) or is_full_set_isl(problem)) and bool(
            coset_codes(problem)
        )

    def hint(self) -> float:
        return best_code(self.problem).exact

    def step_cost(self) -> float:
        return best_code(self.problem).step_cost(self.problem)

    def prepare(self) -> "Bases":
        return Bases(self.run)

    def work(self, until: float) -> Steps:
        run, problem, bases = self.run, self.problem, self.search
        left, scoring = until - run.budget.used(), run.budget.share(0, costs.evaluation(problem))
        # Where the cosets' rows are the whole problem, a step on them does what a sweep would.
        sweeps = run.budget.share(FEWEST_STEPS, FEWEST_GRADIENTS * costs.gradient(problem))
        whole = not bases.complete and sweeps <= left
        scored = until < 1 or (3 * scoring < left and run.best.score != UNSCORED)
        end = run.budget.partway(0.3, until) if whole else until - (scoring if scored else 0)
        yield from bases.anneal(run.budget.partway(anneal.share(problem), end))
        yield from bases.walk(end)
        if whole:
            starts = itertools.repeat(bases.codes())
            yield from Search(choose_walkers(run), starts, "cosets + search").work(until)
        elif scored:
            run.budget.charge(costs.evaluation(problem))
            run.accept(bases.codes(), self.name)


class Bases:
    """The base sequences of a coset set. `reduced` is the problem of all codes in their cosets."""

    def __init__(self, run: Run) -> None:
        problem = run.problem
        self.run, self.code, self.team = run, best_code(problem), Team(run.threads)
        self.words, self.reduced = self.code.words(problem.length), self.code.reduced(problem)
        self.layout = run.kernels.layout_of(self.reduced, self.code.size)
        shape = self.code.bases, problem.length
        self.chips: Chips = run.rng.choice(np.array([1, -1], np.int8), shape)
        self.roundings = anneal.Roundings(run, Cosets.name)
        # Whether the objective of `reduced` is all there is to the problem.
        special = problem.constraints or problem.fixed_chips or problem.weighted
        self.complete = (
            self.code.exact and not special and problem.objective.kind in ("psl", "norm")
        )

    def expanded(self) -> Chips:
        return (self.chips[:, None] * self.words).reshape(self.reduced.count, -1)

    def codes(self) -> Chips:
        problem = self.run.problem
        return feasible_signs(self.expanded()[: problem.count], problem, self.run.rng)

    def anneal(self, until: float) -> Steps:
        run, schedule = self.run, anneal.from_noise(self.reduced)
        gradient = CosetGradient(self.layout, self.team, self.words)
        ball = HeavyBall(gradient, anneal.constraint_force(run.problem, self.words))
        ball.start(anneal.softened(self.chips, schedule.first_deficit, run.rng), schedule)
        due = 0.0
        for _ in in_slices(run, [ball], self.code.step_cost(self.reduced), LONGEST_ANNEAL, until):
            self.chips = np.where(ball.relaxed() < 0, np.int8(-1), np.int8(1))
            if ball.position >= due:
                due = ball.position + 0.2
                self.roundings.offer(self.codes())
            yield

    def walk(self, until: float) -> Steps:
        walker = screened_tabu(self.reduced).build(self.layout, self.run.draws.seed(), self.team)
        walker.start(self.expanded())
        offered = UNSCORED
        slices = in_slices(self.run, [walker], costs.screened_step(self.reduced), until=until)
        for _ in itertools.chain([None], slices):
            if walker.best_score < offered:
                offered, self.chips = walker.best_score, walker.best_sequences()[:: self.code.size]
                self.roundings.offer(self.codes())
            yield
