"""For a window on a long sequence: repeat an almost perfect sequence, and move defects within it.

The repeats have no sidelobes in the window but those that the two ends leave, and the defects
cancel these. Just past the window, the result has sidelobes almost as large as its mainlobe.
"""

import itertools

import numpy as np

from ..._kernels.core.layout import Layout
from ..._kernels.core.team import Team
from ..._kernels.search.chip_state import ChipState
from ..._kernels.search.defects import DefectAnneal
from ..._kernels.search.row_cache import RowCache
from ..._runtime.run import Steps
from ...families.conics import almost_perfect, has_almost_perfect
from .._search.restarts import Search
from .._search.walkers import WalkerKind, Walkers
from .strategy import Strategy

# On random windows, both 0.5 and 0.9 end higher (benchmarks/tune.py constants).
DEFECTS_PER_LAG = 0.7
# In units of the mean square of a sidelobe. Above about 6 the sidelobes would grow without end.
TEMPERATURES = 4.0, 1.0


class Defects(Strategy):
    name, supports, narrow = "repeats + defects", frozenset({"window"}), True

    def fits(self) -> bool:
        """A defect needs other repeats to move to, and the defects must be few among the chips."""
        return self.problem.length >= 8 * (self.problem.last_lag + 1)

    def step_cost(self) -> float:
        last = self.problem.last_lag
        return 3e-7 + min(self.problem.length / last, 64) * (2e-8 + 2.5e-10 * last)

    def prepare(self) -> Search:
        run, problem = self.run, self.problem
        period = next(n for n in itertools.count(2 * problem.last_lag + 2) if has_almost_perfect(n))
        defects = max(4, round(DEFECTS_PER_LAG * problem.mirrored_lag_mask[1:].sum()))

        def build(layout: Layout, seed: int, team: Team) -> DefectAnneal:
            """The second half of a period is the negative of the first, but for one chip."""
            rows, half = RowCache(ChipState(layout), team), period // 2
            return DefectAnneal(rows, seed, repeat=half, defects=defects, temperatures=TEMPERATURES)

        one = almost_perfect(period).astype(np.int8)
        starts = (
            np.resize(np.roll(one, run.rng.integers(period)), (1, problem.length))
            for _ in itertools.count()
        )
        return Search(Walkers(run, WalkerKind(build, self.step_cost())), starts, self.name)

    def work(self, until: float) -> Steps:
        """Each turn heats the defects where they are, and cools them again."""
        for anneal in self.search.walkers.team:
            anneal.position = 0
        return self.search.work(until)
