"""Exact counts of the sidelobes of ±1 under Doppler, by a `DopplerCounter` of the kernels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kernels.doubles.doppler_counter import DopplerCounter
from .._machine.memory import require_memory
from .checks import Chips
from .long_count import run_count, team_for_count
from .problem import Problem
from .term import ComputeOptions
from .weights import at_negative_lags

# A thread of the kernel has four arrays, and its peaks by lag take the room of two more.
ARRAYS_PER_THREAD = 6


def serves(problem: Problem) -> bool:
    """Whether a `DopplerCounter` may be used, and has this problem's sidelobes."""
    is_moving = problem.sidelobes.moving_shifts() is not None
    return is_moving and problem.compiled and problem.alphabet.is_binary


class DopplerCount(NamedTuple):
    """The unweighted figures of one pass over all sidelobes."""

    # The peak of each ordered pair, and the ISL, at the problem's lags.
    pair_psl: NDArray[np.float64]
    isl: float
    # If asked for, the largest sidelobe of any pair at each lag, as [cross or auto, wrap, lag].
    # Mainlobes and the lags that do not count are among them.
    by_lag: NDArray[np.float64] | None


def count(
    chips: Chips, problem: Problem, compute_options: ComputeOptions, by_lag: bool
) -> DopplerCount:
    counter = _run_counter(chips, problem, compute_options, by_lag=by_lag)
    pair_psl = np.sqrt(np.max(counter.peak_squares, axis=0))  # over the groups of shifts
    if problem.sidelobes.has_closed_energy(problem):
        # The value of a result comes from the closed form, and its ISL must have the same digits.
        isl = problem.sidelobes.energy(chips, problem)
    else:
        isl = float(np.sum(counter.energies)) / problem.sidelobes.doppler_shift_count
    return DopplerCount(pair_psl, isl, _peaks_by_lag(counter, problem.length) if by_lag else None)


def _peaks_by_lag(counter: DopplerCounter, length: int) -> NDArray[np.float64]:
    # As [kind, wrap, order, m], over the threads.
    squares = np.max(counter.lag_squares, axis=0)[..., :length]
    first_order = squares[:, :, 0]
    # Index m of the second order is lag N - m.
    second_order = at_negative_lags(squares[:, :, 1])
    second_order[..., 0] = 0
    return np.sqrt(np.maximum(first_order, second_order))


def _run_counter(
    chips: Chips, problem: Problem, compute_options: ComputeOptions, *, by_lag: bool
) -> DopplerCounter:
    """Run a `DopplerCounter` over the set, and return it with its results."""
    shifts = problem.sidelobes.moving_shifts()
    assert shifts is not None
    codes = np.vstack([chips, problem.fixed])
    team = team_for_count(problem, compute_options)
    # Each array of a transform has up to four doubles for a chip.
    arrays = len(codes) + ARRAYS_PER_THREAD * team.threads + 1
    require_memory(32 * problem.length * arrays, "use fewer threads, or fewer sequences at a time")
    counter = DopplerCounter(
        codes, problem.count, shifts, problem.wraps, problem.lag_mask, team, by_lag=by_lag
    )

    def share_done() -> float:
        return np.sum(counter.rows_done) / (len(shifts) * problem.pairs)

    run_count(counter.count, counter.stop, share_done, problem, compute_options)
    return counter
