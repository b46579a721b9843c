"""Design many sequences alone, and pick the set from them by their cross-correlations.

This wins where a mask is so tight on the autocorrelations that nearly every flip breaks it, while
random codes almost meet it on the cross-correlations.
"""

from dataclasses import replace

import numpy as np

from ..._problem.checks import Chips
from ..._problem.traits import CORRELATION_TRAITS, has_mask
from ..._problem.weights import AUTO, CROSS
from ..._runtime.run import Steps
from .. import costs
from .._search.restarts import search_alone
from .._search.walkers import scores_every_flip
from .constructions.members import MOST_CANDIDATES, Judge
from .strategy import Strategy


class OneByOne(Strategy):
    name, supports, narrow = "one by one", CORRELATION_TRAITS, True

    def fits(self) -> bool:
        problem = self.problem
        if problem.count == 1 or not has_mask(problem):
            return False
        self.single = replace(problem, count=1, fixed_chips=b"")
        tighter = problem.weights[CROSS].max() < problem.weights[AUTO].max()
        return bool(tighter) and scores_every_flip(self.single)

    def prepare(self) -> list[Chips]:
        """The codes so far."""
        return []

    def step_cost(self) -> float:
        return costs.full_tabu_step(self.single)

    def work(self, until: float) -> Steps:
        run, budget, count = self.run, self.run.budget, self.problem.count
        # A code that cannot meet the mask gets at most the time that leaves enough for the others.
        longest = (until - budget.used()) / (count + 1)
        while len(self.search) < MOST_CANDIDATES:
            pool = replace(self.problem, count=len(self.search) + 1)
            end, before = until - run.budget.share(0, costs.evaluation(pool)), budget.iterations
            if budget.used() >= end:
                break
            for alone in run.part(self.single, min(end, budget.used() + longest), search_alone, 1):
                code = alone.best.chips
                yield
            if budget.iterations == before:
                break
            self.search.append(code)
        self.done = len(self.search) >= MOST_CANDIDATES
        if len(self.search) >= count:
            judge = Judge(self.problem, run.kernels.layout_of, run.threads)
            run.accept(judge.best_members(np.vstack(self.search)), self.name)
