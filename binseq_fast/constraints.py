"""A problem's constraints: testing a set for them, and bringing them about."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._kernels.constraints.repair import repair
from ._problem.checks import Chips
from ._problem.problem import Problem


def flips_needed(chips: Chips, problem: Problem) -> NDArray[np.int64]:
    """For each sequence, the fewest flips that its constraints can need.

    Parameters
    ----------
    chips : numpy.ndarray
        Values of ±1, of shape (count, length).
    problem : Problem
        That of the run, or of a result.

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
    kernels = problem.constraint_kernels(len(chips))
    return kernels.flips_needed(np.ascontiguousarray(chips, np.int8)).max(axis=1)


def feasible_rows(chips: Chips, problem: Problem) -> NDArray[np.bool_]:
    """Whether each sequence meets the problem's constraints.

    Parameters
    ----------
    chips : numpy.ndarray
        Values of ±1, of shape (count, length).
    problem : Problem
        That of the run, or of a result.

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
        Real numbers, of shape (count, length). Those nearest to 0 are flipped first.
    problem : Problem
        That of the run, or of a result.
    rng : numpy.random.Generator
        Chooses among chips that are equally near to 0.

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
    chips = np.ascontiguousarray(1 - 2 * (x < 0).view(np.int8))
    if problem.constraints:
        kernels = problem.constraint_kernels(len(chips))
        for row in np.flatnonzero(kernels.flips_needed(chips).any(axis=1)).tolist():
            undecided = np.flatnonzero(abs(x[row]) < 1)
            order = undecided[np.argsort(abs(x[row, undecided]))]
            repair(kernels, chips, row, order, rng.bit_generator.random_raw())
    return chips


def random_chips(problem: Problem, rng: np.random.Generator) -> Chips:
    """A random set that meets the constraints.

    Parameters
    ----------
    problem : Problem
        That of the run, or of a result.
    rng : numpy.random.Generator
        The source of the chips.

    Returns
    -------
    numpy.ndarray
        The chips, as int8 of shape (count, length).

    Examples
    --------
    >>> random_chips(Problem.checked(8, 2), np.random.default_rng(0)).shape
    (2, 8)
    """
    bits = np.unpackbits(rng.bit_generator.random_raw(problem.chip_count // 64 + 1).view(np.uint8))
    chips = (2 * bits[: problem.chip_count].view(np.int8) - 1).reshape(
        problem.count, problem.length
    )
    return feasible_signs(chips, problem, rng) if problem.constraints else chips
