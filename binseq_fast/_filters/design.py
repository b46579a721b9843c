"""The exact least-squares and minimax filters of a code, in double precision."""

import math
from collections.abc import Callable

import numpy as np

from .._measure.filter import Filter, reception_of
from .._model.samples import Samples
from .._model.settings import Settings
from .._problem.checks import Chips
from .._problem.shifts import signed_frequencies, subdivided
from . import toeplitz
from .response import Response
from .toeplitz import Vector, energy

# This share of the mean power is always added to the diagonal. Where the sidelobes can be cancelled
# in many ways, it picks the filter with the least loss.
LEAST_LOADING = 1e-10
# The minimax iteration ends when its peak is within this share of the level that it clips to; or
# when its lowest peak has fallen by less than LEAST_GAIN over the latter half of the iterations.
MINIMAX_GAP, LEAST_GAIN = 2e-4, 8e-3
MOST_ITERATIONS = 3000
# Short filters converge less steadily, so it goes on for at least this many outputs in all.
FEWEST_OUTPUTS = 100_000
OVER_RELAXATION = 1.7
# If the sidelobes rise between the usual Doppler shifts, each step is split into so many.
DESIGN_STEPS = 4
# A least-squares filter with less than this share of the allowed energy is well within its cap.
WELL_WITHIN = 0.8
# Its energy has settled if a lower loading added less than this share of what the cap still allows.
SETTLED = 0.5


def best_filter(
    sequences: Samples,
    settings: Settings,
    tap_count: int,
    objective: str,
    most_loss: float,
    fixed: Chips | None = None,
    check: Callable[[], None] | None = None,
) -> Filter:
    """`most_loss` is a ratio. `check` is called at short intervals, and may raise."""
    codes = sequences if fixed is None else np.vstack([sequences, fixed])
    two_sided = bool(settings.envelope) or np.iscomplexobj(codes)
    usual = signed_frequencies(settings.doppler or 0, two_sided)
    found = []
    for shifts in usual, subdivided(usual, DESIGN_STEPS):
        response = Response(codes, tap_count, settings, shifts, check)
        rows = [_best_taps(response, i, objective, most_loss) for i in range(len(sequences))]
        reception = reception_of(np.array(rows), sequences, settings, fixed)
        found.append(Filter._received(reception, settings))
        if len(reception.shifts) == len(usual):
            break
    return min(found, key=lambda candidate: candidate.value(objective))


def _best_taps(response: Response, index: int, objective: str, most_loss: float) -> Vector:
    most_energy = most_loss * energy(response.codes[index])
    taps = least_squares(response, index, most_energy)
    if objective == "isl":
        return taps
    if most_energy < math.inf and energy(taps) < WELL_WITHIN * most_energy:
        # Minimax converges faster without a cap, and then seldom breaks one that is this far off.
        free = minimax(response, index, taps, math.inf)
        if energy(free) <= most_energy:
            return free
    return minimax(response, index, taps, most_energy)


def least_squares(response: Response, index: int, most_energy: float) -> Vector:
    """Solve (R + loading·I)·h = x, with the least loading that keeps Σh² within its limit."""
    code, column = response.codes[index], response.gram_column()
    n = energy(code)
    if most_energy <= n:
        return code
    # Counting the mainlobe with the sidelobes changes only the scale of the solution.
    mask = response.sidelobes(index)
    mask[response.at_rest, :, index, response.zero] = True
    solutions: dict[float, Vector] = {}

    def solution(log_loading: float, tolerance: float) -> Vector:
        loading = column[0].real * math.exp(log_loading)
        loaded = np.append(column[0] + loading, column[1:])
        nearest = min(solutions, key=lambda other: abs(other - log_loading), default=math.inf)
        # Where many filters cancel the sidelobes, only a start from zero gives that of least loss.
        start = solutions[nearest] if abs(nearest - log_loading) < 3 else None
        plain = response.all_lags and len(response.shifts) == 1 and response.mainlobe == 1
        taps = solutions[log_loading] = toeplitz.conjugate_gradients(
            toeplitz.product(loaded)
            if plain
            else lambda h: response.adjoint(mask * response(h)) + loading * h,
            code,
            like=loaded if response.all_lags else None,
            start=start,
            tolerance=tolerance,
            check=response.check,
        )
        return taps * n / np.vdot(code, taps)

    def excess(log_loading: float) -> float:
        """The logarithm of the energy beyond the code's own is almost linear in this."""
        beyond = energy(solution(log_loading, 1e-5) - code)
        return math.log(max(beyond, 1e-300) / (most_energy - n))

    # Large loadings are quick to solve for, so the root is bracketed from above.
    least, high = math.log(LEAST_LOADING), -math.log(LEAST_LOADING)
    low = least if most_energy == math.inf else -3.0
    last = -math.inf
    while low > least and (now := excess(low)) < 0:
        # Once the energy has almost stopped growing, the cap is unlikely to bind at all.
        is_settled = now - last < SETTLED * -now
        low, high, last = least if is_settled else max(low - 2.9, least), low, now
    if most_energy < math.inf and excess(low) > 0 > excess(high):
        low = _root(excess, low, high)
    return _within(solution(low, toeplitz.TOLERANCE), code, most_energy)


