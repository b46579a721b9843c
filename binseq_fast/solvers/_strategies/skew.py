"""Search among skew-symmetric sequences, for the lowest energy."""

import itertools

import numpy as np

from ..._kernels.search.tabu_skew import SkewTabu
from ..._problem.checks import Chips
from ..._problem.problem import Problem
from ..._runtime.run import Run, Steps
from ...families.family import alternated
from .. import costs
from .._search.restarts import search_from
from .._search.walkers import Walkers, walker_count

# Below this range plain search finds the optimum at once, and above it Legendre starts win
# (benchmarks/tune.py).
SHORTEST, LONGEST = 40, 260
WALK = 50_000


def fits(problem: Problem) -> bool:
    return problem.plain and problem.objective.is_energy and SHORTEST <= problem.length <= LONGEST


def random_skew(length: int, rng: np.random.Generator) -> Chips:
    """Of the given length if that is odd, and else of one less."""
    half = rng.choice(np.array([1, -1], np.int8), (length + 1) // 2)
    return np.concatenate([alternated(half)[:0:-1], half])[None]


def search(run: Run, until: float) -> Steps:
    """Ends early once the best of these sequences has very likely been seen."""
    length = run.problem.length
    team = [SkewTabu(run.layout, seed) for seed in run.seeds(walker_count(run))]
    starts = (random_skew(length, run.rng) for _ in itertools.count())
    # About ten times the steps that it takes to reach the lowest energy.
    enough = run.budget.iterations + 100 * 1.15**length
    walkers = Walkers(run, team, costs.skew_tabu_step(length))
    return search_from(
        walkers, starts, "skew + search", steps=WALK, until=until, last_iteration=enough
    )
