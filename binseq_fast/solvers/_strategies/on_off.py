"""One periodic on-off code, from a difference set or a ruler of about its weight."""

import math
from collections.abc import Iterator

import numpy as np

from ..._features.ones import Ones
from ..._features.pinned import Pinned, pins_of
from ..._problem.caching import cached
from ..._problem.checks import Chips
from ..._problem.problem import Problem
from ..._problem.traits import ANY_CONSTRAINT, BASIC_TRAITS
from ..._runtime.run import Steps
from ...constraints import feasible_signs
from ...families.difference_sets import OnOffCode, difference_sets, rulers
from ...families.family import all_shifts
from .._search.restarts import polish
from .strategy import Strategy

# The rotations that are compared with the pins have at most so many chips in all.
MOST_CHIPS_TRIED = 1 << 23


class DifferenceSets(Strategy):
    """Takes the construction that is nearest to the weight, repairs it, and searches from it."""

    name = "difference sets"
    supports = BASIC_TRAITS - {"set"} | {ANY_CONSTRAINT, "doppler"}
    requires = frozenset({"ones"})
    needs_ranking = False

    @staticmethod
    def constructed(problem: Problem) -> Iterator[tuple[str, Chips]]:
        for code in _near_codes(problem)[:1]:
            yield code.name, np.atleast_2d(code.chips())

    def fits(self) -> bool:
        return bool(_near_codes(self.problem))

    def _best_rotation(self, code: OnOffCode) -> Chips:
        """Return a random one of the rotations that best suit any pins, as a set of one code."""
        has_pins = Pinned.of(self.problem) is not None
        tries = max(1, MOST_CHIPS_TRIED // code.length) if has_pins else 1
        offsets = self.run.rng.choice(code.length, min(tries, code.length), replace=False)
        rotations = all_shifts(code.chips())[offsets]
        broken_pins = (rotations * pins_of(self.problem, 0) < 0).sum(axis=1)
        return rotations[None, broken_pins.argmin()]

    def work(self, until: float) -> Steps:
        run = self.run
        if not self.state:
            code = _near_codes(self.problem)[0]
            chips = feasible_signs(self._best_rotation(code), self.problem, run.rng)
            self.state = polish(run, run.accept(chips, code.name, source=self.name))
            yield
        yield from self.state.work(until)


@cached
def _near_codes(problem: Problem) -> list[OnOffCode]:
    """Return the constructions whose weight is near the problem's, the nearest first.

    Pulses can be dropped from a code without adding any coincidence. So a code may have up to
    twice the pulses that are asked for, but only about the root of their number fewer.
    """
    if problem.correlation != "periodic" or problem.count > 1:
        return []
    length = problem.length
    ones = Ones.of(problem)
    assert ones
    # A code that is mostly ones is the complement of a sparse one.
    sparse_weight = min(ones.weight, length - ones.weight)
    fewest = sparse_weight - math.isqrt(sparse_weight)
    codes = [*difference_sets(length), *rulers(length)]
    near = [code for code in codes if fewest <= code.weight <= 2 * sparse_weight]
    near.sort(key=lambda code: abs(code.weight - sparse_weight))
    return near if sparse_weight == ones.weight else [code.complement() for code in near]
