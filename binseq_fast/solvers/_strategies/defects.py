"""For a window on a long sequence: repeat an almost perfect sequence, and move defects within it.

The repeats have no sidelobes in the window but those that the two ends leave, and the defects
cancel these. Just past the window, the result has sidelobes almost as large as its mainlobe.
"""

import itertools

import numpy as np

from ..._kernels.core.team import Team
from ..._kernels.search.defects import DefectAnneal
from ..._kernels.search.row_cache import RowCache
from ..._problem.problem import Problem
from ..._runtime.run import Run, Steps
from ...families.conics import almost_perfect, has_almost_perfect
from .._search.restarts import search_from
from .._search.walkers import Walkers, chip_state, walker_count

# With a shorter window or fewer repeats, single flips do as well (benchmarks/tune.py).
SHORTEST_WINDOW, FEWEST_REPEATS = 24, 10
# On random windows, both 0.5 and 0.9 end higher (benchmarks/tune.py constants).
DEFECTS_PER_LAG = 0.7
# In units of the mean square of a sidelobe. Above about 6 the sidelobes would grow without end.
TEMPERATURES = 4.0, 1.0


def fits(problem: Problem) -> bool:
    simple = problem.total == 1 and not (problem.cyclic or problem.constrained or problem.weighted)
    return simple and SHORTEST_WINDOW <= problem.last_lag <= problem.length / FEWEST_REPEATS


def search(run: Run, until: float) -> Steps:
    problem, lags = run.problem, int(run.problem.counted[1:].sum())
    period = next(n for n in itertools.count(2 * problem.last_lag + 2) if has_almost_perfect(n))
    # The second half of a period is the negative of the first, but for one chip.
    team = [
        DefectAnneal(
            RowCache(chip_state(run.layout, problem), Team(1)),
            seed,
            repeat=period // 2,
            defects=max(4, round(DEFECTS_PER_LAG * lags)),
            temperatures=TEMPERATURES,
        )
        for seed in run.seeds(walker_count(run))
    ]
    one = almost_perfect(period).astype(np.int8)
    starts = (
        np.resize(np.roll(one, run.rng.integers(period)), (1, problem.length))
        for _ in itertools.count()
    )
    cost = 3e-7 + min(2 * problem.length / period, 64) * (2e-8 + 2.5e-10 * problem.last_lag)
    return search_from(Walkers(run, team, cost), starts, "repeats + defects", until=until)
