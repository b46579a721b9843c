"""Design many sequences alone, and pick the set from them by their cross-correlations.

This wins where a mask is so tight on the autocorrelations that nearly every flip breaks it, while
random codes almost meet it on the cross-correlations.
"""

from dataclasses import replace

import numpy as np

from ..._problem.checks import Chips
from ..._problem.feature import CORRELATION_FEATURES
from ..._problem.weights import AUTO, CROSS
from ..._runtime.run import Run, Steps
from .. import costs
from .._search.restarts import WALK, Search, random_starts
from .._search.walkers import choose_walkers, scores_every_flip
from .constructions.members import MOST_CANDIDATES, Judge
from .strategy import Strategy


class OneByOne(Strategy):
    name, supports, narrow = "one by one", CORRELATION_FEATURES, True

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.candidates: list[Chips] = []

    def fits(self) -> bool:
        problem = self.problem
        if problem.count == 1 or not problem.limited:
            return False
        self.single = replace(problem, count=1, fixed_chips=b"")
        tighter = problem.weights[CROSS].max() < problem.weights[AUTO].max()
        return bool(tighter) and scores_every_flip(self.single)

    def step_cost(self) -> float:
        return costs.full_tabu_step(self.single)

    def work(self, until: float) -> Steps:
        run, budget, count = self.run, self.run.budget, self.problem.count
        # A code that cannot meet the mask gets at most the time that leaves enough for the others.
        longest = (until - budget.used()) / (count + 1)
        while len(self.candidates) < MOST_CANDIDATES:
            pool = replace(self.problem, count=len(self.candidates) + 1)
            end, before = until - run.share(0, costs.evaluation(pool)), budget.iterations
            alone = Run(self.single, run.method, run.seeds(1)[0], None, budget, 1.0, run.threads)
            # Walks are short, so that the search for a code ends soon after it meets the mask.
            search = Search(choose_walkers(alone), random_starts(alone), "", 3 * WALK)
            for _ in search.work(min(end, budget.used() + longest)):
                yield
                if alone.status:
                    break
            if budget.iterations == before:
                break
            self.candidates.append(alone.best.chips)
        self.done = len(self.candidates) >= MOST_CANDIDATES
        if len(self.candidates) >= count:
            judge = Judge(self.problem, run.layout_of, run.threads)
            run.accept(judge.best_members(np.vstack(self.candidates)), self.name)
