"""The tables and settings of the kernels that keep a code's spectrum within its limits.

The kernels need a code's spectrum at frequencies that no transform has, and get it by a non-uniform
FFT. They multiply the code by a window, transform it with zero padding, and interpolate between the
values with a short Kaiser-Bessel kernel. To interpolate a spectrum with that kernel is to multiply
the code by the kernel's Fourier transform, so the window is the reciprocal of that.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kernels.phases.cost import Cost
from .._kernels.phases.spectrum_cost import SpectrumCost
from .._kernels.terms.bands import Bands, slot_frequencies
from .._kernels.terms.spectrum_term import SpectrumFlips, SpectrumForce, SpectrumMeasure
from .._kernels.terms.term import Flips, Measure
from .._measure.spectrum import DENSITY, Band

# A Kaiser-Bessel kernel of this width and shape interpolates a transform of 4·N points to about
# 1e-6.
WIDTH = 6
BETA = 16.4
POINTS_PER_CHIP = 4
SMALLEST_TRANSFORM = 128
# The points that the kernel covers, counted from the last one below the frequency.
NEIGHBOURS = np.arange(WIDTH) + 1 - WIDTH // 2
BESSEL_SERIES_TERMS = 24
# The table is worked out for so many frequencies at a time, which keeps it in the cache.
FREQUENCIES_AT_A_TIME = 4096
# For their rounding, the kernels lower each limit on |X(f)| by this share, and then by this amount.
SAFE_SHARE = 2e-5
SAFE_SIZE = 2e-4

# The next six are from benchmarks/tune.py constants. The first three are in units of the limit.
# Where the search's penalty begins.
THRESHOLD = 0.7
# Where the anneal's restoring force begins.
FORCE_THRESHOLD = 0.5
# A screen fits a parabola to the penalty, over changes in |X(f)| of at most this size.
REACH = 0.4
# The penalty's weight rises by at least this share in each step that finds a limit broken.
RATE = 0.02
# The share of an excess that the force removes.
GAIN = 1.0
# Under a deep limit one flip is too coarse, so the search also tries so many kinds of pairs.
PAIRS = 12

# Free phases can follow a limit closely, so their penalty begins nearer to it.
THRESHOLD_IF_FREE = 0.9
# The first weight for complex chips gives random ones about this penalty.
FIRST_PENALTY = 1.0

# The two flips of a pair are at most so many chips apart.
WIDEST_PAIR = 128
# A pair is tried only if its flips cancel more than this share of their energy in the bands.
LEAST_CANCELLED = 0.5
# That share is estimated from at most so many of the frequencies.
MOST_FREQUENCIES_FOR_PAIRS = 4096


class Grid(NamedTuple):
    """The tables by which the kernels get a code's spectrum at F frequencies, over its limits."""

    # Shape (F,), in cycles per chip.
    frequencies: NDArray[np.float64]
    # Shape (F,). 1 over the limit on |X(f)|.
    units: NDArray[np.float32]
    # The number of points of the transform.
    size: int
    # Shape (length,). The code is multiplied by this before the transform.
    window: NDArray[np.float32]
    # Shape (F, WIDTH). The values of the transform that each frequency is a weighted sum of.
    slots: NDArray[np.intc]
    # Shape (F, WIDTH, 2). The weights of the real and the imaginary part of each of those values.
    factors: NDArray[np.float32]
    # Shape (at most PAIRS, 3). The pairs of flips that change the bands least: the distance between
    # their chips, the product of those chips, and the energy of the change.
    pairs: NDArray[np.float64]


def grid(length: int, bands: Sequence[Band]) -> Grid:
    """Make the tables for codes of this length."""
    frequencies_by_band = []
    limits_by_band = []
    for band in bands:
        in_band = _frequencies_in(band, length)
        frequencies_by_band.append(in_band)
        limits_by_band.append(np.full(len(in_band), _safe_limit(band, length)))
    frequencies = np.concatenate(frequencies_by_band)
    units = 1 / np.concatenate(limits_by_band)
    next_power_of_two = 1 << (POINTS_PER_CHIP * length - 1).bit_length()
    size = max(SMALLEST_TRANSFORM, next_power_of_two)
    slots, factors = _interpolation_table(frequencies, units, size)
    return Grid(
        frequencies=frequencies,
        units=units.astype(np.float32),
        size=size,
        window=_window(length, size),
        slots=slots,
        factors=factors,
        pairs=_cancelling_pairs(length, frequencies, units),
    )


def _frequencies_in(band: Band, length: int) -> NDArray[np.float64]:
    """Return the frequencies at which a band is checked: its edges, and a fine grid between."""
    multiples = band.multiples(length)
    inside = np.arange(multiples.start, multiples.stop) / DENSITY / length
    return np.concatenate([[band.low], inside, [band.high]])


def _safe_limit(band: Band, length: int) -> float:
    """Return the limit on |X(f)| that the kernels aim at, with a margin for their rounding."""
    # A level of 0 dB is the mean of |X(f)|², which is the length.
    limit = math.sqrt(length * 10 ** (band.limit_db / 10))
    with_margin = limit * (1 - SAFE_SHARE) - SAFE_SIZE
    # The margin would take a very deep limit to zero or below.
    return max(with_margin, SAFE_SIZE * math.log2(length))


