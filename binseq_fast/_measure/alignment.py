"""Where the pulse and lag 0 lie in each echo.

Lag 0 is where the matched filter of the pulse peaks. Among several echoes, two rules let one count
at a further lag 0 too, as one more reception. Without them, a filter would suit the one place and
fail at the other.

- An echo that lies midway between two samples counts from each of them.
- An echo whose output through the filter is highest beside lag 0 counts from there too, since a
  receiver that goes by the highest sample sees further down one flank of the mainlobe.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .._model.samples import Samples
from .._model.settings import Settings
from .._problem.lags import Ranges
from .fft_receiver import delays_among
from .reception import Reception

# Peaks that differ by less than this share are equal but for rounding.
PEAK_TOLERANCE = 1e-12
# A pulse lies midway between two samples if their outputs differ by less than this share of the
# fall to the next one.
MIDWAY_TOLERANCE = 1e-3


def pulse_length(echoes: Samples, taps: Samples | None, pulse: Samples | None) -> int:
    """The number of samples in the pulse that was sent.

    `pulse` is what the taps were designed for. Without it, the pulse is the shorter array.
    """
    if pulse is not None:
        return pulse.shape[1]
    if taps is None:
        return echoes.shape[1]
    return min(echoes.shape[1], taps.shape[1])


def taps_before(tap_count: int, length: int) -> int:
    """How many taps of a designed filter lie before its code, which at lag 0 is in the middle."""
    return (tap_count - length) // 2


def in_the_middle(codes: Samples, tap_count: int) -> Samples:
    """The matched filter of each code, with zeros at both ends to make up `tap_count` taps."""
    before = taps_before(tap_count, codes.shape[1])
    after = tap_count - codes.shape[1] - before
    return np.pad(codes, ((0, 0), (before, after)))


def aligned(
    echoes: Samples, taps: Samples | None, pulse: Samples | None, settings: Settings
) -> Reception:
    """The reception of these echoes, each with its own delay, over all lags.

    `taps` is None for the matched filters, and `pulse` is what any other taps were designed for.
    """
    no_delays = np.zeros(len(echoes), np.int64)
    undelayed = Reception(
        echoes=echoes,
        taps=echoes if taps is None else taps,
        correlation=settings.correlation or "aperiodic",
        pulse_length=pulse_length(echoes, taps, pulse),
        starts=no_delays,
        origins=no_delays,
        matched=taps is None,
        envelope=bool(settings.envelope),
    )
    starts, origins = _starts_and_origins(undelayed, pulse)
    return replace(
        undelayed,
        starts=starts,
        origins=origins,
        mainlobe=settings.mainlobe or 1,
        summed=bool(settings.complementary),
        doppler=settings.doppler or 0,
    )


def with_further_echoes(
    first: Reception, echoes: Sequence[Samples], pulse: Samples | None
) -> list[Reception]:
    """The `first` reception, and then those of each further echo."""
    receptions = [first]
    for index, echo in enumerate(echoes):
        of_echo = receptions_of_echo(first, echo, pulse)
        receptions += [replace(reception, echo_index=index) for reception in of_echo]
    if echoes and pulse is not None and not first.summed:
        receptions += [_with_lag_zero_at_top(reception) for reception in receptions]
    return distinct(receptions)


def distinct(receptions: Sequence[Reception]) -> list[Reception]:
    """The first reception of each echo at each place of its lag 0."""
    by_alignment: dict[tuple[int | None, bytes], Reception] = {}
    for reception in receptions:
        by_alignment.setdefault((reception.echo_index, reception.starts.tobytes()), reception)
    return list(by_alignment.values())


def _with_lag_zero_at_top(reception: Reception) -> Reception:
    """The reception with each lag 0 moved to the highest output within its mainlobe."""
    # Of equal outputs, the one nearest to lag 0 comes first.
    lags = np.array(sorted(range(1 - reception.mainlobe, reception.mainlobe), key=abs))
    steps = np.zeros_like(reception.starts)
    steps[: len(reception.taps)] = lags[_own_sizes(reception, lags).argmax(axis=1)]
    return (
        _scaled_to_mainlobes_of(reception, _moved(reception, steps)) if steps.any() else reception
    )


def receptions_of_echo(first: Reception, echoes: Samples, pulse: Samples | None) -> list[Reception]:
    """The reception of other echoes of the same pulse, through the filters of the `first`.

    `pulse` is what the taps were designed for. The taps are scaled so that each mainlobe is as high
    as in the first reception, and the sidelobes of the two can be compared as they are.
    There are two receptions if a pulse lies midway between two samples.
    """
    no_delays = np.zeros(len(echoes), np.int64)
    undelayed = replace(
        first,
        echoes=echoes,
        starts=no_delays,
        origins=no_delays,
        matched=False,
        summed=False,
        window=None,
    )
    # For each code, the tap under which its pulse starts at lag 0.
    leads = (first.starts - first.origins)[: len(echoes)]
    if first.matched or pulse is not None:
        finder = replace(undelayed, taps=first.taps if pulse is None else pulse)
        places = starts = _peak_places(finder)
    else:
        finder = undelayed
        places = _peak_places(finder)
        starts = places + leads
    found = replace(undelayed, starts=starts, origins=starts - leads, summed=first.summed)
    steps = _steps_to_equal_neighbour(replace(finder, starts=starts, origins=places))
    receptions = [found, _moved(found, steps)] if steps.any() else [found]
    return [_scaled_to_mainlobes_of(first, reception) for reception in receptions]


def _steps_to_equal_neighbour(at_peaks: Reception) -> NDArray[np.int64]:
    """For each filter, the lag -1 or 1 if its own output is as high there as at 0, or else 0."""
    before, peak, after = _own_sizes(at_peaks, np.array([-1, 0, 1])).T
    is_midway = peak - np.maximum(before, after) < MIDWAY_TOLERANCE * abs(after - before)
    return np.where(is_midway, np.sign(after - before), 0).astype(np.int64)


def _own_sizes(reception: Reception, lags: NDArray[np.int64]) -> NDArray[np.float64]:
    """The size of each filter's output for its own echo at these few lags, as [filter, lag]."""
    block = reception.around_pulse.one_block
    by_filter = (abs(block.own_output(j)) for j in range(len(reception.taps)))
    return np.array([sizes.take(lags - block.first, mode="wrap") for sizes in by_filter])


