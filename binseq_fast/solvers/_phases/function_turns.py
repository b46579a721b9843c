"""A tabu search in more than two phases, on the values of a user's function alone."""

import numpy as np
from numpy.typing import NDArray

from ..._features.function import Function
from ..._kernels.core.score import Score
from ..._problem.checks import Chips
from ..._runtime.run import Run, Steps
from .. import costs

# A chip that was turned stays so for a random number of steps from the first of these to the last.
TENURE = 1, 4
# The least angle by which a free phase is turned, in radians.
LEAST_TURN = 1e-3


class FunctionTurns:
    """Each step gives the function one batch of neighbours, and moves to the best of them."""

    def __init__(self, run: Run, start: Chips, start_name: str) -> None:
        function = Function.of(run.problem)
        assert function
        self.run = run
        self.function = function
        self.found_by = f"{start_name} + search"
        self.chips = start.ravel()
        self.steps = 0
        self.tabu_until = np.zeros(self.chips.size, np.int64)

    def work(self, until: float) -> Steps:
        run = self.run
        while run.budget.used() < until and not run.kernels.stopped:
            self._step()
            run.budget.spend(1, costs.screened_step(run.problem))
            yield

    def _step(self) -> None:
        run = self.run
        problem = run.problem
        self.steps += 1
        # In a very short code every chip may be tabu. Those that were turned first then come free.
        allowed = np.flatnonzero(self.tabu_until <= max(self.steps, self.tabu_until.min()))
        places = np.resize(run.rng.permutation(allowed), self.function.batch_size(problem))
        neighbours = np.tile(self.chips, (len(places), 1))
        turned = self.chips[places] * np.exp(1j * self._angles(len(places)))
        neighbours[np.arange(len(places)), places] = problem.alphabet.nearest(turned)
        values = self.function(neighbours.reshape(-1, problem.count, problem.length))
        best = int(values.argmin())
        self.chips = neighbours[best].copy()
        self.tabu_until[places[best]] = self.steps + 1 + run.rng.integers(*TENURE, endpoint=True)
        score = Score(violation=0, value=float(values[best]), tie=0)
        run.accept(self.chips.reshape(problem.count, problem.length), self.found_by, score)

    def _angles(self, count: int) -> NDArray[np.float64]:
        """Draw turns either way round, with small ones as likely as those of any other scale."""
        rng = self.run.rng
        least = max(2 * np.pi / self.run.problem.alphabet.phases, LEAST_TURN)
        sizes = least * (np.pi / least) ** rng.random(count)
        return sizes * rng.choice([-1, 1], count)
