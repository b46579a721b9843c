"""What the samples of a pulse show of its form, where nothing states it."""

import math

import numpy as np
from numpy.typing import NDArray

from .._problem.spectra import fast_size
from .samples import Samples, chip_and_place, energy, in_double, pieces
from .settings import Settings

# The form is measured on so many codes, and on so many samples from the loudest part of each.
MOST_CODES = 8
MOST_SAMPLES = 1 << 18
# A converter's offset is measured on a sixteenth of a recording at each end.
END_DIVISOR = 16
# A baseband pulse has an eighth or more of its power below a quarter of its mean frequency. Chips
# of one cycle of a sine, which is the widest signal on a carrier, have 1.4%.
MOST_POWER_NEAR_ZERO = 0.03
# A carrier has at least this mean frequency. That of baseband chips is under 0.4 cycles per chip.
LEAST_CYCLES_PER_CHIP = 0.6
# Where the chip is not known, a pulse on a carrier must hold so many cycles, or else a few random
# chips could pass for one.
LEAST_CYCLES = 8
# A pulse counts as oversampled if its matched response at lag 1 has this share of the peak. A flat
# band of 3/4 of the sample rate has sinc(3/4) = 0.3. The test adds the 1 / √N that independent
# chips reach by chance.
LEAST_NEIGHBOUR = 0.3
# Half a chip from its peak, the response of rectangular chips is 0.5, plus any first sidelobe.
HALF_A_CHIP_AWAY = 0.55
# Chips count as rectangular if their steps at the chips' edges are so many times as large, in
# power, as those between any other two samples.
SHARP_EDGES = 10
# A dip ends the mainlobe only below this share of the peak.
HIGHEST_MINIMUM = 0.5
# Sidelobes that have merged with the mainlobe leave a shoulder, and no minimum. There the fall in
# dB slows to a quarter of its steepest.
SHOULDER_SLOPE = 0.25
# A shoulder counts only below this share of the peak. Above it, a carrier's ripple slows the fall.
HIGHEST_SHOULDER = 0.25
# A minimum so many times as far out as the shoulder would hide most of the sidelobes.
PAST_SHOULDER = 2.5
# The response is kept above this, so that its logarithm is finite.
LOWEST_RESPONSE = 1e-15
# At the ends of a pulse, samples below this share of its peak are no part of its duration.
FAINTEST_PULSE = 0.1


def with_measured_form(settings: Settings, pulse: Samples) -> Settings:
    """The settings, with their `envelope` and `mainlobe` measured if they are not stated."""
    samples_per_chip = settings.samples_per_chip
    mainlobe = settings.mainlobe
    envelope = settings.envelope
    if samples_per_chip == 1:
        if mainlobe in (None, 1) and not envelope:
            return settings._replace(mainlobe=1, envelope=False)
        # A wider mainlobe or a carrier says that there are more samples than one in a chip.
        samples_per_chip = None
    if envelope is not None and mainlobe is not None:
        return settings
    codes = _loudest(pulse)
    if envelope is None:
        envelope = _is_on_carrier(codes, samples_per_chip)
    if mainlobe is None:
        mainlobe = _mainlobe(codes, samples_per_chip, envelope)
    return settings._replace(mainlobe=mainlobe, envelope=envelope)


def chip_length(settings: Settings, pulse: Samples) -> float:
    """The samples in a chip; if not stated, in a rectangular chip with as wide a response."""
    if settings.samples_per_chip:
        return settings.samples_per_chip
    if settings.mainlobe == 1:
        return 1
    response = _matched_envelope(_loudest(pulse), bool(settings.envelope))
    half_a_chip = int(np.argmax(response < HALF_A_CHIP_AWAY))
    return 2 * half_a_chip


def loud_span(pulse: Samples) -> range:
    """The samples of a pulse or a set, without the silence or faint ringing at its ends."""
    sizes = abs(in_double(pulse))
    is_loud = (sizes >= FAINTEST_PULSE * sizes.max(axis=1, keepdims=True)).any(axis=0)
    first, last = np.flatnonzero(is_loud)[[0, -1]].tolist()
    return range(first, last + 1)


def is_plain_chips(pulse: Samples) -> bool:
    """Whether the pulse has two levels, which are not held for several samples at a time."""
    codes = _loudest(pulse)
    return _has_two_levels(codes) and _held_for(codes) == 1


