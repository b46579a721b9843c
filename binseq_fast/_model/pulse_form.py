"""What the samples of a pulse show of its form, where nothing states it."""

import math

import numpy as np
from numpy.typing import NDArray

from .._problem.spectra import fast_size
from .samples import Samples, energy, in_double, pieces
from .settings import Settings

# The form is measured on so many codes, and on so many samples from the loudest part of each.
MOST_CODES, MOST_SAMPLES = 8, 1 << 18
# A baseband pulse has an eighth or more of its power below a quarter of its mean frequency. Chips
# of one cycle of a sine, which is the widest signal on a carrier, have 1.4%.
MOST_POWER_NEAR_ZERO = 0.03
# The mean frequency of baseband chips is under 0.4 cycles per chip. Where the chip is not known,
# a pulse must hold so many cycles, or else a few random chips could pass for a carrier.
LEAST_CYCLES_PER_CHIP, LEAST_CYCLES = 0.6, 8
# The matched response at lag 1, over that at lag 0, is 0.3 for a band of 3/4 of the sample rate.
# Independent chips reach about 1 / √N there by chance.
LEAST_NEIGHBOUR = 0.3
# Half a chip from its peak, the response of rectangular chips is 0.5, plus any first sidelobe.
HALF_A_CHIP_AWAY = 0.55
# Chips count as rectangular if their steps at the chips' edges are so many times as large, in
# power, as those between any other two samples.
SHARP_EDGES = 10
# Sidelobes that have merged with the mainlobe leave a shoulder, and no minimum. There the fall in
# dB slows to a quarter of its steepest.
SHOULDER_SLOPE = 0.25
# Above this level, the ripple of a carrier can slow it too.
HIGHEST_SHOULDER = 0.25
# A minimum so many times as far out as the shoulder would hide most of the sidelobes.
PAST_SHOULDER = 2.5


def with_measured_form(settings: Settings, pulse: Samples) -> Settings:
    """The settings, with their `envelope` and `mainlobe` measured if they are not stated."""
    chip, mainlobe, envelope = settings.samples_per_chip, settings.mainlobe, settings.envelope
    if chip == 1 and mainlobe in (None, 1) and not envelope:
        return settings._replace(mainlobe=1, envelope=False)
    # A wider mainlobe or a carrier says that there are more samples than one in a chip.
    chip = None if chip == 1 else chip
    if envelope is not None and mainlobe is not None:
        return settings
    codes = _loudest(pulse)
    if envelope is None:
        envelope = _is_on_carrier(codes, chip)
    if mainlobe is None:
        mainlobe = _mainlobe(codes, chip, envelope)
    return settings._replace(mainlobe=mainlobe, envelope=envelope)


def chip_length(settings: Settings, pulse: Samples) -> int:
    """In samples. If that is not known, it is the rectangular chip with the same resolution."""
    if settings.samples_per_chip or settings.mainlobe == 1:
        return settings.samples_per_chip or 1
    response = _matched_envelope(_loudest(pulse), bool(settings.envelope))
    return 2 * int(np.argmax(response < HALF_A_CHIP_AWAY))


def is_plain_chips(pulse: Samples) -> bool:
    """Whether the pulse has two levels, which are not held for several samples at a time."""
    codes = _loudest(pulse)
    return _has_two_levels(codes) and _held_for(codes) == 1


