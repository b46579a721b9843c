"""Where the kernels for more than two phases find each sidelobe in a correlation.

_kernels/phases/rows.pyx describes a row and its parts.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._model.settings import settings_of
from .._problem.caching import cached
from .._problem.problem import Problem
from .._problem.shifts import doppler_phasors, doppler_shifts
from .._problem.weights import AUTO, CROSS, at_negative_lags

# The kernels take this many values at a time, and their transforms have at least so many points.
VECTOR = 8
FEWEST_POINTS = 64


class RowPart(NamedTuple):
    """Some sidelobes that lie side by side."""

    # For each sidelobe, as shares of the largest. Zeros fill the last vector.
    squared_weights: NDArray[np.float32]
    # How often each of these sidelobes counts in the ISL and in a norm.
    times: float
    # The place in the row at which an aperiodic part begins.
    start: int = 0
    # 0 for an aperiodic part, and otherwise the sign with which the correlation wraps round.
    wrap: int = 0
    # Whether a cyclic part is that of the pair in its other order.
    swapped: bool = False
    # Whether they count towards the peak of the pair, and towards that of its other order.
    is_ahead: bool = False
    is_behind: bool = False


class RowPlan(NamedTuple):
    """All that the kernels need to know about a problem's sidelobes."""

    # The size of the transforms, the place of lag 0 in a row, and the places that a row uses.
    points: int
    delay: int
    width: int
    # The parts of a row of two codes, of one code at rest, and of one code at a positive shift.
    parts: tuple[list[RowPart], list[RowPart], list[RowPart]]
    has_cross: bool
    summed: bool
    # _kernels/phases/sidelobes.pxd describes these three.
    positive_shifts: int
    phasors: NDArray[np.float32]
    cycles: NDArray[np.float32]
    # The objective, as in `Objective`.
    kind: str
    parameter: float
    largest_weight: float
    # The weighted size of the sidelobes that no part has, as a share of the largest weight.
    least_peak: float


