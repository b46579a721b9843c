"""The short codes whose cosets make a large set, and the choice among them.

A code holds all ones and every shift of an m-sequence, repeated to the length. Multiplying by
+ − + − doubles it, and by + + − − doubles it again.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._problem.caching import cached
from ..._problem.checks import Chips
from ..._problem.problem import Problem
from ..._problem.weights import CROSS, Weighting
from ...families.family import all_shifts, chips_of
from ...families.registers import register
from .. import costs
from .._search.exponents import chases_peak

PATTERNS = np.array([[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]], np.int8)
# Where the code is not exact, a lag weighs its overlap to the power of minus this.
SURROGATE_EXPONENT = 0.35


class CosetCode(NamedTuple):
    degree: int
    patterns: int
    bases: int
    # False where the words' period does not divide the length of a cyclic correlation.
    exact: bool

    @property
    def size(self) -> int:
        return self.patterns << self.degree

    def words(self, length: int) -> Chips:
        shifts = all_shifts(chips_of(register(self.degree)))
        words = np.tile(np.vstack([np.ones_like(shifts[0]), shifts]), length // len(shifts) + 1)
        patterns = np.tile(PATTERNS[: self.patterns], length // 4 + 1)
        return (patterns[:, None, :length] * words[:, :length]).reshape(self.size, length)

    def largest_sum(self, length: int) -> int:
        """The largest correlation at lag 0 within a coset, which no base can change."""
        period = 2**self.degree - 1
        stream = np.resize(chips_of(register(self.degree)), 4 * period + length)
        patterns = np.tile(PATTERNS[: self.patterns], len(stream) // 4 + 1)[:, : len(stream)]
        sums = np.cumsum(patterns * stream, axis=1, dtype=np.int32)
        # The patterns alone are words too, and add up to at most 2.
        return max(2, int(abs(sums[:, length:] - sums[:, :-length]).max()))

    def reduced(self, problem: Problem) -> Problem:
        """The problem of all the cosets, in full and without constraints or fixed codes.

        A cyclic sidelobe is the sum of two aperiodic ones. Where the code is not exact, those are
        lowered separately, and a shorter overlap weighs more so that both parts shrink.
        """
        free = problem.without(*problem.constraints)
        whole = replace(free, count=self.bases * self.size, fixed_chips=b"")
        if self.exact:
            return whole
        length, weights = problem.length, problem.weights[CROSS].max(axis=0)
        overlap = np.maximum(1 - np.arange(length) / length, 0.02)
        weighting = Weighting("weights", per_lag=(weights * overlap**-SURROGATE_EXPONENT).tobytes())
        return replace(
            whole, correlation="aperiodic", requested_lags=((0, length - 1),), weighting=weighting
        )

    def step_cost(self, problem: Problem) -> float:
        return self.bases * self.size * (1 + 2.7 * self.bases) * costs.transform(problem)


@cached
def coset_codes(problem: Problem) -> list[CosetCode]:
    length, count, found = problem.length, problem.count, []
    # About the peak that the set will have. A norm hardly notices the few values at lag 0.
    aim = 0.85 * math.sqrt(2 * length * math.log(count * len(problem.wraps)))
    allowed = (
        aim * (1 if chases_peak(problem) else 1.6) if problem.mirrored_lag_mask[0] else math.inf
    )
    for degree in range(2, count.bit_length() + 1):
        for patterns in (1, 2, 4):
            # Under even+odd, a word that changes sign after one period only swaps the two.
            swaps = problem.correlation == "even+odd" and not problem.weighted
            divides = (
                length % (2**degree - 1) == 0 and (2 * length if swaps else length) % patterns == 0
            )
            code = CosetCode(
                degree, patterns, -(-count // (patterns << degree)), divides or not problem.cyclic
            )
            if (
                code.bases <= code.size
                and code.size < 2 * count
                and code.largest_sum(length) <= allowed
            ):
                found.append(code)
    return found


def best_code(problem: Problem) -> CosetCode:
    """Spare codes raise the sidelobes a little, and more bases slow each step down."""

    def cost(code: CosetCode) -> tuple[bool, float, int]:
        return not code.exact, code.size * code.bases**1.15, -code.degree

    return min(coset_codes(problem), key=cost)