def _loudest(pulse: Samples) -> list[Samples]:
    """The first codes in double precision, without the silence at their ends."""
    codes = []
    for row in pulse[:MOST_CODES]:
        if len(row) > MOST_SAMPLES:
            levels = [energy(piece) for piece in pieces(row)]
            middle = int((np.argmax(levels) + 0.5) * len(row) / len(levels))
            row = row[max(0, middle - MOST_SAMPLES // 2) :][:MOST_SAMPLES]
        codes.append(np.trim_zeros(in_double(row)))
    # A file of I and Q holds real samples with a Q of zero.
    return codes if any(code.imag.any() for code in codes) else [code.real for code in codes]


def _is_on_carrier(codes: list[Samples], samples_per_chip: int | None) -> bool:
    if np.iscomplexobj(codes[0]) or _has_two_levels(codes):
        return False
    # A converter's offset shows in the silence at the ends of a recording.
    ends = [np.append(code[: len(code) // 16 + 1], code[-len(code) // 16 :]) for code in codes]
    without_offset = [code - end.mean() for code, end in zip(codes, ends, strict=True)]
    return _is_band_pass(codes, samples_per_chip) or _is_band_pass(without_offset, samples_per_chip)


def _is_band_pass(codes: list[Samples], samples_per_chip: int | None) -> bool:
    power = _power(codes)
    power = power[: len(power) // 2 + 1]
    frequencies = np.linspace(0, 0.5, len(power))
    mean = frequencies @ power / power.sum()
    if samples_per_chip:
        is_fast = mean * samples_per_chip >= LEAST_CYCLES_PER_CHIP
    else:
        is_fast = mean * max(map(len, codes)) >= LEAST_CYCLES
    share_near_zero = power[frequencies < mean / 4].sum() / power.sum()
    return bool(is_fast and share_near_zero < MOST_POWER_NEAR_ZERO)


def _mainlobe(codes: list[Samples], samples_per_chip: int | None, envelope: bool) -> int:
    """The first minimum of the envelope of the matched response, and at least one chip."""
    if not envelope and (chip := _rectangular_chip(codes, samples_per_chip)):
        return chip
    response = _matched_envelope(codes, envelope)
    by_chance = 1 / math.sqrt(max(map(len, codes)))
    if not (samples_per_chip or envelope) and response[1] < LEAST_NEIGHBOUR + by_chance:
        return 1
    falls = -np.diff(np.log(np.maximum(response, 1e-15)), append=np.inf)
    is_minimum = (falls <= 0) & (response < 0.5)
    is_slow = falls < SHOULDER_SLOPE * np.maximum.accumulate(falls)
    minimum = int(np.argmax(is_minimum))
    shoulder = int(np.argmax(is_minimum | (is_slow & (response < HIGHEST_SHOULDER))))
    return max(minimum if minimum <= PAST_SHOULDER * shoulder else shoulder, samples_per_chip or 1)


def _rectangular_chip(codes: list[Samples], samples_per_chip: int | None) -> int | None:
    """The samples in a chip, if the chips are rectangular; with some noise, if that is stated."""
    if not samples_per_chip:
        held = _held_for(codes)
        return held if held > 1 or _has_two_levels(codes) else None
    if _has_two_levels(codes) or all(_has_sharp_edges(code, samples_per_chip) for code in codes):
        return samples_per_chip
    return None


def _has_sharp_edges(code: Samples, samples_per_chip: int) -> bool:
    steps = abs(np.diff(code, prepend=0, append=0)) ** 2
    by_place = np.bincount(np.arange(len(steps)) % samples_per_chip, steps, samples_per_chip)
    *_, second, first = np.sort(by_place)
    return bool(first > SHARP_EDGES * second)


def _has_two_levels(codes: list[Samples]) -> bool:
    """Such real samples are chips, on-off chips or a BOC signal, and never shaped."""
    return all(
        np.isrealobj(code) and np.isin(code, [code.min(), code.max()]).all() for code in codes
    )


def _held_for(codes: list[Samples]) -> int:
    """The largest number of samples that every run of equal samples is a multiple of."""
    runs = []
    for code in codes:
        edges = np.flatnonzero(np.diff(code, prepend=0, append=0))
        # A part of a longer recording begins and ends inside a chip.
        runs.append(np.diff(edges[1:-1] if len(code) > MOST_SAMPLES // 2 else edges))
    return max(1, int(np.gcd.reduce(np.concatenate(runs))))


def _power(codes: list[Samples]) -> NDArray[np.float64]:
    """The mean power spectrum, as a transform that holds every lag."""
    size = 2 * fast_size(max(map(len, codes)) + 1)
    return np.mean([abs(np.fft.fft(code, size)) ** 2 / energy(code) for code in codes], axis=0)


def _matched_envelope(codes: list[Samples], on_carrier: bool) -> Samples:
    """From lag 0 on, where it is 1, to the first lag at which the codes no longer overlap."""
    power = _power(codes)
    if on_carrier:
        power *= analytic_weights(len(power))
    return abs(np.fft.ifft(power))[: max(map(len, codes)) + 1]


def analytic_weights(size: int) -> NDArray[np.float64]:
    """The transform of real samples, times these, is that of their analytic signal."""
    bins = np.arange(size)
    return 1.0 + np.sign(bins) * np.sign(size - 2 * bins)
