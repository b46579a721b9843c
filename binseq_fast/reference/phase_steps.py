"""The steps that lower a cost of phases.py: on free phases, in the polygon, and chip by chip."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._measure.spectrum import DENSITY
from ..solvers._phases.polygons import Cooling
from . import spectrum
from .phases import Array, Slope

Cost = Callable[[Array], Slope]

# These are the constants of the same names in _kernels/phases/.
SUFFICIENT_DECREASE = 1e-4
FIRST_TURN = 0.02
LARGEST_TURN = 0.5
LARGEST_ERROR = 5
LOWEST_PRESSURE = -3
HIGHEST_PRESSURE = 1000
FORCE_THRESHOLD = 0.5
MULTIPLIER_RATE = 0.1
EXTRA_CHIPS_PER_VALUE = 2


def _inner(a: Array, b: Array) -> float:
    """Return the inner product of two arrays, with each complex number taken as two real ones."""
    return float(np.vdot(a, b).real)


def _root_mean_square(values: Array) -> float:
    return float(np.sqrt(np.mean(abs(values) ** 2)))


def turned(x: Array, tangents: Array) -> Array:
    """Move each chip along its tangent to the unit circle, and from there back to the circle."""
    return x * np.exp(1j * np.arctan(tangents.reshape(x.shape)))


def inverse_hessian(pairs: list[tuple[Array, Array]], scale: float, size: int) -> Array:
    """Return a multiple of the identity, after a BFGS update by each step and change of slopes."""
    identity = np.eye(size)
    inverse = scale * identity
    for step, change in pairs:
        curvature = step @ change
        projection = identity - np.outer(step, change) / curvature
        inverse = projection @ inverse @ projection.T + np.outer(step, step) / curvature
    return inverse


def descent(cost: Cost, x: Array, memory: int) -> Iterator[Array]:
    """Yield the chips of one stage of limited-memory BFGS, after each evaluation of the cost."""

    def evaluate(chips: Array) -> tuple[float, Array]:
        value, gradient = cost(chips)
        return value, (gradient * chips.conj()).imag.ravel()

    value, slopes = evaluate(x)
    pairs: list[tuple[Array, Array]] = []
    scale = 1.0
    while True:
        yield x
        if not pairs:
            scale = FIRST_TURN / _root_mean_square(slopes)
        step = -inverse_hessian(pairs[-memory:], scale, x.size) @ slopes
        step *= min(1, LARGEST_TURN / _root_mean_square(step))
        new_value, new_slopes = evaluate(turned(x, step))
        while new_value > value + SUFFICIENT_DECREASE * (promised := step @ slopes):
            yield x
            # The step shrinks towards the minimum of a parabola through what is known.
            step *= np.clip(-promised / (2 * (new_value - value - promised)), 0.1, 0.5)
            new_value, new_slopes = evaluate(turned(x, step))
        change = new_slopes - slopes
        if step @ change > 0:
            pairs.append((step, change))
            scale = step @ change / (change @ change)
        else:
            scale *= 2
        x = turned(x, step)
        value = new_value
        slopes = new_slopes


def chips_of(symbols: Array, phases: int) -> Array:
    return np.exp(2j * np.pi * symbols / phases)


def behind_edges(x: Array, starts: Array, ends: Array) -> Array:
    """Return each of x if it lies to the left of all its edges, and else their nearest point.

    The edges run from `starts` to `ends`, and are listed along the last axis.
    """
    edges = ends - starts
    # In the frame of an edge, that edge runs from 0 to 1, and the polygon lies above it.
    in_frames = (x[..., None] - starts) / edges
    on_edges = starts + edges * np.clip(in_frames.real, 0, 1)
    nearest = abs(on_edges - x[..., None]).argmin(axis=-1, keepdims=True)
    is_inside = (in_frames.imag >= 0).all(axis=-1)
    return np.where(is_inside, x, np.take_along_axis(on_edges, nearest, axis=-1)[..., 0])


def on_polygon(x: Array, phases: int) -> Array:
    """Return the nearest point to each of x in the filled polygon, by trying all its edges."""
    corners = chips_of(np.arange(phases), phases)
    return behind_edges(x, corners, np.roll(corners, -1))


def on_polygon_near(corners: Array, x: Array, phases: int) -> Array:
    """Do as `on_polygon` does, but try only the two edges that meet at each chip's corner."""
    around = corners[..., None] * chips_of(np.array([-1, 0, 1]), phases)
    return behind_edges(x, around[..., :2], around[..., 1:])


def nearest_symbols(x: Array, phases: int) -> Array:
    return np.rint(np.angle(x) * phases / (2 * np.pi))


def followed(corners: Array, x: Array, phases: int) -> Array:
    """Move the corner of each chip towards that chip, by one corner at most."""
    return corners * chips_of(np.sign(nearest_symbols(x / corners, phases)), phases)


def within_reach(corners: Array, wanted: Array, phases: int) -> Array:
    """Keep a move from going past the centre, or further aside than the length of an edge.

    Both are as seen from the corner of each chip.
    """
    seen = wanted / corners
    edge = 2 * np.sin(np.pi / phases)
    return corners * (np.maximum(seen.real, 0) + 1j * np.clip(seen.imag, -edge, edge))


