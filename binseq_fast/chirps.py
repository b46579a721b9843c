"""Linear and nonlinear chirps."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._machine.memory import require_memory
from ._made_by import call_text
from ._model.carrier import frequency_in_words, in_cycles_per_sample, refuse_aliasing
from ._model.settings import Settings
from ._model.waveform import Waveform
from ._problem import checks
from ._problem.tolerance import at_most
from ._problem.units import DELAYS, Quantity, checked_rate

BYTES_PER_SAMPLE = 80
# A product of bandwidth and duration below this is a tone, and most likely a mistake in the unit.
LEAST_SWEEP = 0.01
# A taper is taken at so many frequencies across the band.
TAPER_POINTS = 4097
# A taper may dip below zero by this share of its peak, which is rounding.
TAPER_TOLERANCE = 1e-12
# A pulser of three levels rests while the cosine is within this of zero. That is for a third of the
# time, which cancels the third harmonic.
RESTING_LEVEL = 0.5


def chirp(
    samples: int | str,
    bandwidth: float | str,
    *,
    taper: str | tuple[Any, ...] | None = None,
    levels: int | None = None,
    carrier: float | str = 0,
    sample_rate: float | str | None = None,
    down: bool = False,
) -> Waveform:
    """A pulse of constant envelope that sweeps across a band.

    The linear chirp is exp(jπ·B·t² / N), with t in samples from the middle of the pulse. A
    nonlinear one dwells at each frequency for a time in proportion to the taper there. By the
    principle of stationary phase, its power spectrum then has about the shape of that taper.

    Parameters
    ----------
    samples : int or str
        The length N of the pulse: its duration times the sample rate. With a `sample_rate`, it may
        be that duration, such as "50us".
    bandwidth : float or str
        The width B of the sweep, in cycles per sample, or with a `sample_rate` in hertz, as in
        2e6 or "2MHz".
    taper : str or tuple, optional
        A window of `scipy.signal.get_window`, such as "hamming" or ("kaiser", 6). It lowers the
        sidelobes of the matched filter, and widens the mainlobe.
    levels : {2, 3}, optional
        Clip the samples for a pulser, to ±1, or to −1, 0 and +1. This needs a `carrier`.
    carrier : float or str
        The middle of the sweep, in the unit of `bandwidth`. If it is not 0, the samples are real.
    sample_rate : float or str, optional
        In hertz.
    down : bool
        Sweep from the highest frequency to the lowest.

    Returns
    -------
    Waveform
        The samples, of shape (samples,). Their mainlobe is measured.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> pulse = chirp(200, 2e6, sample_rate=4e6)
    >>> round(bf.analyze(pulse).psl_db), round(bf.analyze(chirp(200, 0.5, taper="hamming")).psl_db)
    (-13, -34)
    >>> np.asarray(chirp(12, 0.1, carrier=0.125, levels=3))
    array([-1, -1, -1,  0,  0,  1,  1,  0, -1, -1, -1,  0])
    """
    rate = None if sample_rate is None else checked_rate("sample_rate", sample_rate)
    length = checks.whole("samples", _sample_count(samples, rate), 2, checks.LONGEST)
    band = _checked_bandwidth(bandwidth, rate)
    if rate and band * length < LEAST_SWEEP:
        raise ValueError(
            f"a bandwidth of {frequency_in_words(band, rate)} hardly sweeps at all in so short a "
            "pulse; with a sample rate, the bandwidth is in hertz"
        )
    centre = in_cycles_per_sample("carrier", carrier, rate)
    if centre:
        refuse_aliasing(centre, band / 2, rate)
    if levels is not None:
        checks.whole("levels", levels, 2, 3)
        if not centre:
            raise ValueError(f"levels={levels} needs a carrier, since a pulser sends real samples")
    direction = -1 if checks.flag("down", down) else 1
    require_memory(BYTES_PER_SAMPLE * length, "use fewer samples")

    # The frequency midway between two samples gives the step in phase from one to the next.
    elapsed = np.arange(1, length) / length
    frequencies = centre + direction * band * _place_in_band(elapsed, taper)
    cycles = np.append(0, np.cumsum(frequencies))
    # The phase is 0 in the middle of the pulse. For an even length, the linear chirp has gone on by
    # B / 8N cycles at the two samples to either side of that.
    cycles -= (cycles[(length - 1) // 2] + cycles[length // 2]) / 2
    if length % 2 == 0:
        cycles += direction * band / (8 * length)
    values = np.exp(2j * np.pi * (cycles % 1))

    made_by = call_text(
        "chirp",
        samples,
        bandwidth,
        taper=taper,
        levels=levels,
        carrier=carrier,
        sample_rate=sample_rate,
        down=down,
    )
    # A chirp has no chips, so its samples per chip stay unstated.
    settings = Settings(sample_rate=rate, envelope=bool(centre))
    return Waveform._of(_clipped(values.real, levels) if centre else values, settings, made_by)


def _sample_count(samples: Any, sample_rate: float | None) -> Any:
    """Convert a duration such as "50us" into the nearest number of samples."""
    if not isinstance(samples, str):
        return samples
    duration = Quantity.parse(samples, DELAYS)
    if not (duration and duration.kind):
        raise ValueError(f"samples is a whole number, or a duration such as 50us, not {samples!r}")
    if sample_rate is None:
        raise ValueError(f"a duration of {samples} needs sample_rate=, such as 4MHz")
    return round(checks.real("samples", duration.number * sample_rate))


def _checked_bandwidth(bandwidth: Any, sample_rate: float | None) -> float:
    """The bandwidth in cycles per sample."""
    band = in_cycles_per_sample("bandwidth", bandwidth, sample_rate)
    if not band:
        raise ValueError("bandwidth must be above 0")
    if not at_most(band, 1):
        way_out = "raise sample_rate" if sample_rate else "for hertz, give sample_rate"
        raise ValueError(
            f"a bandwidth of {frequency_in_words(band, sample_rate)} is above the sample rate, "
            f"{frequency_in_words(1, sample_rate)}, so the sweep would alias; {way_out}"
        )
    return band


def _place_in_band(elapsed: NDArray[np.float64], taper: Any) -> NDArray[np.float64]:
    """Where the sweep is, from −½ to ½ of its band, when these shares of the pulse have passed."""
    if taper is None:
        return elapsed - 0.5
    dwell = _checked_taper(taper)
    # The time at which the sweep reaches a frequency is the integral of the taper up to there.
    reached = np.append(0, np.cumsum(dwell[1:] + dwell[:-1]))
    return np.interp(elapsed, reached / reached[-1], np.linspace(-0.5, 0.5, TAPER_POINTS))


def _checked_taper(taper: Any) -> NDArray[np.float64]:
    """The window across the band, which must be a power, and so nowhere negative."""
    from scipy.signal import get_window

    try:
        window = get_window(taper, TAPER_POINTS, fftbins=False)
    except (ValueError, TypeError, IndexError) as error:
        raise ValueError(
            f'taper={taper!r} is no window of scipy.signal.get_window, such as "hamming" or '
            f'("kaiser", 6), which in the command is kaiser:6: {error}'
        ) from None
    is_power = np.isfinite(window).all() and window.min() >= -TAPER_TOLERANCE * window.max()
    if not (is_power and window.any()):
        raise ValueError(
            f"taper={taper!r} has values that are negative or not finite, so it is no power "
            'spectrum; use another, such as "hamming"'
        )
    return window.clip(min=0)


def _clipped(cosine: NDArray[np.float64], levels: int | None) -> NDArray[Any]:
    """The real samples with so many levels, or as they are for None."""
    if levels is None:
        return cosine.copy()
    signs = np.where(cosine < 0, -1, 1).astype(np.int64)
    return signs if levels == 2 else np.where(abs(cosine) < RESTING_LEVEL, 0, signs)
