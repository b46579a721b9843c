"""Sequences with a clear window of short lags, folded twice out of a quarter of their length.

Let m(u) be u reversed, with every other sign turned; at odd lags its sidelobes are those of u,
negated. Interleave u and m(u) to get a, and follow a by m(a). Then
- at lag 4k + 2 the sidelobe is 0, and at lag 4k it is 4·r_u(2k);
- at an odd lag, only the chips that meet across the centre count, and those are the ends of u.
So the ends are chosen first, and a search clears a quarter of the lags with the rest of u.
"""

import itertools

import numpy as np

from .._kernels.neighbourhood import NeighbourhoodWalker, cost_tables
from .._kernels.survey import Survey
from ..checks import Chips
from ..constraints import random_chips
from ..problem import Problem
from ..runtime.run import Run, Steps
from . import costs
from .pacing import paced

# Plain search clears shorter windows as well, and this one fails on longer ones.
SHORTEST_WINDOW, LONGEST_WINDOW = 12, 96
LONGEST = 1 << 17
BEAM = 2000
WALK = 2000


def fits(problem: Problem) -> bool:
    window, n = problem.last_lag, problem.length
    simple = problem.total == 1 and not (problem.cyclic or problem.constrained)
    return simple and SHORTEST_WINDOW <= window <= min(LONGEST_WINDOW, n // 8) and n <= LONGEST


def _alternating(size: int) -> Chips:
    return np.resize(np.array([1, -1], np.int8), size)


def unfolded(quarter: Chips) -> Chips:
    half = np.column_stack([quarter, quarter[::-1] * _alternating(len(quarter))]).ravel()
    return np.concatenate([half, half[::-1] * _alternating(len(half))])


def centres(size: int, quarter: int, limit: int, rng: np.random.Generator) -> Chips:
    """Rows of `size` chips t, counted outwards from the centre, by beam search; there may be none.

    At an odd lag r(l) = ±Σ (-1)^j t[j]·t[l-1-j], so each brings in two more chips, and must stay
    within the limit. The product of each four chips decides whether one more r_u(2k) is a multiple
    of 4, and so can be 0. The rows with the least energy at even lags leave the search least to do.
    """
    beam, even = np.ones((1, 1), np.int8), np.zeros((1, size // 2), np.float32)
    pairs = np.array(list(itertools.product((1, -1), repeat=2)), np.int8)
    for lag in range(3, size + 2, 2):
        beam = np.hstack([np.repeat(beam, 4, axis=0), np.tile(pairs, (len(beam), 1))])
        allowed = abs((beam * beam[:, ::-1] * _alternating(lag)).sum(axis=1)) <= limit
        if lag % 4 == 1:
            allowed &= beam[:, -5:-1].prod(axis=1) == (-1 if lag == 5 and quarter % 4 else 1)
        beam, even = beam[allowed], even[np.flatnonzero(allowed) // 4]
        for new in (lag - 2, lag - 1):
            even[:, : new // 2] += beam[:, new, None] * beam[:, new % 2 : new : 2][:, ::-1]
        kept = np.argsort((even**2).sum(axis=1) + rng.random(len(beam)))[:BEAM]
        beam, even = beam[kept], even[kept]
    return beam[:, :size]


def search_mirrored(run: Run, lanes: int, until: float) -> Steps:
    problem, budget = run.problem, run.budget
    margin = 2 * -(-problem.last_lag // 4)
    quarter = Problem.checked(2 * (problem.length // 8), 1, range(2, problem.last_lag // 2 + 1, 2))
    strict, loose = (centres(2 * margin, quarter.length, limit, run.rng) for limit in (1, 3))
    choices = itertools.cycle([*strict[:6], *loose[:6]])
    budget.work += 2e-8 * BEAM * margin**2
    if not len(strict) + len(loose):
        return
    layout, tables, cost = quarter.layout(), cost_tables(2, 1), costs.neighbourhood_step(quarter)
    seeds = run.seeds(lanes)
    team = [NeighbourhoodWalker(layout, False, False, seed) for seed in seeds]
    while budget.affordable(cost, cost, until) >= 1 and not run.abandoned:
        for walker, centre in zip(team, choices, strict=False):
            chips = random_chips(quarter, run.rng)
            chips[0, :margin] = -centre[::2] * _alternating(margin)
            chips[0, -margin:] = centre[::-2]
            walker.tables, walker.tenure_spread = tables, 3
            walker.start(chips)
            walker.hold_ends(margin)
        yield from paced(run, team, cost, WALK, until)
        best = min(team, key=lambda walker: walker.best_score).best_sequences()
        run.offer(_padded(unfolded(best[0]), run), "mirror + search")
        yield


def _padded(chips: Chips, run: Run) -> Chips:
    """Fill up to the length, which takes at most 7 chips, in the best of all ways."""
    length = run.problem.length
    spare = length - len(chips)
    fills = np.array(list(itertools.product((1, -1), repeat=spare)), np.int8)
    left, right = np.split(fills, [spare // 2], axis=1)
    rows = np.hstack([left, np.tile(chips, (len(fills), 1)), right])
    values = Survey(run.layout, 1).scan(rows.ravel(), length * np.arange(len(rows))[:, None])
    run.budget.work += len(rows) * costs.survey(run.problem)
    return rows[None, values.argmin()].copy()