def _moved(reception: Reception, steps: NDArray[np.int64]) -> Reception:
    """The reception with the lag 0 of each echo so many samples later."""
    starts = reception.starts + steps
    origins = reception.origins + steps
    if reception.cyclic:
        period = reception.echoes.shape[1]
        return replace(reception, starts=starts % period, origins=origins % period)
    return replace(reception, starts=starts, origins=origins)


def _scaled_to_mainlobes_of(model: Reception, reception: Reception) -> Reception:
    """The reception with its taps scaled so that its mainlobes are as high as the model's."""
    gains = model.mainlobe_heights / reception.mainlobe_heights
    return replace(reception, taps=reception.taps * gains[:, None])


def with_lags(reception: Reception, ranges: Ranges, settings: Settings) -> Reception:
    """The reception with these lags chosen, and the sidelobes that the settings ask for."""
    # The sum of a complementary set has no Doppler, which alone sets the two receivers apart.
    is_block = settings.receiver == "block" and reception.cyclic and not settings.complementary
    return replace(
        reception,
        chosen=ranges,
        mainlobe=settings.mainlobe or 1,
        summed=bool(settings.complementary),
        doppler=settings.doppler or 0,
        delays=delays_among(ranges) if is_block else None,
    )


def _starts_and_origins(
    undelayed: Reception, pulse: Samples | None
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For each echo, the sample at which its pulse starts, and that under tap 0 at lag 0."""
    if undelayed.matched:
        return undelayed.starts, undelayed.origins
    if pulse is None:
        # Nothing is known of what the taps are for, so lag 0 is where their output peaks.
        origins = _peak_places(undelayed)
        latest_start = undelayed.echoes.shape[1] - undelayed.pulse_length
        return origins.clip(0, latest_start), origins
    if np.array_equal(undelayed.echoes[: len(pulse)], pulse):
        starts = undelayed.starts
    else:
        # A designed filter may put out more beyond its lags than at lag 0. The pulse is therefore
        # found by its matched filter.
        starts = _peak_places(replace(undelayed, taps=pulse))
    if undelayed.cyclic:
        return starts, starts
    return starts, starts - taps_before(undelayed.taps.shape[1], undelayed.pulse_length)


def _peak_places(reception: Reception) -> NDArray[np.int64]:
    """The lag of this reception at which the output of each filter peaks for its own echo.

    Of lags that tie, the earliest block wins. Within it, the lag nearest to the middle of the
    output wins, or the lowest if the correlation is cyclic.
    """
    middle = 0 if reception.cyclic else sum(reception.span) // 2
    peaks = np.zeros(len(reception.taps))
    places = np.zeros(len(reception.taps), np.int64)
    for block in reception.blocks():
        for j in range(len(reception.taps)):
            sizes = abs(block.own_output(j))
            peak = sizes.max()
            if peak > peaks[j] * (1 + PEAK_TOLERANCE):
                tied = block.first + np.flatnonzero(sizes >= peak * (1 - PEAK_TOLERANCE))
                peaks[j] = peak
                places[j] = tied[abs(tied - middle).argmin()]
    return places
