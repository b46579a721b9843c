"""Search among skew-symmetric sequences, for the lowest energy."""

import numpy as np

from .._kernels.skew import SkewWalker
from ..checks import Chips
from ..problem import Problem
from ..runtime.run import Run, Steps
from . import costs
from .exponents import is_energy
from .pacing import paced
from .symmetry import alternated

# Below this range plain search finds the optimum at once, and above it Legendre starts win.
SHORTEST, LONGEST = 40, 260
WALK = 50_000


def fits(problem: Problem) -> bool:
    return problem.plain and is_energy(problem) and SHORTEST <= problem.length <= LONGEST


def random_skew(length: int, rng: np.random.Generator) -> Chips:
    """Of the given length if that is odd, and else of one less."""
    half = rng.choice(np.array([1, -1], np.int8), (length + 1) // 2)
    return np.concatenate([alternated(half)[:0:-1], half])[None]


def search_skew(run: Run, lanes: int, until: float) -> Steps:
    """Ends early once the best of these sequences has very likely been seen."""
    length, budget = run.problem.length, run.budget
    team = [SkewWalker(run.layout, seed) for seed in run.seeds(lanes)]
    # Fitted to the steps that it takes to reach the lowest, with a factor of about ten to spare.
    enough = budget.iterations + 100 * 1.15**length
    while budget.used() < until and (before := budget.iterations) < enough:
        for walker in team:
            walker.tenure_spread = 2
            walker.start(random_skew(length, run.rng))
        for _ in paced(run, team, costs.skew_step(length), min(WALK, enough - before), until):
            for walker in team:
                run.collect(walker, "skew + search")
            yield
        if budget.iterations == before:
            return
