"""A run's first random numbers: its random chips, its walkers' seeds and ADMM's multipliers."""

from typing import cast

import numpy as np
from numpy.typing import NDArray

from .._kernels.core.draws import Draws
from .._problem.checks import Chips
from .._problem.problem import Problem
from .._problem.traits import symmetries
from ..constraints import feasible_signs

# The step from one state of SplitMix64 to the next: 2⁶⁴ over the golden ratio.
GOLDEN_STEP = 0x9E3779B97F4A7C15


def draws_of(problem: Problem, seed: int) -> Draws:
    """The generator for a seed of any size. bf.reference calls no kernel, and gets `NumpyDraws`."""
    if seed >= 2**64:
        seed = int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0])
    return Draws(seed) if problem.compiled else cast(Draws, NumpyDraws(seed))


def first_chips(problem: Problem, draws: Draws, x0: Chips | None = None) -> Chips:
    """Give x0 or else random chips, with any flips that the constraints need."""
    if x0 is None and not problem.alphabet.is_binary:
        shape = (problem.count, problem.length)
        return problem.alphabet.random_chips(shape, np.random.default_rng(draws.seed()))
    chips = draws.chips(problem.count, problem.length) if x0 is None else x0
    if problem.constraints:
        return feasible_signs(chips, problem, np.random.default_rng(draws.seed()))
    return chips


def random_equivalent(chips: Chips, problem: Problem, draws: Draws) -> Chips:
    """Apply the problem's symmetries at random, so that each seed has its own result."""
    chips = np.ascontiguousarray(chips, np.int8)
    allowed = symmetries(problem)
    # The kernel always negates codes at random, so it serves only where that is allowed.
    if "negate" not in allowed:
        return chips
    return draws.random_equivalent(
        chips, "reverse" in allowed, "alternate" in allowed, "shift" in allowed
    )


class NumpyDraws:
    """What ADMM takes from the kernel's `Draws`, so that bf.reference has the same start."""

    def __init__(self, seed: int) -> None:
        self.state = int(_splitmix64(np.array([seed], np.uint64))[0])

    def _words(self, count: int) -> NDArray[np.uint64]:
        """The next so many random words of 64 bits."""
        steps = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(GOLDEN_STEP)
        states = steps + np.uint64(self.state)
        self.state = int(states[-1])
        return _splitmix64(states)

    def chips(self, count: int, length: int) -> Chips:
        """Random chips, one from each bit, with the lowest bit of a word first."""
        word_count = (count * length + 63) // 64
        octets = self._words(word_count).astype("<u8").view(np.uint8)
        bits = np.unpackbits(octets, count=count * length, bitorder="little")
        return (1 - 2 * bits.view(np.int8)).reshape(count, length)

    def normal(self, out: NDArray[np.float32], spread: float) -> None:
        """Fill `out`, whose length is even, with normal numbers by the Box-Muller transform."""
        # The upper 52 bits of a word give a number strictly between 0 and 1.
        uniform = ((self._words(len(out)) >> np.uint64(12)) + 0.5) / 2**52
        radius = spread * np.sqrt(-2 * np.log(uniform[::2]))
        angle = 2 * np.pi * uniform[1::2]
        out[::2] = radius * np.cos(angle)
        out[1::2] = radius * np.sin(angle)


def _splitmix64(z: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The output of SplitMix64 for each state, as in _kernels/core/splitmix64.pxd."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))
