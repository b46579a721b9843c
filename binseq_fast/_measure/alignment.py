"""Where the pulse and lag 0 lie in each echo."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .._model.samples import Samples
from .._model.settings import Settings
from .reception import Reception


def pulse_length(echoes: Samples, taps: Samples | None, pulse: Samples | None) -> int:
    """`pulse` is what the taps were designed for. Without it, the pulse is the shorter array."""
    if pulse is not None:
        return pulse.shape[1]
    return echoes.shape[1] if taps is None else min(echoes.shape[1], taps.shape[1])


def taps_before(tap_count: int, length: int) -> int:
    """At lag 0, a designed filter has its code in the middle, after so many taps."""
    return (tap_count - length) // 2


def in_the_middle(codes: Samples, tap_count: int) -> Samples:
    """The matched filter of each code, as so many taps."""
    before = taps_before(tap_count, codes.shape[1])
    return np.pad(codes, ((0, 0), (before, tap_count - codes.shape[1] - before)))


def aligned(
    echoes: Samples, taps: Samples | None, pulse: Samples | None, settings: Settings
) -> Reception:
    """The reception of these echoes, each with its own delay, over all lags."""
    length, undelayed = pulse_length(echoes, taps, pulse), np.zeros(len(echoes), np.int64)
    reception = Reception(
        echoes,
        echoes if taps is None else taps,
        settings.correlation or "aperiodic",
        length,
        starts=undelayed,
        origins=undelayed,
        matched=taps is None,
        envelope=bool(settings.envelope),
    )
    starts = origins = undelayed
    if taps is not None and pulse is not None:
        # A designed filter may put out more beyond its lags than at lag 0, so its pulse finds it.
        if not np.array_equal(echoes[: len(pulse)], pulse):
            starts = _peak_places(replace(reception, taps=pulse))
        origins = starts if reception.cyclic else starts - taps_before(taps.shape[1], length)
    elif taps is not None:
        origins = _peak_places(reception)
        starts = origins.clip(0, echoes.shape[1] - length)
    return replace(
        reception,
        starts=starts,
        origins=origins,
        mainlobe=settings.mainlobe or 1,
        summed=bool(settings.complementary),
        doppler=settings.doppler or 0,
    )


def _peak_places(reception: Reception) -> NDArray[np.int64]:
    """Where the output of each filter peaks for its own echo.

    Of places that tie, that with the pulse nearest to the middle of the taps wins.
    """
    middle = 0 if reception.cyclic else sum(reception.span) // 2
    peaks, places = np.zeros(len(reception.taps)), np.zeros(len(reception.taps), np.int64)
    for block in reception.blocks():
        for j in range(len(reception.taps)):
            sizes = block.sizes(j, own=True)[0, 0]
            if (peak := sizes.max()) > peaks[j] * (1 + 1e-12):
                highest = block.first + np.flatnonzero(sizes >= peak * (1 - 1e-12))
                peaks[j], places[j] = peak, highest[abs(highest - middle).argmin()]
    return places
