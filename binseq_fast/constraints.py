"""A problem's constraints: testing a set for them, and bringing them about."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._features.contradictions import refuse_contradictions
from ._kernels.constraints.repair import repair
from ._problem.caching import cached
from ._problem.checks import Chips
from ._problem.constraints import constraint_kernels
from ._problem.problem import Problem

# The repair of a code gets so many tries for each chip, and a fixed number more. That number is
# larger in the search for an `example`, which has nothing to fall back on.
TRIES_PER_CHIP = 50
EXTRA_TRIES = 10_000
EXTRA_TRIES_FOR_EXAMPLE = 300_000
# The search for an example goes through its starts so many times.
EXAMPLE_ROUNDS = 4


def flips_needed(chips: Chips, problem: Problem) -> NDArray[np.int64]:
    """For each sequence, a lower bound on the flips after which it meets all the constraints.

    This is the largest number that any one constraint needs by itself.

    Parameters
    ----------
    chips : numpy.ndarray
        Values of ±1, of shape (count, length).
    problem : Problem
        The problem of a run or of a result.

    Returns
    -------
    numpy.ndarray
        One number for each sequence; 0 if it meets the constraints.

    Examples
    --------
    >>> chips = np.array([[1, 1, 1, 1], [1, 1, -1, -1]])
    >>> flips_needed(chips, Problem.checked(4, 2, balanced=True))
    array([2, 0])
    """
    if not problem.constraints:
        return np.zeros(len(chips), np.int64)
    kernels = constraint_kernels(problem, len(chips))
    by_code_and_constraint = kernels.flips_needed(np.ascontiguousarray(chips, np.int8))
    return by_code_and_constraint.max(axis=1)


def feasible_rows(chips: Chips, problem: Problem) -> NDArray[np.bool_]:
    """Whether each sequence meets the problem's constraints.

    Parameters
    ----------
    chips : numpy.ndarray
        Values of ±1, of shape (count, length).
    problem : Problem
        The problem of a run or of a result.

    Returns
    -------
    numpy.ndarray
        One bool for each sequence.

    Examples
    --------
    >>> chips = np.array([[1, 1, 1, 1], [1, 1, -1, -1]])
    >>> feasible_rows(chips, Problem.checked(4, 2, balanced=True))
    array([False,  True])
    """
    return flips_needed(chips, problem) == 0


def feasible_signs(x: NDArray[Any], problem: Problem, rng: np.random.Generator) -> Chips:
    """Round a set to ±1, and flip a few chips where that is needed to meet the constraints.

    Parameters
    ----------
    x : numpy.ndarray
        Real numbers, of shape (count, length). Those between −1 and 1 are tried first, from the
        nearest to 0 on.
    problem : Problem
        The problem of a run or of a result.
    rng : numpy.random.Generator
        Chooses any further chips to flip.

    Returns
    -------
    numpy.ndarray
        The chips, as int8.

    Examples
    --------
    >>> problem = Problem.checked(8, balanced=True)
    >>> int(feasible_signs(np.ones((1, 8)), problem, np.random.default_rng(0)).sum())
    0
    """
    chips, failed = _repaired(x, problem, rng, TRIES_PER_CHIP * problem.length + EXTRA_TRIES)
    for row in failed:
        examples = example(problem)
        chips[row] = examples[row % len(examples)]
    return chips


def _repaired(
    x: NDArray[Any], problem: Problem, rng: np.random.Generator, tries: int
) -> tuple[Chips, list[int]]:
    """Round x and repair each code. Return the chips, and the rows whose repair failed."""
    # Before the rounding, each constraint may move x to where its signs need fewer flips.
    for constraint in problem.constraints:
        x = constraint.nearest(x, problem, rng)
    # Arithmetic on the bytes of the mask is faster than np.where.
    is_negative = (x < 0).view(np.int8)
    chips = np.ascontiguousarray(1 - 2 * is_negative)
    failed = []
    if problem.constraints:
        kernels = constraint_kernels(problem, len(chips))
        for row in np.flatnonzero(kernels.flips_needed(chips).any(axis=1)).tolist():
            undecided = np.flatnonzero(abs(x[row]) < 1)
            nearest_zero_first = undecided[np.argsort(abs(x[row, undecided]))]
            seed = rng.bit_generator.random_raw()
            if not repair(kernels, chips, row, nearest_zero_first, seed, tries):
                failed.append(row)
    return chips, failed


@cached
def example(problem: Problem) -> Chips:
    """A code that meets the constraints, for each row of pins. A failed repair falls back on it.

    Parameters
    ----------
    problem : Problem
        The problem of a run or of a result.

    Returns
    -------
    numpy.ndarray
        The chips, as int8.

    Raises
    ------
    ValueError
        If the constraints contradict, or seem to contradict, each other.

    Examples
    --------
    >>> example(Problem.checked(4, pinned="++", balanced=True))
    array([[ 1,  1, -1, -1]], dtype=int8)
    """
    refuse_contradictions(problem)
    rows = max((constraint.distinct_rows() for constraint in problem.constraints), default=1)
    length = problem.length
    tries = TRIES_PER_CHIP * length + EXTRA_TRIES_FOR_EXAMPLE
    rng = np.random.default_rng(0)
    # Repeats of + + - - have a sum and a first sidelobe near 0. Few other codes with such short
    # runs have both.
    runs_of_two = [np.resize(np.roll([1, 1, -1, -1], shift), length) for shift in range(4)]
    starts = [rng.normal(size=length), *runs_of_two]
    found = np.empty((rows, length), np.int8)
    missing = np.ones(rows, bool)
    for start in starts * EXAMPLE_ROUNDS:
        chips, failed = _repaired(np.broadcast_to(start, (rows, length)), problem, rng, tries)
        mended = missing & ~np.isin(np.arange(rows), failed)
        found[mended] = chips[mended]
        missing &= ~mended
        if not missing.any():
            return found
    names = " and ".join(constraint.name for constraint in problem.constraints)
    raise ValueError(f"no code of {length} chips was found that meets {names} together")


def random_chips(problem: Problem, rng: np.random.Generator) -> Chips:
    """A random set that meets the constraints.

    Parameters
    ----------
    problem : Problem
        The problem of a run or of a result.
    rng : numpy.random.Generator
        The source of the chips.

    Returns
    -------
    numpy.ndarray
        The chips, of shape (count, length): ±1 as int8, or for more phases complex128.

    Examples
    --------
    >>> random_chips(Problem.checked(8, 2), np.random.default_rng(0)).shape
    (2, 8)
    """
    if not problem.alphabet.is_binary:
        return problem.alphabet.random_chips((problem.count, problem.length), rng)
    # Each raw draw of the generator gives 64 chips.
    words = rng.bit_generator.random_raw(problem.chip_count // 64 + 1)
    bits = np.unpackbits(words.view(np.uint8))[: problem.chip_count].view(np.int8)
    chips = (2 * bits - 1).reshape(problem.count, problem.length)
    return feasible_signs(chips, problem, rng) if problem.constraints else chips
