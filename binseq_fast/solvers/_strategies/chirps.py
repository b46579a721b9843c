"""Codes for a mismatched filter, from binary chirps.

A binary chirp has a long run, ever shorter runs, and then alternating chips. Its spectrum has no
deep null for the filter to fill.
"""

import bisect
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._kernels.core.score import UNSCORED, Score
from ..._problem.checks import Chips
from ..._problem.traits import ALL_TRAITS
from ..._runtime.run import Run
from ...constraints import flips_needed
from ...families.family import skew_symmetric
from .._search.anneal import Relaxations, Schedule, softened
from .._search.restarts import Search
from .._search.starts import Learner, RankedRecipe
from .._search.walkers import choose_walkers
from .strategy import Strategy

# A sweep is the three numbers that `chirp` explains: its margin, its bend and its middle phase.
# The first sweeps are drawn with this mean (benchmarks/tune.py constants) and spread, and later
# ones lie about a good one with half that spread.
SWEEP_MEAN = np.array([0.08, -0.2, 0])
SPREAD = np.array([0.045, 0.3, 0.3])
# So many random sweeps come first, and after them this share of the starts.
FIRST_TRIES = 16
FRESH_SHARE = 0.1
# This share of the starts has a sweep near that of a good code. All others are made from the code.
NEAR_SHARE = 0.1
# Of those, this share takes one end from another code. Of the rest, this share slides some chips.
SPLICED_SHARE = 0.4
SLID_SHARE = 0.6
# This share of the slides moves the whole code.
WHOLE_SLIDE_SHARE = 0.3
# The best so many codes are kept. After v starts from one, its ISL counts PENALTY_DB·√v higher, so
# that the others get their turn.
POOL_SIZE = 64
PENALTY_DB = 0.3
# Many short anneals beat a few long ones (benchmarks/tune.py constants).
ANNEAL_STEPS = 100
WALK_STEPS = 3
SCHEDULE = Schedule(first_q=2, last_q=2)
# The first deficit of each anneal is drawn from this range, evenly on a logarithmic scale.
FIRST_DEFICITS = 0.08, 0.22
# From this length on, this share of the anneals keeps the code skew-symmetric. That gains
# about 0.8 dB from 200 chips on, and loses at 80 (benchmarks/tune.py constants).
SHORTEST_SKEW = 120
SKEW_SHARE = 0.5

Sweep = NDArray[np.float64]