def _root(falling: Callable[[float], float], low: float, high: float) -> float:
    """By false position, which suits an almost linear function, and spares the slow import of
    scipy.optimize. An end that stays has its value halved, so that it moves in the end."""
    kept, at_kept, last, at_last = low, falling(low), high, falling(high)
    while abs(last - kept) > 1e-3 and abs(at_last) > 1e-4:
        point = last - at_last * (last - kept) / (at_last - at_kept)
        value = falling(point)
        kept, at_kept = (last, at_last) if value * at_last < 0 else (kept, at_kept / 2)
        last, at_last = point, value
    return last


def _within(taps: Vector, code: Vector, most_energy: float) -> Vector:
    """Move towards the matched filter until the energy is within its limit."""
    rest = taps - code
    allowed, beyond = most_energy - energy(code), energy(rest)
    return taps if beyond <= allowed else code + rest * math.sqrt(max(allowed, 0) / beyond)


def minimax(response: Response, index: int, start: Vector, most_energy: float) -> Vector:
    """ADMM, which alternates between the outputs that a filter can give and clipped outputs."""
    code, mask, column = response.codes[index], response.sidelobes(index), response.gram_column()
    output = response(start)
    best, lowest = start, float(abs(output[mask]).max())
    if lowest < 1e-6 * energy(code):
        return start
    # Under a cap on the loss, a copy of the taps is kept within it, and tied to them by `coupling`.
    coupling = column[0].real * (0.1 if most_energy < math.inf else LEAST_LOADING)
    inverse = toeplitz.inverse(np.append(column[0] + coupling, column[1:]), response.check)
    direction = inverse(code)
    direction /= np.vdot(code, direction)
    # This sets the step. A tenfold change either way moves the result by under 0.01 dB.
    excess = math.sqrt(np.count_nonzero(mask) * np.sum(abs(output[mask]) ** 2))
    aim, copy_aim, level = output, start, 0.0
    peaks: list[float] = []
    fewest = max(60, FEWEST_OUTPUTS / output.size)
    for done in range(MOST_ITERATIONS):
        response.check()
        sizes = abs(aim) * mask
        level = _clipping_level(sizes, excess, level)
        clipped = aim * np.divide(level, sizes, out=np.ones_like(sizes), where=sizes > level)
        copy = _within(copy_aim, code, most_energy)
        taps = inverse(response.adjoint(2 * clipped - aim) + coupling * (2 * copy - copy_aim))
        taps += direction * (energy(code) - np.vdot(code, taps))
        output, allowed = response(taps), _within(taps, code, most_energy)
        peak = abs((output if allowed is taps else response(allowed))[mask]).max()
        if peak < lowest:
            best, lowest = allowed, peak
        peaks.append(lowest)
        stalled = done >= fewest and peaks[done // 2] < (1 + LEAST_GAIN) * lowest
        if stalled or abs(output - clipped).max() < MINIMAX_GAP * level > peak - level:
            break
        aim = aim + OVER_RELAXATION * (output - clipped)
        copy_aim = copy_aim + OVER_RELAXATION * (taps - copy)
    return best


def _clipping_level(sizes: Vector, excess: float, level: float) -> float:
    """The level above which the sizes add up to `excess`, by Newton's method from a guess."""
    above = sizes[sizes > (level if level < sizes.max() else 0)]
    is_first_step = True
    while len(above):
        level = max(0.0, (above.sum() - excess) / len(above))
        count, above = len(above), sizes[sizes > level]
        # After the first step the level only rises, so a longer list is from rounding alone.
        if len(above) == count or (len(above) > count and not is_first_step):
            break
        is_first_step = False
    return level
