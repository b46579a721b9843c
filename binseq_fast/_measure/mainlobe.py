"""What lies inside the mainlobe of a response: its width, and any further lobe."""

import math
from typing import NamedTuple

import numpy as np

from .._model.samples import Samples, chip_and_place
from .._model.settings import Settings
from .._problem.shape import WRAPS
from .reception import Reception

# Inside a mainlobe, a rise of 1 dB after a dip is a lobe of its own.
INNER_RISE = 10 ** (1 / 20)
# A dip counts only below this share of the output at lag 0, since the top of the mainlobe may lie a
# little to one side of that lag.
HIGHEST_DIP = 0.5
# The width is found at so many points for each lag, among the lags up to so many mainlobes and so
# many further lags from 0.
POINTS_PER_LAG = 32
MAINLOBES_AROUND = 4
LAGS_AROUND = 128


class InnerLobe(NamedTuple):
    """A lobe inside the lags that count as the mainlobe."""

    # Its distance from lag 0.
    lag: int
    # Its ratio to the output at lag 0.
    level: float


def inner_lobes(reception: Reception, peak_sidelobe: float) -> list[InnerLobe]:
    """Where an output peaks again inside the mainlobe, out of a dip to above the peak sidelobe.

    Each side of each filter's mainlobe gives at most one lobe, its highest.
    """
    block = reception.around_pulse.one_block
    lobes = []
    for j in range(reception.filter_count):
        by_wrap_and_lag = block.sizes(j, own=True)[:, 0]
        levels = by_wrap_and_lag.max(axis=0) / reception.mainlobe_heights[j]
        for side in 1, -1:
            # The levels from lag 0 outwards, and for each the deepest dip on the way there.
            inside = levels.take(side * np.arange(reception.mainlobe) - block.first, mode="wrap")
            deepest_dip = np.minimum.accumulate(np.where(inside < HIGHEST_DIP, inside, np.inf))
            is_lobe = inside > np.maximum(INNER_RISE * deepest_dip, peak_sidelobe)
            if is_lobe.any():
                lag = int(np.argmax(np.where(is_lobe, inside, 0)))
                lobes.append(InnerLobe(lag, float(inside[lag])))
    return lobes


def is_held(pulse: Samples, settings: Settings) -> bool:
    """Whether the pulse is known to be of rectangular chips."""
    samples_per_chip = settings.samples_per_chip or 1
    if samples_per_chip == 1:
        return settings.has_one_sample_a_chip
    chips, _ = chip_and_place(pulse.shape[1], samples_per_chip)
    within_a_chip = np.flatnonzero(chips[1:] == chips[:-1])
    return bool((pulse[:, within_a_chip] == pulse[:, within_a_chip + 1]).all())


def half_power_width(reception: Reception, j: int, held: bool) -> float | None:
    """The width in lags of filter j's own response at rest, 3 dB below its top.

    If each sample is `held` for its duration, as a rectangular chip is, the response runs straight
    from lag to lag. Otherwise it is interpolated within half the sample rate. A response that does
    not fall so far on both sides has no width.
    """
    outputs = _around_lag_zero(reception, j)
    sizes = abs(_straight(outputs) if held else _band_limited(outputs))
    # The top may lie between lag 0 and one of its neighbours.
    lag_before = (len(outputs) // 2 - 1) * POINTS_PER_LAG
    top = lag_before + int(sizes[lag_before : lag_before + 2 * POINTS_PER_LAG + 1].argmax())
    level = sizes[top] / math.sqrt(2)
    distances = [_distance_to(level, side) for side in (sizes[top:], sizes[top::-1])]
    return None if math.inf in distances else sum(distances) / POINTS_PER_LAG


def _around_lag_zero(reception: Reception, j: int) -> Samples:
    """The outputs of filter j for its own echo, at as many lags before lag 0 as after it."""
    block = reception.around_pulse.one_block
    by_lag = block.own_output(j)
    reach = MAINLOBES_AROUND * reception.mainlobe + LAGS_AROUND
    periods, places = np.divmod(np.arange(-reach, reach + 1) - block.first, len(by_lag))
    # Beyond its lags, an aperiodic output has the wrap 0.
    return by_lag[places] * WRAPS[reception.correlation][0] ** abs(periods)


def _straight(outputs: Samples) -> Samples:
    points = np.arange((len(outputs) - 1) * POINTS_PER_LAG + 1) / POINTS_PER_LAG
    return np.interp(points, np.arange(len(outputs)), outputs)


def _band_limited(outputs: Samples) -> Samples:
    """Interpolate an odd number of outputs, by zeros at their highest frequencies."""
    spectrum = np.fft.fft(outputs)
    zeros = np.zeros(len(outputs) * (POINTS_PER_LAG - 1))
    return np.fft.ifft(np.insert(spectrum, len(outputs) // 2 + 1, zeros))


def _distance_to(level: float, sizes: Samples) -> float:
    """The place at which the sizes first fall to the level, or infinity if they never do."""
    below = int(np.argmax(sizes <= level))
    if not below:
        return math.inf
    return below - float((level - sizes[below]) / (sizes[below - 1] - sizes[below]))