def _loudest(pulse: Samples) -> list[Samples]:
    """The loudest part of each of the first codes, in double precision and without silent ends."""
    codes = []
    for row in pulse[:MOST_CODES]:
        if len(row) > MOST_SAMPLES:
            levels = [energy(piece) for piece in pieces(row)]
            middle = int((np.argmax(levels) + 0.5) * len(row) / len(levels))
            first = max(0, middle - MOST_SAMPLES // 2)
            row = row[first : first + MOST_SAMPLES]
        codes.append(np.trim_zeros(in_double(row)))
    if any(code.imag.any() for code in codes):
        return codes
    # A file of I and Q holds real samples with a Q of zero.
    return [code.real for code in codes]


def _is_on_carrier(codes: list[Samples], samples_per_chip: float | None) -> bool:
    if np.iscomplexobj(codes[0]) or _has_two_levels(codes):
        return False
    without_offset = [code - _offset(code) for code in codes]
    return _is_band_pass(codes, samples_per_chip) or _is_band_pass(without_offset, samples_per_chip)


def _offset(code: Samples) -> float:
    """A converter's offset, which shows in the silence at the ends of a recording."""
    start = code[: len(code) // END_DIVISOR + 1]
    end = code[-math.ceil(len(code) / END_DIVISOR) :]
    return np.append(start, end).mean()


def _is_band_pass(codes: list[Samples], samples_per_chip: float | None) -> bool:
    """Whether real codes have a high mean frequency, and almost no power far below it."""
    # A constant code is silent once its offset is taken off.
    if not all(code.any() for code in codes):
        return False
    power = _mean_power_spectrum(codes)
    power = power[: len(power) // 2 + 1]
    frequencies = np.linspace(0, 0.5, len(power))
    mean_frequency = frequencies @ power / power.sum()
    if samples_per_chip:
        is_fast = mean_frequency * samples_per_chip >= LEAST_CYCLES_PER_CHIP
    else:
        is_fast = mean_frequency * max(map(len, codes)) >= LEAST_CYCLES
    share_near_zero = power[frequencies < mean_frequency / 4].sum() / power.sum()
    return bool(is_fast and share_near_zero < MOST_POWER_NEAR_ZERO)


def _mainlobe(codes: list[Samples], samples_per_chip: float | None, envelope: bool) -> int:
    """The first lag past the mainlobe.

    That is one chip if the chips are rectangular. Otherwise it is the first minimum or shoulder of
    the envelope of the matched response, and at least one chip.
    """
    if not envelope and (chip := _rectangular_chip(codes, samples_per_chip)):
        return chip
    response = _matched_envelope(codes, envelope)
    may_be_one_sample_a_chip = not (samples_per_chip or envelope)
    by_chance = 1 / math.sqrt(max(map(len, codes)))
    if may_be_one_sample_a_chip and response[1] < LEAST_NEIGHBOUR + by_chance:
        return 1
    return max(_first_minimum_or_shoulder(response), math.ceil(samples_per_chip or 1))


def _first_minimum_or_shoulder(response: Samples) -> int:
    """The lag of the first minimum of the response, or of a shoulder that comes long before it."""
    # How far the logarithm falls from each lag to the next. The last lag counts as a minimum.
    falls = -np.diff(np.log(np.maximum(response, LOWEST_RESPONSE)), append=np.inf)
    steepest_so_far = np.maximum.accumulate(falls)
    is_minimum = (falls <= 0) & (response < HIGHEST_MINIMUM)
    is_shoulder = (falls < SHOULDER_SLOPE * steepest_so_far) & (response < HIGHEST_SHOULDER)
    minimum = int(np.argmax(is_minimum))
    shoulder = int(np.argmax(is_minimum | is_shoulder))
    return minimum if minimum <= PAST_SHOULDER * shoulder else shoulder


def _rectangular_chip(codes: list[Samples], samples_per_chip: float | None) -> int | None:
    """The samples in a chip, rounded up, if the chips are rectangular, and otherwise None.

    Where `samples_per_chip` is stated, the chips may carry some noise.
    """
    if not samples_per_chip:
        held = _held_for(codes)
        return held if held > 1 or _has_two_levels(codes) else None
    if _has_two_levels(codes) or all(_has_sharp_edges(code, samples_per_chip) for code in codes):
        return math.ceil(samples_per_chip)
    return None


def _has_sharp_edges(code: Samples, samples_per_chip: float) -> bool:
    """Whether the samples change far more at one place in the chip than at any other."""
    steps = abs(np.diff(code, prepend=0, append=0)) ** 2
    _, within_chip = chip_and_place(len(steps), samples_per_chip)
    places = within_chip.astype(np.int64)
    by_place = np.bincount(places, weights=steps, minlength=math.ceil(samples_per_chip))
    *_, second_largest, largest = np.sort(by_place)
    return bool(largest > SHARP_EDGES * second_largest)


def _has_two_levels(codes: list[Samples]) -> bool:
    """Whether each code is real with at most two values, as chips, on-off chips and BOC are."""
    return all(
        np.isrealobj(code) and np.isin(code, [code.min(), code.max()]).all() for code in codes
    )


def _held_for(codes: list[Samples]) -> int:
    """The largest number of samples that every run of equal samples is a multiple of."""
    runs = []
    for code in codes:
        edges = np.flatnonzero(np.diff(code, prepend=0, append=0))
        if len(code) > MOST_SAMPLES // 2:
            # This may be a part of a longer recording, which begins and ends inside a chip.
            edges = edges[1:-1]
        runs.append(np.diff(edges))
    return max(1, int(np.gcd.reduce(np.concatenate(runs))))


def _mean_power_spectrum(codes: list[Samples]) -> NDArray[np.float64]:
    """The mean spectrum of the codes at unit energy, with enough bins to hold every lag."""
    size = 2 * fast_size(max(map(len, codes)) + 1)
    return np.mean([abs(np.fft.fft(code, size)) ** 2 / energy(code) for code in codes], axis=0)


def _matched_envelope(codes: list[Samples], on_carrier: bool) -> Samples:
    """The envelope of the mean autocorrelation, which is the inverse transform of the power.

    It runs from lag 0, where it is 1, to the first lag at which the codes no longer overlap.
    """
    power = _mean_power_spectrum(codes)
    if on_carrier:
        power *= analytic_weights(len(power))
    return abs(np.fft.ifft(power))[: max(map(len, codes)) + 1]


def analytic_weights(size: int) -> NDArray[np.float64]:
    """The weights that turn the transform of real samples into that of their analytic signal.

    They double the positive frequencies and drop the negative ones. The frequencies 0 and ½ are
    their own negatives, and stay as they are.
    """
    weights = np.zeros(size)
    weights[0] = 1
    weights[1 : (size + 1) // 2] = 2
    if size % 2 == 0:
        weights[size // 2] = 1
    return weights
