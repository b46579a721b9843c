"""From chips to samples."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._machine.memory import require_memory
from ._made_by import call_text
from ._measure.spectrum import occupied_band
from ._model.carrier import frequency_in_words, in_cycles_per_sample, refuse_aliasing
from ._model.chip_shapes import Modulator, modulator_of
from ._model.samples import ON_THE_EDGE, Samples, checked_samples, widened
from ._model.settings import Settings, checked_samples_per_chip, without_rounding_error
from ._model.waveform import Waveform, as_waveform
from ._problem.lags import format_lags, parse_lags
from ._problem.shape import WRAPS
from ._problem.units import checked_rate
from .result import Result

# The memory that is allowed for each sample, and the chips that are allowed for the pulse's tails.
BYTES_PER_SAMPLE = 96
TAIL_CHIPS = 64
# The band of the caller's own pulse is that with this share of the power, as much as the main lobe
# of a rectangular chip's spectrum has.
MAIN_BAND_SHARE = 0.9
# A period may miss a whole number of samples or of cycles by this much, which is rounding.
PERIOD_TOLERANCE = 1e-6


def modulate(
    x: ArrayLike | Result,
    samples_per_chip: float | None = None,
    shape: str | ArrayLike = "rect",
    *,
    chip_rate: float | str | None = None,
    sample_rate: float | str | None = None,
    carrier: float | str = 0,
    correlation: str | None = None,
) -> Waveform:
    """Give the chips the shape in which they are transmitted.

    Parameters
    ----------
    x : array_like
        One code, a set or a `Result`. All shapes but GMSK and GFSK are linear, and also take other
        values than ±1, such as polyphase codes.
        A `Result` brings its chip rate and correlation. It also passes its lags, Doppler shift and
        summing on to the waveform.
    samples_per_chip : float, optional
        How many samples stand for one chip. For a named shape it need not be a whole number. It may
        be left out if the chip rate and the sample rate are known.
    shape : str or array_like
        "rect" holds each chip. "msk" is Σ x[k]·jᵏ·p(t − k), with a half sine p of two chips.
        "gmsk:BT" smooths the phase of that by a Gaussian filter. In "gfsk:BT:h", the chips
        themselves steer the frequency, with the modulation index h, as in a packet radio.
        "rrc:β" is a root raised cosine, cut off 8 chips from its centre. "boc:k" has k half periods
        of a square wave in each chip, so that BOC(1,1) is "boc:2". An array is the samples of one
        pulse.
    chip_rate, sample_rate : float or str, optional
        In hertz, or with a unit as in "1.023MHz".
    carrier : float or str
        If it is not 0, the samples are real and on this carrier, for a sound card or a transducer.
        It is in hertz if a rate is known, and otherwise in cycles per sample.
    correlation : {"aperiodic", "periodic", "odd", "even+odd"}, optional
        With a cyclic kind, the samples are exactly one period, to be played in a loop.

    Returns
    -------
    Waveform
        The samples, with a `mainlobe` that suits the shape. A pulse that is longer than a chip
        adds its tails at both ends, or in one period wraps them round.

    Examples
    --------
    >>> np.asarray(modulate([1, -1], 2, "boc:2"))
    array([ 1, -1, -1,  1])
    >>> modulate([1, 1, 1, -1, 1], 4, "gmsk:0.5", chip_rate=1e6)
    Waveform(1 × 20 complex samples, samples_per_chip=4, mainlobe=11, sample_rate=4000000.0)
    >>> modulate([1, 1, -1], chip_rate=1000, sample_rate=44100, carrier=5000).samples_per_chip
    44.1
    """
    chips = as_waveform("x", x)
    of_chips = Settings.checked(correlation=correlation).with_defaults(chips._settings)
    per_chip, rate = _sampling(samples_per_chip, chip_rate, sample_rate, of_chips.sample_rate)
    frequency = in_cycles_per_sample("carrier", carrier, rate)
    alphabet = chips._alphabet
    # A polyphase code may happen to be all ±1, and gets complex samples even then.
    codes = alphabet.nearest(chips._rows) if alphabet else widened(chips._rows)
    require_memory(
        BYTES_PER_SAMPLE * per_chip * (codes.size + TAIL_CHIPS), "use fewer samples per chip"
    )
    modulator = modulator_of(shape, per_chip, is_polyphase=bool(alphabet or codes.imag.any()))
    length = codes.shape[1]

    # Of the two wraps of "even+odd", the periodic one shapes the samples.
    wrap = WRAPS[of_chips.correlation or "aperiodic"][0]
    if wrap:
        samples = _one_period(codes, modulator, per_chip, wrap)
    else:
        duration = (length - 1) * per_chip + modulator.samples_of_one_chip
        samples = modulator.apply(codes, 0, math.ceil(duration - ON_THE_EDGE))
    if frequency:
        refuse_aliasing(frequency, _half_band(samples, modulator, per_chip), rate)
        if wrap:
            _refuse_broken_cycle(frequency, samples.shape[1], rate)
        samples = _on_carrier(samples, frequency)

    samples = checked_samples("samples", samples[0] if chips._values.ndim == 1 else samples)
    settings = _settings_in_samples(of_chips, per_chip, length, sample_count=samples.shape[-1])
    settings = settings._replace(
        sample_rate=rate,
        mainlobe=modulator.mainlobe,
        envelope=modulator.envelope or bool(frequency),
    )
    made_by = call_text(
        "modulate",
        x,
        samples_per_chip if samples_per_chip is not None else per_chip,
        shape,
        chip_rate=chip_rate,
        sample_rate=sample_rate,
        carrier=carrier,
        correlation=correlation,
    )
    return Waveform._of(samples, settings, made_by)


def _sampling(
    samples_per_chip: Any, chip_rate: Any, sample_rate: Any, brought_chip_rate: float | None
) -> tuple[float, float | None]:
    """The samples in a chip and the sample rate, from any two of the three numbers."""
    given_chip_rate = None if chip_rate is None else checked_rate("chip_rate", chip_rate)
    known_chip_rate = given_chip_rate or brought_chip_rate
    rate = None if sample_rate is None else checked_rate("sample_rate", sample_rate)
    if samples_per_chip is None:
        if not (rate and known_chip_rate):
            raise ValueError("modulate needs samples_per_chip, or both chip_rate and sample_rate")
        return checked_samples_per_chip("sample_rate / chip_rate", rate / known_chip_rate), rate
    per_chip = checked_samples_per_chip("samples_per_chip", samples_per_chip)
    if rate is None:
        return per_chip, known_chip_rate and without_rounding_error(known_chip_rate * per_chip)
    if given_chip_rate and not math.isclose(given_chip_rate * per_chip, rate):
        raise ValueError(
            f"chip_rate={given_chip_rate:.10g} with samples_per_chip={per_chip:.10g} does not give "
            f"sample_rate={rate:.10g}; leave out one of the three"
        )
    return per_chip, rate


def _one_period(
    codes: Samples, modulator: Modulator, samples_per_chip: float, wrap: int
) -> Samples:
    """One period of the endless signal in which each period of chips is `wrap` times the last."""
    length = codes.shape[1]
    sample_count = round(length * samples_per_chip)
    if abs(sample_count - length * samples_per_chip) > PERIOD_TOLERANCE:
        raise ValueError(
            f"one period of {length} chips has {length * samples_per_chip:.10g} samples, and a "
            f"loop needs a whole number; give samples_per_chip={sample_count / length:.15g} with "
            "only one of the two rates"
        )
    if wrap < 0 and not modulator.keeps_sign:
        raise ValueError(
            "gfsk has no odd correlation, since negated chips change its frequency and not its "
            'sign; use "gmsk", or another correlation'
        )
    # So many chips of the neighbouring periods are added at each end, and their samples are left
    # out again. A multiple of 4 leaves the factor jᵏ of each chip as it is.
    extra = 4 * math.ceil((modulator.reach + 1) / 4)
    periods, places = np.divmod(np.arange(-extra, length + extra), length)
    extended = codes[:, places] * np.where(periods % 2, wrap, 1)
    samples = modulator.apply(extended, extra, sample_count)
    # If the phase does not come back to its start, it would jump at the end of the period. The
    # smallest offset in frequency that closes the gap is applied.
    cycles = modulator.cycles_per_period(codes)
    excess_cycles = cycles - np.ceil(cycles - 0.5)
    if np.any(excess_cycles):
        samples *= np.exp(-2j * np.pi * excess_cycles * np.arange(sample_count) / sample_count)
    return samples


def _half_band(baseband: Samples, modulator: Modulator, samples_per_chip: float) -> float:
    """How far the band that must not alias reaches to either side, in cycles per sample."""
    if modulator.envelope:
        raise ValueError("this pulse is on a carrier already; leave out the carrier")
    if modulator.half_band is not None:
        return modulator.half_band / samples_per_chip
    return max(map(abs, occupied_band(baseband, MAIN_BAND_SHARE)))


def _refuse_broken_cycle(carrier: float, sample_count: int, sample_rate: float | None) -> None:
    """Refuse a carrier, in cycles per sample, whose phase would jump at the end of each period."""
    cycles = carrier * sample_count
    if abs(cycles - round(cycles)) > PERIOD_TOLERANCE:
        nearest = round(cycles) / sample_count * (sample_rate or 1)
        raise ValueError(
            f"one period holds {cycles:.10g} cycles of a carrier of "
            f"{frequency_in_words(carrier, sample_rate)}, and a loop needs a whole number; "
            "repeat the code until it holds one, or move the carrier. The "
            f"nearest is carrier={nearest:.15g}"
        )


def _on_carrier(baseband: Samples, carrier: float) -> Samples:
    """The real samples I·cos − Q·sin, on a carrier in cycles per sample."""
    cycles = carrier * np.arange(baseband.shape[1]) % 1
    # Rounding makes the zeros of the carrier exact, as the file for a pulser needs them.
    return (baseband * np.exp(2j * np.pi * cycles).round(15)).real.copy()


def _settings_in_samples(
    settings: Settings, samples_per_chip: float, length: int, sample_count: int
) -> Settings:
    """Convert the settings of `length` chips for the `sample_count` samples made of them."""
    lags = None
    if settings.lags is not None:
        in_samples = np.round(np.array(parse_lags(settings.lags, length)) * samples_per_chip, 9)
        lags = format_lags(
            tuple(
                (math.floor(low), min(math.ceil(high), sample_count - 1))
                for low, high in in_samples
            )
        )
    doppler = settings.doppler
    if doppler:
        # The tails make the pulse longer, so the same shift in hertz is more cycles.
        doppler *= sample_count / (length * samples_per_chip)
    return Settings(
        samples_per_chip=samples_per_chip,
        carrier=settings.carrier,
        wave_speed=settings.wave_speed,
        lags=lags,
        correlation=settings.correlation,
        doppler=doppler,
        complementary=settings.complementary,
    )