def deficit(x: Array, phases: int) -> float:
    """Return 1 − mean(|x|²), as a share of what the middle of an edge has."""
    return float((1 - np.mean(abs(x) ** 2)) / np.sin(np.pi / phases) ** 2)


class RestoringForce:
    """The move that takes away a spectrum's excess over FORCE_THRESHOLD of its limits."""

    def __init__(self, frequencies: Array, limits: Array, length: int) -> None:
        self.matrix = spectrum.matrix(np.concatenate([frequencies, -frequencies]), length)
        self.thresholds = FORCE_THRESHOLD * np.tile(limits, 2)
        self.multipliers = np.zeros(1)

    def __call__(self, x: Array, movable: float) -> Array:
        """Return the move, spread over this share of the chips, and update the multipliers."""
        values = x @ self.matrix.T + self.multipliers
        excess = values * (1 - self.thresholds / np.maximum(abs(values), self.thresholds))
        self.multipliers = self.multipliers + MULTIPLIER_RATE * (excess - self.multipliers)
        independent = np.count_nonzero(excess, axis=1, keepdims=True) / DENSITY
        chips = movable * x.shape[1] + EXTRA_CHIPS_PER_VALUE * independent
        return -excess @ self.matrix.conj() / (DENSITY * chips)


def anneal(
    cost: Cost,
    x: Array,
    phases: int,
    schedule: Cooling,
    pace: float,
    force: RestoringForce | None = None,
) -> Iterator[Array]:
    """Yield the relaxed chips after each step of the anneal in the polygon, at one exponent."""
    half_edge = np.sin(np.pi / phases)
    x = on_polygon(x, phases)
    corners = chips_of(nearest_symbols(x, phases), phases)
    speed = np.zeros_like(x)
    last_slope = np.zeros_like(x)
    pressure = 0.0
    bending = 0.0
    moving = 0.0
    position = 0.0
    while True:
        slope = cost(x).gradient
        radial = _inner(x, slope) / _inner(x, x)
        slope = slope - radial * x
        spread = _root_mean_square(slope)

        # The descent is capped by the fall that it promises, and by the cost's curvature.
        bending = bending / 2 + _inner(speed, slope - last_slope)
        moving = moving / 2 + _inner(speed, speed)
        rate = schedule.step * half_edge / spread
        rate = min(rate, schedule.trust / (schedule.first_q * _inner(slope, slope)))
        if bending > 0:
            rate = min(rate, schedule.stiffness * moving / bending)
        if radial > 0:
            rate = min(rate, schedule.radial_cap / radial)

        target = _target_deficit(schedule, position)
        error = min(deficit(x, phases) / target - 1, LARGEST_ERROR)
        gain = schedule.gain + schedule.haste * pace
        pressure = np.clip(pressure + gain * error, LOWEST_PRESSURE, HIGHEST_PRESSURE)
        usual = schedule.last_pressure * (1 - np.sqrt(target)) ** 2
        push = rate * spread / half_edge * (usual + pressure + schedule.damping * error)

        wanted = x + schedule.inertia * speed + push * x - rate * slope
        if force:
            wanted += force(x, movable=min(max(deficit(x, phases), target), 1))
        moved = on_polygon_near(corners, within_reach(corners, wanted, phases), phases)
        corners = followed(corners, moved, phases)
        speed = moved - x
        x = moved
        last_slope = slope
        position += pace
        yield x


def _target_deficit(schedule: Cooling, position: float) -> float:
    ends = np.array([schedule.first_deficit, schedule.last_deficit]) ** schedule.deficit_exponent
    return float(np.interp(position, [0, 1], ends) ** (1 / schedule.deficit_exponent))


class Turn(NamedTuple):
    """The turn of one chip to a neighbouring phase."""

    # The change of the cost that its gradient predicts.
    predicted: float
    # The symbols of the whole set afterwards.
    symbols: Array


def ranked_turns(cost: Cost, symbols: Array, phases: int, is_allowed: Array) -> list[Turn]:
    """Return both turns of each allowed chip, with the lowest prediction first."""
    x = chips_of(symbols, phases)
    gradient = cost(x).gradient
    turns = []
    for code, chip in np.argwhere(is_allowed):
        for way in (1, -1):
            after = symbols.copy()
            after[code, chip] = (symbols[code, chip] + way) % phases
            turns.append(Turn(_inner(gradient, chips_of(after, phases) - x), after))
    return sorted(turns, key=lambda turn: turn.predicted)


def search_step(cost: Cost, symbols: Array, phases: int, is_allowed: Array, trials: int) -> Array:
    """Return the symbols after the cheapest of the turns that the gradient favours most."""
    shortlist = [turn.symbols for turn in ranked_turns(cost, symbols, phases, is_allowed)[:trials]]
    return min(shortlist, key=lambda after: cost(chips_of(after, phases)).cost, default=symbols)
