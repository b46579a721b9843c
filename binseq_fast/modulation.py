"""From chips to samples."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._machine.memory import require_memory
from ._model.pulse_form import with_measured_form
from ._model.samples import Samples, checked_samples, widened
from ._model.settings import Settings
from ._model.waveform import Waveform, as_waveform
from ._problem import checks
from ._problem.lags import format_lags, parse_lags
from ._problem.shape import WRAPS
from .result import Result

# For each shape with a number: an example, and the least and the most.
NUMBERS = {"gmsk": ("0.3", 0.05, 100), "rrc": ("0.35", 0, 1), "boc": ("2", 1, math.inf)}
# A root raised cosine is cut off so many chips from its centre.
RRC_REACH = 8


def modulate(
    x: ArrayLike | Result,
    samples_per_chip: int,
    shape: str | ArrayLike = "rect",
    *,
    chip_rate: float | None = None,
    correlation: str | None = None,
) -> Waveform:
    """Give the chips the shape in which they are transmitted.

    Parameters
    ----------
    x : array_like
        One code, a set or a `Result`. All shapes but GMSK also take other values than ±1.
        A `Result` brings its chip rate and correlation. It also passes its lags, Doppler shift and
        summing on to the waveform.
    samples_per_chip : int
        How many samples stand for one chip.
    shape : str or array_like
        "rect" holds each chip. "msk" is Σ x[k]·jᵏ·p(t − k), with a half sine p of two chips.
        "gmsk:BT" smooths the phase of that by a Gaussian filter. "rrc:β" is a root raised cosine,
        cut off 8 chips from its centre. "boc:k" has k half periods of a square wave in each chip,
        so that BOC(1,1) is "boc:2". An array is the samples of one pulse.
    chip_rate : float, optional
        In hertz.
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
    """
    chips, step = as_waveform("x", x), checks.whole("samples_per_chip", samples_per_chip)
    given = Settings.checked(correlation=correlation)
    if chip_rate is not None:
        given = given._replace(sample_rate=checks.rate("chip_rate", chip_rate))
    settings, codes = given.with_defaults(chips._settings), widened(chips._rows)
    require_memory(64 * step * (codes.size + 64), "use fewer samples per chip")
    form = _form(shape, step)
    wrap = WRAPS[settings.correlation or "aperiodic"][0]
    samples = _one_period(codes, form, step, wrap) if wrap else form.samples(codes)
    samples = checked_samples("samples", samples[0] if chips._values.ndim == 1 else samples)
    settings = _in_samples(settings, codes.shape[1], step, samples.shape[-1])
    settings = settings._replace(mainlobe=form.mainlobe, envelope=form.envelope)
    return Waveform._of(samples, settings)


class _Form(NamedTuple):
    """A shape of the chips, at some number of samples a chip."""

    samples: Callable[[Samples], Samples]
    # How many chips to either side have a part in a sample.
    reach: int
    # None where it is to be measured on the waveform.
    mainlobe: int | None
    envelope: bool = False
    # Whether the phase advances by a quarter turn with each chip, as in MSK.
    turns: bool = False


def _form(shape: Any, step: int) -> _Form:
    if not isinstance(shape, str):
        return _own(shape, step)
    kind, number = _parsed(shape)
    if kind == "gmsk":
        spread = math.sqrt(math.log(2)) / (2 * math.pi * number)
        reach = math.ceil(5 * spread) + 2
        # The Gaussian widens the mainlobe of MSK, which is two chips.
        mainlobe = math.ceil((2 + 2.5 * spread) * step)
        return _Form(partial(_gmsk, step, spread, reach), reach, mainlobe, turns=True)
    pulse, mainlobe = _pulse(kind, number, step)
    turns = kind == "msk"
    return _Form(partial(_linear, step, pulse, turns), len(pulse) // step, mainlobe, turns=turns)


def _linear(step: int, pulse: Samples, turns: bool, codes: Samples) -> Samples:
    from scipy.signal import upfirdn

    if turns:
        codes = codes * np.resize([1, 1j, -1, -1j], codes.shape[1])
    samples = upfirdn(pulse, codes, step)
    return samples.astype(np.int64) if np.result_type(pulse, codes).kind == "i" else samples


def _one_period(codes: Samples, form: _Form, step: int, wrap: int) -> Samples:
    """It is cut from the endless signal, in which each period is `wrap` times the last."""
    length = codes.shape[1]
    # A multiple of 4 keeps the quarter turns of MSK in their place.
    extra = 4 * math.ceil((form.reach + 1) / 4)
    periods, places = np.divmod(np.arange(-extra, length + extra), length)
    endless = form.samples(codes[:, places] * np.where(periods % 2, wrap, 1))
    samples = endless[:, extra * step : (extra + length) * step].copy()
    if form.turns and length % 4:
        # The phase would jump at the end of the period, so the rest of a turn is spread over it.
        rest = (0, 1, 2, -1)[length % 4] / 4
        samples *= np.exp(-2j * np.pi * rest * np.arange(length * step) / (length * step))
    return samples


def _in_samples(settings: Settings, length: int, step: int, sample_count: int) -> Settings:
    """The settings of so many chips, for the samples that are made of them."""
    lags = None
    if settings.lags is not None:
        ranges = parse_lags(settings.lags, length)
        lags = format_lags(tuple((low * step, high * step) for low, high in ranges))
    return Settings(
        samples_per_chip=step,
        sample_rate=settings.sample_rate and settings.sample_rate * step,
        lags=lags,
        correlation=settings.correlation,
        # The tails make the pulse longer, so the same shift in hertz is more cycles.
        doppler=settings.doppler and settings.doppler * (sample_count / (length * step)),
        complementary=settings.complementary,
    )


def _parsed(shape: str) -> tuple[str, float]:
    name, colon, text = shape.partition(":")
    kind = checks.choice("shape", name, ("rect", "msk", *NUMBERS))
    if kind not in NUMBERS:
        if colon:
            raise ValueError(f"shape {kind!r} takes no number, but is given as {shape!r}")
        return kind, 0
    example, least, most = NUMBERS[kind]
    try:
        number = float(text)
    except ValueError:
        raise ValueError(f'shape {shape!r} needs a number, as in "{kind}:{example}"') from None
    return kind, checks.real(f"the number in shape {shape!r}", number, least, most)


def _pulse(kind: str, number: float, step: int) -> tuple[NDArray[Any], int]:
    """Its samples, and the first lag past the mainlobe of its autocorrelation."""
    if kind == "msk":
        return np.sin(np.pi * np.arange(2 * step) / (2 * step)), 2 * step
    if kind == "rrc":
        return _root_raised_cosine(
            np.arange(-RRC_REACH * step, RRC_REACH * step + 1) / step, number
        ), step
    halves = number if kind == "boc" else 1
    if halves % 1 or step % halves:
        raise ValueError(
            f"boc:{number:g} needs a whole number of half periods that divides "
            f"samples_per_chip={step}"
        )
    return np.repeat(np.resize([1, -1], int(halves)), step // int(halves)), step


def _root_raised_cosine(time: NDArray[np.float64], roll_off: float) -> NDArray[np.float64]:
    """As the flat part of its spectrum and the two cosine edges, which has no 0 / 0."""
    edges = sum(
        np.sinc(roll_off * time + side / 4) * np.cos(np.pi * (time + side / 4)) for side in (1, -1)
    )
    return (1 - roll_off) * np.sinc((1 - roll_off) * time) + roll_off * edges


def _own(shape: Any, step: int) -> _Form:
    """A baseband pulse's mainlobe ends at its autocorrelation's first minimum past one chip."""
    pulse = checks.numeric("shape", shape)
    if pulse.ndim != 1 or not pulse.any() or not np.isfinite(pulse).all():
        raise ValueError("shape must be a name, or one row of finite samples that are not all zero")
    pulse = np.pad(widened(pulse), (0, max(0, step - len(pulse))))
    samples, reach = partial(_linear, step, pulse, False), math.ceil(len(pulse) / step)
    stated = getattr(shape, "_settings", Settings()).envelope
    if with_measured_form(Settings(step, mainlobe=step, envelope=stated), pulse[None]).envelope:
        # The ringing of a transducer has no minimum, and sinks among the sidelobes of the code.
        return _Form(samples, reach, None, envelope=True)
    sizes = np.append(abs(np.correlate(pulse, pulse, "full"))[len(pulse) - 1 + step :], [0, 0])
    return _Form(samples, reach, step + int(np.argmax(np.diff(sizes) >= 0)))


def _gmsk(step: int, spread: float, reach: int, codes: Samples) -> Samples:
    """Between two chips the phase of MSK turns by ±π/2, as their product says.

    `spread` is the standard deviation of the Gaussian, in chips.
    """
    from scipy.signal import upfirdn
    from scipy.special import ndtr

    codes = checks.sequence_set("x", codes)
    time = np.arange(-reach * step, reach * step + 1) / step

    def ramp(t: NDArray[np.float64]) -> NDArray[np.float64]:
        """max(t, 0), smoothed by the Gaussian."""
        return t * ndtr(t / spread) + spread * np.exp(-((t / spread) ** 2) / 2) / math.sqrt(
            2 * np.pi
        )

    turns = upfirdn(
        np.diff(ramp(time + 0.5) - ramp(time - 0.5)), codes[:, 1:] * codes[:, :-1] * 1.0, step
    )
    phase = np.cumsum(turns, axis=1)[:, (reach - 1) * step - 1 :][:, : codes.shape[1] * step]
    return codes[:, :1] * np.exp(0.5j * np.pi * phase)
