"""Large sets for the price of a few sequences: each base sequence times every word of a short code.

The words are closed under product and shift. So the correlations of all count² pairs take only the
values of bases × count rows, and a step costs that many transforms. The bases are annealed and then
searched; a last search on the whole set sees to lag 0, the constraints and any fixed codes.
"""

import itertools

import numpy as np

from ..._kernels.continuous.coset_gradient import CosetGradient
from ..._kernels.continuous.heavy_ball import HeavyBall
from ..._kernels.core.team import Team
from ..._kernels.search.chip_state import ChipState
from ..._kernels.search.row_cache import RowCache
from ..._kernels.search.tabu_fft import FftTabu
from ..._problem.checks import Chips
from ..._problem.problem import Problem
from ..._problem.weights import CROSS
from ..._runtime.run import UNSCORED, Run, Score, Steps
from ...constraints import feasible_signs
from .. import costs
from .._search import anneal
from .._search.exponents import screening_exponent
from .._search.restarts import search_from
from .._search.slices import in_slices
from .._search.walkers import choose_walkers
from .coset_codes import best_code, coset_codes

FEWEST_CODES = 12
# A code that is not exact does as well as about six steps on the whole set, so it is for budgets
# of fewer steps than this.
MOST_STEPS_FOR_INEXACT = 30
# The search on the whole set is made if the budget pays for this many sweeps over it.
FEWEST_SWEEPS = 8
# Steps of the anneal beyond this many gain little, so the rest of its share goes to the searches.
LONGEST_ANNEAL = 1500
# A set is scored exactly if that takes at most this share of what the budget has left.
SCORING_SHARE = 0.02


def fits(problem: Problem) -> bool:
    crossing = not problem.weighted or problem.weights[CROSS].any()
    return (
        problem.count >= FEWEST_CODES
        and crossing
        and not problem.summed
        and bool(coset_codes(problem))
    )


def worthwhile(run: Run) -> bool:
    return best_code(run.problem).exact or costs.gradients_left(run) < MOST_STEPS_FOR_INEXACT


def search(run: Run, until: float) -> Steps:
    problem, budget, cosets = run.problem, run.budget, Cosets(run)

    def share(part: float) -> float:
        return budget.used() + part * (until - budget.used())

    # Where the cosets' rows are the whole problem, a step on them is worth a sweep over the set.
    whole = not cosets.complete and costs.gradients_left(run, until) >= FEWEST_SWEEPS
    if whole:
        end = share(0.3)
    else:
        end = share(0.8 if cosets.must_be_scored() and not cosets.complete else 1)
    yield from cosets.anneal(budget.used() + anneal.share(problem) * (end - budget.used()))
    yield from cosets.walk(end)
    if whole:
        starts = itertools.repeat(cosets.codes())
        yield from search_from(choose_walkers(run), starts, "cosets + search", until=until)


class Cosets:
    """The bases of a coset set. `reduced` is the problem of all codes in their cosets."""

    def __init__(self, run: Run) -> None:
        problem = run.problem
        self.run, self.code, self.team = run, best_code(problem), Team(run.threads)
        self.words, self.reduced = self.code.words(problem.length), self.code.reduced(problem)
        self.layout = run.layout_of(self.reduced, self.code.size)
        self.lag_zero = self.code.largest_sum(problem.length)
        shape = self.code.bases, problem.length
        self.bases: Chips = run.rng.choice(np.array([1, -1], np.int8), shape)
        special = problem.constrained or problem.fixed_chips or problem.weighted
        # Whether the objective of `reduced` bounds that of the problem.
        self.complete = (
            self.code.exact and not special and problem.objective.kind in ("psl", "norm")
        )

    def expanded(self) -> Chips:
        return (self.bases[:, None] * self.words).reshape(self.reduced.count, -1)

    def codes(self) -> Chips:
        problem = self.run.problem
        return feasible_signs(self.expanded()[: problem.count], problem, self.run.rng)

    def must_be_scored(self) -> bool:
        return self.run.best.score != UNSCORED or self.run.target is not None

    def anneal(self, until: float) -> Steps:
        run, schedule = self.run, anneal.from_noise(self.reduced)
        ball = HeavyBall(
            CosetGradient(self.layout, self.team, self.words),
            anneal.constraint_force(run.problem, self.words),
        )
        ball.start(anneal.softened(self.bases, schedule.first_deficit, run.rng), schedule)
        due, cost = 0.0, self.code.step_cost(self.reduced)
        for _ in in_slices(run, [ball], cost, LONGEST_ANNEAL, until):
            self.bases = np.where(ball.relaxed() < 0, np.int8(-1), np.int8(1))
            if ball.position >= due:
                due = ball.position + 0.2
                self._offer()
            yield

    def walk(self, until: float) -> Steps:
        run, reduced = self.run, self.reduced
        walker = FftTabu(
            RowCache(ChipState(self.layout), self.team),
            run.seeds(1)[0],
            q=round(screening_exponent(reduced)),
            shortlist=max(32, reduced.length // 256),
        )
        walker.start(self.expanded())
        offered = UNSCORED
        slices = in_slices(run, [walker], costs.fft_tabu_step(reduced), until=until)
        for _ in itertools.chain([None], slices):
            if walker.best_score < offered:
                offered, self.bases = walker.best_score, walker.best_sequences()[:: self.code.size]
                if self.complete:
                    bound = self._upper_bound(offered)
                    run.trial_score = min(run.trial_score, bound)
                    run.hold(self.codes(), "cosets", bound, source="cosets")
                    if bound[0] <= run.goal:
                        run.accept(self.codes(), "cosets", source="cosets")
            yield
        self._offer(last=True)

    def _offer(self, last: bool = False) -> None:
        run, cost = self.run, costs.evaluation(self.run.problem)
        cheap = cost < SCORING_SHARE * run.work_left(cost, 1 + run.budget.used())
        if cheap or (last and not self.complete and self.must_be_scored()):
            run.budget.work += cost
            run.accept(self.codes(), "cosets", source="cosets")
        elif not (last and self.complete):
            run.hold(self.codes(), "cosets", source="cosets")

    def _upper_bound(self, score: Score) -> Score:
        """The score of all codes in the cosets, of which the set is a part."""
        problem, size = self.reduced, self.code.size
        lag_zero = problem.scale * self.lag_zero * problem.counted[0]
        if problem.objective.kind == "psl":
            return max(score[0], lag_zero), size * score[1]
        q, count = problem.objective.parameter, len(problem.wraps) * problem.count
        unit = max(score[0], lag_zero, 1e-30)
        return unit * (size * ((score[0] / unit) ** q + count * (lag_zero / unit) ** q)) ** (
            1 / q
        ), 0