def in_whole_vectors(count: int) -> int:
    return -(-count // VECTOR) * VECTOR


def transform_points(problem: Problem) -> int:
    """Return the power of two that holds a correlation without aliasing at the lags that count."""
    reach = problem.length if problem.cyclic else problem.last_lag
    return max(FEWEST_POINTS, 1 << (problem.length + reach - 1).bit_length())


def has_cross(problem: Problem) -> bool:
    """Whether any cross-correlation counts."""
    return bool(problem.weights[CROSS].any())


@cached
def row_plan(problem: Problem) -> RowPlan:
    """Lay out the rows of a problem."""
    doppler = settings_of(problem).doppler or 0
    length = problem.length
    objective = problem.objective
    weights, least_peak = _steering_weights(problem)
    positive = doppler_shifts(doppler)[1:]
    shifts = np.concatenate([positive, -positive if has_cross(problem) else [], [0]])
    needs_negative_lags = has_cross(problem) or doppler > 0
    if problem.cyclic:
        delay = length
        width = in_whole_vectors(length + in_whole_vectors(length))
    else:
        delay = in_whole_vectors(problem.last_lag + 1) if needs_negative_lags else 0
        width = delay + in_whole_vectors(problem.last_lag + 1)
        weights = weights[..., : problem.last_lag + 1]
    share = 1 / problem.sidelobes.doppler_shift_count

    def parts_of(kind: int) -> list[RowPart]:
        if problem.cyclic:
            return _cyclic_parts(problem.wraps, weights[kind], share, moving=doppler > 0)
        return _aperiodic_parts(weights[kind], delay, share)

    two_codes = parts_of(CROSS)
    if objective.kind == "psl_sum":
        two_codes = _by_order_of_pair(problem, two_codes)
    moving = parts_of(AUTO) if doppler else []
    is_plain_peak = objective.kind == "psl_sum" and problem.separate_codes == 1
    return RowPlan(
        points=transform_points(problem),
        delay=delay,
        width=width,
        parts=(
            two_codes if has_cross(problem) else [],
            _parts_at_rest(problem, weights[AUTO], delay, share),
            [part._replace(is_ahead=True, is_behind=False) for part in moving],
        ),
        has_cross=has_cross(problem),
        summed=problem.sidelobes.summed,
        positive_shifts=len(positive),
        phasors=_phasor_table(shifts, length),
        cycles=np.exp(-2j * np.pi * shifts).astype(np.complex64).view(np.float32).reshape(-1, 2),
        kind="psl" if is_plain_peak else objective.kind,
        parameter=objective.parameter,
        largest_weight=problem.largest_weight,
        least_peak=least_peak,
    )


def _steering_weights(problem: Problem) -> tuple[NDArray[np.float64], float]:
    """Return the weights as shares of the largest, and the peak of the sidelobes left out of them.

    The last aperiodic sidelobe has the size 1 whatever the chips. In the norm that stands in for a
    peak, it would hide the sidelobes that are just below it.
    """
    weights = problem.weights / problem.largest_weight
    if problem.cyclic or problem.sidelobes.summed or problem.objective.kind != "psl":
        return weights, 0
    least_peak = float(weights[..., -1].max())
    weights[..., -1] = 0
    return weights, least_peak


def _squared(weights: NDArray[np.float64], zeros_before: int = 0) -> NDArray[np.float32]:
    padded = np.zeros(in_whole_vectors(zeros_before + len(weights)), np.float32)
    padded[zeros_before : zeros_before + len(weights)] = weights**2
    return padded


def _aperiodic_parts(weights: NDArray[np.float64], delay: int, share: float) -> list[RowPart]:
    """Return the negative lags and the others. Each sidelobe stands for one in the other order."""
    [by_lag] = weights
    negative_lags = by_lag[:0:-1]
    ahead = RowPart(_squared(by_lag), times=2 * share, start=delay, is_ahead=True)
    if not delay:
        return [ahead]
    behind = _squared(negative_lags, zeros_before=delay - len(negative_lags))
    return [RowPart(behind, times=2 * share, is_behind=True), ahead]


def _cyclic_parts(
    wraps: tuple[int, ...], weights: NDArray[np.float64], share: float, moving: bool
) -> list[RowPart]:
    """Return a part for each wrap and order. At rest, the two orders have the same sizes."""
    parts = []
    for wrap, by_lag in zip(wraps, weights, strict=True):
        part = RowPart(_squared(by_lag), times=share, wrap=wrap, is_ahead=True, is_behind=True)
        if moving:
            parts += [part, part._replace(swapped=True)]
        else:
            parts.append(part._replace(times=2 * share))
    return parts


def _by_order_of_pair(problem: Problem, parts: list[RowPart]) -> list[RowPart]:
    """Return the parts of two codes, such that each order of the pair gets exactly its own peak.

    One order has the lags l that were asked for, and the other has the lags -l.
    """
    if not problem.cyclic:
        # Lag 0 belongs to both. This part adds it to the other peak, and to no sum. It goes before
        # the part that it overlaps, which then writes the gradient there.
        *behind, ahead = parts
        at_zero = _squared(np.sqrt(ahead.squared_weights[:1], dtype=np.float64))
        lag_zero = ahead._replace(squared_weights=at_zero, times=0, is_ahead=False, is_behind=True)
        return [*behind, lag_zero, ahead]
    asked = _squared(problem.lag_mask.astype(np.float64))
    negated = _squared(at_negative_lags(problem.lag_mask).astype(np.float64))
    if np.array_equal(asked, negated):
        return parts
    sides = []
    for part in parts:
        half = part._replace(times=part.times / 2)
        sides.append(half._replace(squared_weights=asked * part.squared_weights, is_behind=False))
        sides.append(half._replace(squared_weights=negated * part.squared_weights, is_ahead=False))
    return sides


def _parts_at_rest(
    problem: Problem, weights: NDArray[np.float64], delay: int, share: float
) -> list[RowPart]:
    """Return the parts of an autocorrelation at rest, whose negative lags mirror the others."""
    if not problem.cyclic:
        return _aperiodic_parts(weights, delay, share)[-1:]
    parts = _cyclic_parts(problem.wraps, weights, share, moving=False)
    return [part._replace(times=share, is_behind=False) for part in parts]


def _phasor_table(shifts: NDArray[np.float64], length: int) -> NDArray[np.float32]:
    """Tabulate exp(-2πi·f·k / length), as [shift f, real or imaginary part, chip k]."""
    table = np.zeros((len(shifts), 2, in_whole_vectors(length)), np.float32)
    # One shift at a time, so that no whole table is held in double precision.
    for index in range(len(shifts)):
        [phasors] = doppler_phasors(-shifts[index : index + 1], np.arange(length), length)
        table[index, :, :length] = phasors.real, phasors.imag
    return table
