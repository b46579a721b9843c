"""Copies of a waveform as a real chain returns them, for `echoes=`.

Each function takes whatever `analyze` takes, and returns a `Waveform` with the same settings.

`droop` and `eclipse` take the pulse to last from its first to its last sample within 20 dB of its
peak, so silence at its ends does not count.

A change of the spectrum makes a pulse ring before and after itself. `delay`, `attenuate` and
`stretch` add samples for as long as that ringing is within 60 dB of the peak, at the start too if
the waveform has too little silence there. One period of a cyclic signal keeps its length.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._machine.memory import require_memory
from ._made_by import call_text
from ._model.pulse_form import analytic_weights, loud_span
from ._model.samples import Samples, checked_samples, in_double, widened
from ._model.settings import Settings
from ._model.waveform import Waveform, as_waveform
from ._problem import checks
from ._problem.shape import WRAPS
from ._problem.spectra import fast_size

__all__ = ["attenuate", "delay", "droop", "eclipse", "stretch"]

# Ringing is kept while it is above this share of the peak.
FAINTEST_RINGING = 1e-3
# The ringing has so many samples of room at each end, or half the pulse if that is more. After a
# sharp edge and half a sample of delay, it is below FAINTEST_RINGING from about 200 samples on.
LEAST_MARGIN = 512
BYTES_PER_SAMPLE = 100
# The most by which `droop` or `attenuate` may change the level of a sample or a frequency.
MOST_DB = 300
# The range of the `factor` of a stretch.
LEAST_FACTOR = 0.1
MOST_FACTOR = 10


def droop(w: ArrayLike, db: float, degrees: float = 0) -> Waveform:
    """Let the level fall and the phase drift over the pulse, as in a power amplifier.

    Parameters
    ----------
    w : array_like, Result or Waveform
        The pulse, or a set of them.
    db : float
        How far the last sample lies below the first. The level in dB falls at a steady rate.
    degrees : float
        How far the phase has advanced by the last sample, at a steady rate. Real samples on a
        carrier stay real, and other real samples become complex.

    Returns
    -------
    Waveform
        The impaired copy, of the same length.

    Examples
    --------
    >>> np.asarray(droop([1, 1, -1], 40)).round(3)
    array([ 1.  ,  0.1 , -0.01])
    """
    waveform = as_waveform("w", w)
    fall_db = checks.real("db", db, -MOST_DB, MOST_DB)
    radians = math.radians(checks.real("degrees", degrees, -math.inf))
    rows = _rows_of(waveform)
    span = _duration(waveform)
    elapsed = ((np.arange(rows.shape[1]) - span.start) / max(len(span) - 1, 1)).clip(0, 1)
    if radians and waveform.envelope:
        rows = (_analytic(rows, _wrap_of(waveform)) * np.exp(1j * radians * elapsed)).real
    elif radians:
        rows = rows * np.exp(1j * radians * elapsed)
    rows = rows * 10 ** (-fall_db * elapsed / 20)
    return _copy_of(waveform, rows, call_text("impairments.droop", w, db, degrees))


def eclipse(w: ArrayLike, share: float, *, end: bool = False) -> Waveform:
    """Lose the start of the echo, which arrives while the radar still transmits.

    Parameters
    ----------
    w : array_like, Result or Waveform
        The pulse, or a set of them.
    share : float
        The share of the pulse that is set to zero, from 0 to below 1.
    end : bool
        Lose the end of the echo, as happens when the next pulse is sent.

    Returns
    -------
    Waveform
        The impaired copy, of the same length.

    Examples
    --------
    >>> np.asarray(eclipse([1, 1, -1, 1], 0.25))
    array([ 0,  1, -1,  1])
    """
    waveform = as_waveform("w", w)
    rows = widened(waveform._rows)
    span = _duration(waveform)
    lost = round(checks.real("share", share, 0, 1) * len(span))
    if checks.flag("end", end) and lost:
        rows[:, span.stop - lost :] = 0
    elif lost:
        rows[:, : span.start + lost] = 0
    if lost == len(span) or not rows.any(axis=1).all():
        raise ValueError(f"share={share} leaves nothing of the pulse; 10% is share=0.1")
    return _copy_of(waveform, rows, call_text("impairments.eclipse", w, share, end=end))


def delay(w: ArrayLike, samples: float) -> Waveform:
    """Delay the echo, so that it may fall between two samples.

    Between its samples, the signal is taken to lie within half the sample rate. It then rings
    before its first sample too. If the delay leaves no room for that, the copy gets further samples
    at its start. That changes no figure, since each echo has its own lag 0.

    Parameters
    ----------
    w : array_like, Result or Waveform
        The pulse, or a set of them.
    samples : float
        The delay, which may be a fraction. A negative one is an echo that comes early.

    Returns
    -------
    Waveform
        The impaired copy, which is longer unless it is one period.

    Examples
    --------
    >>> np.asarray(delay([1, -1], 2))
    array([ 0,  0,  1, -1])
    >>> len(np.asarray(delay([1, -1], 0.5))) > 3
    True
    """
    waveform = as_waveform("w", w)
    whole, fraction = divmod(checks.real("samples", samples, -checks.LONGEST, checks.LONGEST), 1)
    rows = _delayed(widened(waveform._rows), int(whole), _wrap_of(waveform))
    if fraction:
        rows = _filtered(rows, lambda f: np.exp(-2j * np.pi * f * fraction), _wrap_of(waveform))
    return _copy_of(waveform, rows, call_text("impairments.delay", w, samples))


def attenuate(w: ArrayLike, db_per_hz: float) -> Waveform:
    """Take off the more, the higher the frequency, as tissue, water or a cable does.

    Parameters
    ----------
    w : array_like, Result or Waveform
        The pulse, or a set of them.
    db_per_hz : float
        The loss at a frequency f is this times f. Without a sample rate, f is in cycles per sample.
        Complex samples are tilted: their negative frequencies lie below the carrier, and gain.
        Tissue of 0.5 dB/cm/MHz has 6e-6 at a depth of 6 cm, there and back.

    Returns
    -------
    Waveform
        The impaired copy. The phase of each frequency stays as it is, so the dispersion of real
        tissue is left out.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> pulse = bf.chirp(256, 3e6, carrier=5e6, sample_rate=40e6)
    >>> round(float(abs(np.asarray(attenuate(pulse, 4e-6))).max()), 1)
    0.2
    """
    waveform = as_waveform("w", w)
    db_per_cycle = checks.real("db_per_hz", db_per_hz, -math.inf) * (waveform.sample_rate or 1)
    rows = _rows_of(waveform)
    is_complex = np.iscomplexobj(rows)
    # Real samples only lose, and the frequencies that have gone do no harm.
    highest_gain_db = abs(db_per_cycle) / 2 if is_complex else -db_per_cycle / 2
    if highest_gain_db > MOST_DB:
        raise ValueError(
            f"db_per_hz={db_per_hz} gives a gain of {highest_gain_db:.3g} dB at half the sample "
            "rate; 1 dB/MHz is 1e-6"
        )

    def gain(frequencies: NDArray[np.float64]) -> NDArray[np.float64]:
        return 10 ** (-db_per_cycle * (frequencies if is_complex else abs(frequencies)) / 20)

    rows = _filtered(rows, gain, _wrap_of(waveform))
    return _copy_of(waveform, rows, call_text("impairments.attenuate", w, db_per_hz))


def stretch(w: ArrayLike, factor: float) -> Waveform:
    """Make the echo last longer or shorter, as that of a moving target does.

    Real samples on a carrier get their Doppler shift with it. Baseband samples do not, since their
    carrier is not known, so give `doppler` for those too.

    Parameters
    ----------
    w : array_like, Result or Waveform
        The pulse, or a set of them.
    factor : float
        The duration of the echo over that of the pulse. It is (c + v) / (c − v) for a target that
        moves away at the speed v, in waves of the speed c.

    Returns
    -------
    Waveform
        The impaired copy. Of a cyclic signal, it has as many samples as one period had.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> ping = bf.chirp(4410, 4000, carrier=10_000, sample_rate=44_100)
    >>> bf.analyze(ping, echoes=[stretch(ping, 1.002)]).loss_db > 0
    True
    """
    from scipy.signal import czt

    waveform = as_waveform("w", w)
    ratio = checks.real("factor", factor, LEAST_FACTOR, MOST_FACTOR)
    rows = _rows_of(waveform)
    length = rows.shape[1]
    wrap = _wrap_of(waveform)
    new_length = length if wrap else math.ceil(length * ratio)
    margin = 0 if wrap else _margin(new_length)
    extended = _extended(rows, wrap, margin / min(ratio, 1), BYTES_PER_SAMPLE * max(ratio, 1))
    size = extended.shape[1]
    spectra = np.fft.fftshift(np.fft.fft(extended), axes=1) / size
    frequencies = np.fft.fftshift(np.fft.fftfreq(size))
    # A shorter echo has higher frequencies, and a receiver takes off those that would alias.
    spectra[:, abs(frequencies) > ratio / 2] = 0
    # The Fourier series at the times t is Σₖ spectra[k]·exp(2πi·(f₀ + k / size)·t), which for
    # evenly spaced times is a chirp z-transform.
    times = np.arange(-margin, new_length + margin) / ratio
    step = np.exp(2j * np.pi / (size * ratio))
    series = czt(spectra, len(times), step, np.exp(-2j * np.pi * times[0] / size))
    stretched = series * np.exp(2j * np.pi * frequencies[0] * times)
    if np.isrealobj(rows):
        stretched = stretched.real
    stretched = _without_faint_ends(stretched, margin)
    return _copy_of(waveform, stretched, call_text("impairments.stretch", w, factor))


def _copy_of(waveform: Waveform, rows: Samples, made_by: str) -> Waveform:
    """A waveform of these rows, with the settings and the number of dimensions of the original."""
    samples = checked_samples("the impaired copy", rows if waveform._values.ndim == 2 else rows[0])
    settings = waveform._settings._replace(envelope=waveform.envelope)
    return Waveform._of(
        np.ascontiguousarray(samples), Settings(**settings.kept_with_samples()), made_by
    )


def _rows_of(waveform: Waveform) -> Samples:
    """The rows in double precision. A file of I and Q holds real samples with a Q of zero."""
    return in_double(waveform._rows.real if waveform.envelope else waveform._rows)


def _duration(waveform: Waveform) -> range:
    """The samples over which the pulse lasts, or all of one period."""
    rows = waveform._rows
    return range(rows.shape[1]) if _wrap_of(waveform) else loud_span(rows)


def _wrap_of(waveform: Waveform) -> int:
    """The sign with which the waveform repeats, or 0 for a pulse. "even+odd" counts as periodic."""
    return WRAPS[waveform.correlation][0]


def _margin(length: int) -> int:
    return max(LEAST_MARGIN, length // 2)


def _extended(
    rows: Samples, wrap: int, margin: float, bytes_per_sample: float = BYTES_PER_SAMPLE
) -> Samples:
    """One period of a signal that a transform can take: two of a code, or a pulse and silence.

    The silence has room for ringing of `margin` samples after the pulse, and as many before it.
    """
    count, length = rows.shape
    size = 2 * length if wrap else fast_size(length + 2 * math.ceil(margin))
    require_memory(bytes_per_sample * count * size, "use fewer or shorter waveforms at a time")
    if wrap:
        return np.hstack([rows, wrap * rows])
    return np.pad(rows, ((0, 0), (0, size - length)))


def _analytic(rows: Samples, wrap: int) -> Samples:
    """The analytic signal of real rows, over their own samples."""
    length = rows.shape[1]
    spectra = np.fft.fft(_extended(rows, wrap, _margin(length)))
    return np.fft.ifft(spectra * analytic_weights(spectra.shape[1]))[:, :length]


def _delayed(rows: Samples, samples: int, wrap: int) -> Samples:
    """The rows after a delay of whole samples. An early pulse loses only silence at its start."""
    count, length = rows.shape
    if wrap:
        return np.roll(np.hstack([rows, wrap * rows]), samples, axis=1)[:, :length]
    if samples < 0:
        silence = int(rows.any(axis=0).argmax())
        return rows[:, min(-samples, silence, length - 2) :]
    require_memory(BYTES_PER_SAMPLE * count * (length + samples), "use a shorter delay")
    return np.pad(rows, ((0, 0), (samples, 0)))


def _filtered(rows: Samples, response: Callable[[Samples], Any], wrap: int) -> Samples:
    """The rows through a filter with this response at each frequency, in cycles per sample."""
    length = rows.shape[1]
    margin = 0 if wrap else _margin(length)
    extended = _extended(in_double(rows), wrap, margin)
    outputs: Samples = np.fft.ifft(
        np.fft.fft(extended) * response(np.fft.fftfreq(extended.shape[1]))
    )
    if np.isrealobj(rows):
        outputs = outputs.real
    # The ringing before the pulse lies at the end of the transform.
    return _without_faint_ends(np.roll(outputs, margin, axis=1)[:, : length + 2 * margin], margin)


def _without_faint_ends(rows: Samples, margin: int) -> Samples:
    """Drop as much of the `margin` at each end as holds only faint ringing."""
    sizes = abs(rows)
    is_loud = (sizes > FAINTEST_RINGING * sizes.max(axis=1, keepdims=True)).any(axis=0)
    is_loud[margin : len(is_loud) - margin] = True
    first, last = np.flatnonzero(is_loud)[[0, -1]]
    return rows[:, first : last + 1]