def chirp(length: int, sweep: Sweep) -> NDArray[np.float64]:
    """Return a clipped cosine, whose frequency rises from 0 to half a cycle per chip.

    The margin is the share of the code, at each end, in which the frequency stands still. Between
    the margins it rises at a rate in proportion to 1 + bend·cos(2π·progress), so a negative bend
    makes it slow at the ends and fast in the middle. The middle phase is in cycles.
    """
    margin, bend, middle_phase = sweep
    margin = np.clip(margin, 0, 0.3)
    # How far the sweep has come at the centre of each chip, from 0 to 1.
    place = (np.arange(length) + 0.5) / length
    progress = np.clip((place - margin) / (1 - 2 * margin), 0, 1)
    frequency = progress / 2 + bend * np.sin(2 * np.pi * progress) / (4 * np.pi)
    # The phase in cycles is the integral of the frequency, up to the centre of each chip.
    cycles = np.cumsum(frequency) - frequency / 2
    phase = cycles - cycles[length // 2] + middle_phase
    # The gain leaves only the chips near a zero crossing short of ±1.
    return np.clip(3 * np.cos(2 * np.pi * phase), -1, 1)


def fresh_sweep(rng: np.random.Generator) -> Sweep:
    return rng.normal(SWEEP_MEAN, SPREAD)


def sweep_near(good: Sweep, rng: np.random.Generator) -> Sweep:
    return rng.normal(good, SPREAD / 2)


def spliced(code: Chips, other: Chips, rng: np.random.Generator) -> Chips:
    """Return the code with one end, up to a random place, taken from the other.

    The two ends of a chirp fill different bands, so a good end stays good in another code. It gets
    the sign that agrees with the code around the joint.
    """
    length = len(code)
    joint = rng.integers(length)
    reach = math.isqrt(length)
    around = slice(max(joint - reach, 0), joint + reach)
    agrees = np.mean(code[around] == other[around]) >= 0.5
    is_after_joint = np.arange(length) >= joint
    is_taken = is_after_joint if rng.random() < 0.5 else ~is_after_joint
    return np.where(is_taken, other if agrees else -other, code)


def slid(code: Chips, rng: np.random.Generator) -> Chips:
    """Return the code with one chip taken out, and a 0 put in at another place.

    The chips between the two places move by one, which would take a flip at the end of every run.
    """
    taken, gap = rng.integers(len(code), size=2)
    if rng.random() < WHOLE_SLIDE_SHARE:
        taken, gap = rng.permutation([0, len(code) - 1])
    return np.insert(np.delete(code, taken), gap, 0)


class ChirpRecipe(NamedTuple):
    sweep: Sweep
    # A code that stems from this sweep, of shape (length,), to start from in place of the chirp.
    code: Chips | None = None
    # Of a ranked code: its score without any penalty, and how many starts have been made from it.
    score: Score = UNSCORED
    visits: int = 0


class Sweeps(Learner[ChirpRecipe]):
    """Starts from chirps, and then mostly from changed copies of the best codes that those gave."""

    kept = POOL_SIZE

    def __init__(self, run: Run) -> None:
        super().__init__(run.rng)
        self.problem = run.problem
        # The value of a score is the ISL, or under another objective its root.
        self.db_per_decade = 10 if run.problem.objective.is_energy else 20

    def next_recipe(self) -> ChirpRecipe:
        rng = self.rng
        if self.finished_walks < FIRST_TRIES or rng.random() < FRESH_SHARE:
            return ChirpRecipe(fresh_sweep(rng))
        sweep, code, *_ = self._next_parent()
        assert code is not None
        if rng.random() < NEAR_SHARE:
            return ChirpRecipe(sweep_near(sweep, rng))
        if rng.random() < SPLICED_SHARE:
            other = self.one_of_the_best(POOL_SIZE).code
            assert other is not None
            return ChirpRecipe(sweep, spliced(code, other, rng))
        return ChirpRecipe(sweep, slid(code, rng) if rng.random() < SLID_SHARE else code)

    def _next_parent(self) -> ChirpRecipe:
        """Return the first code of the ranking, and rank it anew with one more visit."""
        _, recipe = self.ranked.pop(0)
        visits = recipe.visits + 1
        factor = 10 ** (PENALTY_DB * math.sqrt(visits) / self.db_per_decade)
        violation, value, tie = recipe.score
        penalised = Score(violation * factor, value * factor, tie)
        entry = RankedRecipe(penalised, recipe._replace(visits=visits))
        bisect.insort(self.ranked, entry, key=lambda entry: entry.score)
        return recipe

    def chips_of(self, recipe: ChirpRecipe) -> Any:
        """Return the recipe's code, or else its chirp. The anneal takes either without rounding."""
        if recipe.code is not None:
            return recipe.code[None]
        # A chirp is as good negated or reversed, and pins may suit one of those better.
        rising = chirp(self.problem.length, recipe.sweep)
        variants = np.array([rising, -rising, rising[::-1], -rising[::-1]])
        flips = flips_needed(np.where(variants < 0, -1, 1), self.problem)
        return variants[None, flips.argmin()]

    def remembered(self, recipe: ChirpRecipe, walker: Any) -> ChirpRecipe:
        return ChirpRecipe(recipe.sweep, walker.best_sequences()[0], walker.best_score)

    def is_known(self, score: Score) -> bool:
        return any(
            math.isclose(score.value, known.score.value, rel_tol=1e-3) for _, known in self.ranked
        )


class MixedAnneals(Relaxations):
    """Anneals from a wide range of deficits, of which some keep the code skew-symmetric.

    That symmetry halves the free chips, so a long code gets further in the same time. The other
    anneals then release it.
    """

    def beginning(self, chips: Chips) -> tuple[NDArray[np.float32], Schedule]:
        problem = self.run.problem
        rng = self.run.rng
        deficit = math.exp(rng.uniform(*np.log(FIRST_DEFICITS)))
        x = softened(chips, deficit, rng)
        may_be_skew = problem.length >= SHORTEST_SKEW and not problem.cyclic
        skew = may_be_skew and rng.random() < SKEW_SHARE
        if skew:
            centre = (problem.length - 1) // 2
            # Either half may be the one that is kept. An even length has one more chip after them.
            code = x[0, : 2 * centre + 1][:: 1 if rng.random() < 0.5 else -1]
            code[:] = skew_symmetric(code[: centre + 1])
        return x, self.schedule._replace(first_deficit=deficit, skew=skew)


class Chirps(Strategy):
    """Takes many short anneals, each followed by a short walk."""

    name = "chirp + relaxation + search"
    supports = ALL_TRAITS - {"set"}
    requires = frozenset({"taps"})

    def hint(self) -> float:
        """Return 1 where a chirp's Doppler ridge hurts: it is a high peak, of little energy."""
        has_doppler = self.problem.sidelobes.doppler_shift_count > 1
        return 1 if has_doppler and not self.problem.objective.is_energy else 0

    def prepare(self) -> Search:
        run = self.run
        relaxations = MixedAnneals(run, SCHEDULE, ANNEAL_STEPS)
        return Search(choose_walkers(run), Sweeps(run), self.name, WALK_STEPS, relaxations)