def _interpolation_table(
    frequencies: NDArray[np.float64], units: NDArray[np.float64], size: int
) -> tuple[NDArray[np.intc], NDArray[np.float32]]:
    """Return the `slots` and the `factors` of a `Grid`."""
    slot_of_point, imaginary_sign_of_point = _slots_of_points(size)
    slots = np.empty((len(frequencies), WIDTH), np.intc)
    factors = np.empty((len(frequencies), WIDTH, 2), np.float32)
    for first in range(0, len(frequencies), FREQUENCIES_AT_A_TIME):
        batch = slice(first, first + FREQUENCIES_AT_A_TIME)
        # Point p of the transform is the frequency (p + 1/2) / size.
        point_below, fraction = np.divmod(frequencies[batch] * size - 0.5, 1)
        points = point_below.astype(np.intp)[:, None] + NEIGHBOURS
        distances = fraction[:, None] - NEIGHBOURS
        # The window has the factor sinh(β) that is taken out here.
        weights = units[batch, None] / np.sinh(BETA) * _kaiser_bessel(distances)
        slots[batch] = slot_of_point[points]
        factors[batch, :, 0] = weights
        factors[batch, :, 1] = weights * imaginary_sign_of_point[points]
    return slots, factors


def _slots_of_points(size: int) -> tuple[NDArray[np.intc], NDArray[np.float64]]:
    """Return where the transform holds each point, and -1 if that slot has its conjugate, else 1.

    Point p is the frequency (p + 1/2) / size, so point -1 - p is its negative. The spectrum of a
    real code has conjugate values at those two, and the transform holds only one of them.
    """
    held_points = slot_frequencies(size) // 2
    mirrored_points = -1 - held_points
    slot_of_point = np.empty(size, np.intc)
    slot_of_point[held_points] = np.arange(size // 2)
    slot_of_point[mirrored_points] = np.arange(size // 2)
    imaginary_sign_of_point = np.ones(size)
    imaginary_sign_of_point[mirrored_points] = -1
    return slot_of_point, imaginary_sign_of_point


def _window(length: int, size: int) -> NDArray[np.float32]:
    """Return sinh(β) over the Fourier transform of the Kaiser-Bessel kernel, at each chip.

    At k chips from the middle, that transform is WIDTH·sinh(z) / z, with
    z² = β² − (π·WIDTH·k / size)².
    """
    from_middle = np.arange(length) - length // 2
    z = np.sqrt(BETA**2 - (np.pi * WIDTH / size * from_middle) ** 2)
    return (np.sinh(BETA) * z / WIDTH / np.sinh(z)).astype(np.float32)


def _kaiser_bessel(distances: NDArray[Any]) -> NDArray[np.float64]:
    """Return I₀(β·√(1 − (2d / WIDTH)²)) for each distance d.

    This sums the series I₀(z) = Σ (z²/4)ᵏ / k!² by Horner's rule, several times faster than np.i0.
    """
    quarter_square = BETA**2 / 4 * (1 - (2 * distances / WIDTH) ** 2)
    total = np.ones_like(distances)
    for k in range(BESSEL_SERIES_TERMS, 0, -1):
        total *= quarter_square
        total *= 1 / k**2
        total += 1
    return total


def _cancelling_pairs(length: int, frequencies: NDArray[Any], units: NDArray[Any]) -> NDArray[Any]:
    """Return the `pairs` of a `Grid`, with the lowest energy first.

    A flip moves X(f) by a phasor of size 2. So two flips d chips apart, of chips whose product is
    p, move it by an energy of 8·(1 + p·cos(2π·f·d)). That is summed with the weights units², and
    is least if p has the opposite sign to the mean cosine.
    """
    distances = np.arange(1, min(WIDEST_PAIR, length - 1) + 1)
    weights = units**2
    stride = 1 + len(units) // MOST_FREQUENCIES_FOR_PAIRS
    cosines = np.cos(2 * np.pi * np.outer(distances, frequencies[::stride]))
    mean_cosines = np.average(cosines, axis=1, weights=weights[::stride])
    products = -np.sign(mean_cosines)
    cancelled = abs(mean_cosines)
    energies = 8 * weights.sum() * (1 - cancelled)
    best = np.argsort(energies, kind="stable")[:PAIRS]
    kept = best[cancelled[best] > LEAST_CANCELLED]
    return np.column_stack([distances, products, energies])[kept]


def measure(grid: Grid, inner: Measure) -> Measure:
    """Wrap the kernel that scores a set, so that it reports any excess over the limits."""
    return SpectrumMeasure(inner, Bands(grid, threshold=1))


def flips(grid: Grid, inner: Flips) -> Flips:
    """Wrap the kernel of a search, with a penalty on the levels that come near their limits."""
    # A flip changes |X(f)| by up to 2.
    reach = min(2 * float(grid.units.max()), REACH)
    return SpectrumFlips(inner, Bands(grid, THRESHOLD), grid.pairs, rate=RATE, reach=reach)


def phase_cost(grid: Grid, inner: Cost, is_free: bool) -> Cost:
    """Wrap the cost of complex chips, with a penalty on the levels that come near their limits."""
    threshold = THRESHOLD_IF_FREE if is_free else THRESHOLD
    # Random chips have the mean level, and so this penalty about, at a weight of 1.
    of_random_chips = len(grid.window) * float(np.sum(grid.units.astype(float) ** 2))
    return SpectrumCost(inner, Bands(grid, threshold), FIRST_PENALTY / of_random_chips, DENSITY)


def restoring_force(grid: Grid) -> SpectrumForce:
    """Make the kernel that pushes an anneal's spectrum down in the bands."""
    return SpectrumForce(Bands(grid, FORCE_THRESHOLD), DENSITY, GAIN)


def violation_tolerance(grid: Grid) -> float:
    """Return twice the rounding margin of the kernels, as a share of the deepest limit."""
    return 2 * (SAFE_SHARE + SAFE_SIZE * float(grid.units.max()))
