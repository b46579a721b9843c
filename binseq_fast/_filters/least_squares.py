"""The filter with the lowest ISL, under a cap on the energy of its taps."""

import math
from collections.abc import Callable

import numpy as np

from . import toeplitz
from .response import Response
from .toeplitz import Vector, energy

# Loadings are shares of the diagonal of the Gram matrix, and this one is always added. Where the
# sidelobes can be cancelled in many ways, it picks the filter with the least loss.
LEAST_LOADING = 1e-10
# The energy of the taps has settled if the last step down in loading raised it by less than this
# share of its remaining distance from the cap, both on a logarithmic scale.
SETTLED_SHARE = 0.5
# The search for the loading goes by its natural logarithm. It starts here, and goes down in steps.
FIRST_LOG_LOADING = -3.0
LOG_LOADING_STEP = 2.9
# A solution serves as the start for a loading whose logarithm is nearer to its own than this.
WARM_START_REACH = 3
# The solutions of that search mostly need no more accuracy than this. They do if the exact
# solution then misses the cap on its energy, and has a share of it outside this range.
SEARCH_TOLERANCE = 1e-5
LEAST_SHARE_OF_CAP = 0.99
MOST_SHARE_OF_CAP = 1.0005
# The search ends when its bracket is this narrow, or its function this near to 0.
NARROWEST_BRACKET = 1e-3
ROOT_TOLERANCE = 1e-4
# An energy is kept above this, so that its logarithm is finite.
LOWEST_ENERGY = 1e-300


def least_squares(
    response: Response, index: int, most_energy: float, keep: Callable[[Vector], None]
) -> Vector:
    """The taps with the lowest ISL, among those with no more than this energy.

    The taps h are for the code x of this `index`, and are scaled to the mainlobe of its matched
    filter: xᴴ·h = xᴴ·x. The sidelobes' energy is hᴴ·R·h, where R is the Gram matrix of the map from
    taps to sidelobes. With Lagrange multipliers for the mainlobe and for the energy of the taps,
    its minimum lies at (R + loading·I)·h = x, up to the scale of h. The loading is the least that
    keeps the energy within its cap.

    `keep` is given taps on the way there, in case the design is cut short. They may exceed the cap.
    """
    code = response.codes[index]
    if most_energy <= energy(code):
        return code
    system = _LoadedSystem(response, index, keep)
    if most_energy == math.inf:
        return system.solve(math.log(LEAST_LOADING), toeplitz.TOLERANCE)
    # Where some outputs do not count, a change of the taps can take much energy and hardly show in
    # the residual. Rough solutions then lead to the wrong loading, and the search is repeated.
    for tolerance in SEARCH_TOLERANCE, toeplitz.TOLERANCE:
        log_loading = _least_log_loading(system, most_energy, tolerance)
        taps = system.solve(log_loading, toeplitz.TOLERANCE)
        share_of_cap = energy(taps) / most_energy
        least_share = LEAST_SHARE_OF_CAP if log_loading > math.log(LEAST_LOADING) else 0
        if system.is_toeplitz or least_share <= share_of_cap <= MOST_SHARE_OF_CAP:
            break
    return within_cap(taps, code, most_energy)


class _LoadedSystem:
    """The equations (R + loading·I)·h = x of one code, with their solutions so far."""

    def __init__(self, response: Response, index: int, keep: Callable[[Vector], None]) -> None:
        self.response = response
        self.keep = keep
        self.code = response.codes[index]
        self.column = response.gram_column()
        # Counting the mainlobe with the sidelobes changes only the scale of the solution.
        self.counted = response.sidelobes(index)
        self.counted[response.index_at_rest, :, index, response.place_of_lag_zero] = True
        # Then, if every output counts, R is the Toeplitz matrix of `column`.
        self.is_toeplitz = (
            response.all_lags and len(response.shifts) == 1 and response.mainlobe == 1
        )
        self.solutions: dict[float, Vector] = {}

    def solve(self, log_loading: float, tolerance: float) -> Vector:
        """The taps for a loading of exp(log_loading) times the diagonal of the Gram matrix."""
        response = self.response
        loading = self.column[0].real * math.exp(log_loading)
        loaded_column = with_loading(self.column, loading)

        def through_the_outputs(taps: Vector) -> Vector:
            return response.adjoint(self.counted * response(taps)) + loading * taps

        def after_step(taps: Vector) -> None:
            # Only the first solve has no finished one to fall back on.
            if not self.solutions:
                self.keep(self._scaled(taps))
            response.check()

        taps = toeplitz.conjugate_gradients(
            toeplitz.product(loaded_column) if self.is_toeplitz else through_the_outputs,
            self.code,
            like=loaded_column if response.all_lags else None,
            start=self._start_for(log_loading),
            tolerance=tolerance,
            after_step=after_step,
        )
        self.solutions[log_loading] = taps
        scaled = self._scaled(taps)
        self.keep(scaled)
        return scaled

    def _scaled(self, taps: Vector) -> Vector:
        """The taps at the scale that gives the mainlobe of the matched filter."""
        return taps * energy(self.code) / np.vdot(self.code, taps)

    def _start_for(self, log_loading: float) -> Vector | None:
        """The solution for a loading near this one, if there is one.

        A distant solution is no use: where many filters cancel the sidelobes, only a start from
        zero gives the one with the least loss.
        """
        nearest = min(self.solutions, key=lambda other: abs(other - log_loading), default=math.inf)
        return self.solutions[nearest] if abs(nearest - log_loading) < WARM_START_REACH else None


def with_loading(column: Vector, loading: float) -> Vector:
    """The first column of a Toeplitz matrix, with `loading` added to its diagonal."""
    return np.append(column[0] + loading, column[1:])


def _least_log_loading(system: _LoadedSystem, most_energy: float, tolerance: float) -> float:
    """The logarithm of the least loading that keeps the energy of the taps within its cap."""
    allowed = most_energy - energy(system.code)

    def excess(log_loading: float) -> float:
        """The log of the taps' energy beyond the code's own, over what the cap allows.

        It falls almost linearly as `log_loading` grows, and is 0 at the cap.
        """
        beyond = energy(system.solve(log_loading, tolerance) - system.code)
        return math.log(max(beyond, LOWEST_ENERGY) / allowed)

    # Large loadings are quick to solve for, so the root is bracketed from above.
    least = math.log(LEAST_LOADING)
    low = FIRST_LOG_LOADING
    # A loading of 1 / LEAST_LOADING gives the matched filter, in effect.
    high = -least
    last_excess = -math.inf
    while low > least:
        this_excess = excess(low)
        if not this_excess < 0:
            break
        # Once the energy has almost stopped growing, the cap is unlikely to bind at all.
        is_settled = this_excess - last_excess < SETTLED_SHARE * -this_excess
        high = low
        low = least if is_settled else max(low - LOG_LOADING_STEP, least)
        last_excess = this_excess
    if excess(low) > 0 and excess(high) < 0:
        return _root(excess, low, high)
    # Either the cap does not bind, or no loading meets it and `within_cap` has to.
    return low


def _root(falling: Callable[[float], float], low: float, high: float) -> float:
    """The zero of a falling function, by the Illinois form of false position.

    scipy.optimize.brentq would serve too. But its import makes a first filter for 1024 chips take
    550 ms in place of 25, and later ones are no faster (benchmarks/libraries.py).
    """
    # The zero lies between the point that was `kept` and the `last` one tried.
    kept = low
    at_kept = falling(low)
    last = high
    at_last = falling(high)
    while abs(last - kept) > NARROWEST_BRACKET and abs(at_last) > ROOT_TOLERANCE:
        point = last - at_last * (last - kept) / (at_last - at_kept)
        value = falling(point)
        if value * at_last < 0:
            kept = last
            at_kept = at_last
        else:
            # An end that stays has its value halved, so that it moves in the end.
            at_kept /= 2
        last = point
        at_last = value
    return last


def within_cap(taps: Vector, code: Vector, most_energy: float) -> Vector:
    """Move the taps towards the matched filter until their energy is within its cap."""
    # The taps have the mainlobe of the matched filter, so the rest is orthogonal to the code. The
    # two energies therefore add up, and scaling the rest leaves the mainlobe as it is.
    rest = taps - code
    allowed = most_energy - energy(code)
    beyond = energy(rest)
    return taps if beyond <= allowed else code + rest * math.sqrt(max(allowed, 0) / beyond)
