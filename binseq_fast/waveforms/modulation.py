"""From chips to samples."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._machine.memory import require_memory
from .._problem import checks
from .waveform import Waveform, as_waveform

# For each shape with a number: an example, and the least and the most.
NUMBERS = {"gmsk": ("0.3", 0.05, 100), "rrc": ("0.35", 0, 1), "boc": ("2", 1, math.inf)}
# A root raised cosine is cut off so many chips from its centre.
RRC_REACH = 8


def modulate(
    x: ArrayLike,
    samples_per_chip: int,
    shape: str | ArrayLike = "rect",
    *,
    chip_rate: float | None = None,
) -> Waveform:
    """Give the chips the shape in which they are transmitted.

    Parameters
    ----------
    x : array_like
        One code, a set or a `Result`. All shapes but GMSK also take other values than ±1.
    samples_per_chip : int
        How many samples stand for one chip.
    shape : str or array_like
        "rect" holds each chip. "msk" is Σ x[k]·jᵏ·p(t − k), with a half sine p of two chips.
        "gmsk:BT" smooths the phase of that by a Gaussian filter. "rrc:β" is a root raised cosine,
        cut off 8 chips from its centre. "boc:k" has k half periods of a square wave in each chip,
        so that BOC(1,1) is "boc:2". An array is the samples of one pulse.
    chip_rate : float, optional
        In hertz.

    Returns
    -------
    Waveform
        The samples, with a `mainlobe` that suits the shape. A pulse that is longer than a chip
        adds its tails at both ends.

    Examples
    --------
    >>> np.asarray(modulate([1, -1], 2, "boc:2"))
    array([ 1, -1, -1,  1])
    >>> modulate([1, 1, 1, -1, 1], 4, "gmsk:0.5", chip_rate=1e6)
    Waveform(1 × 20 complex samples, samples_per_chip=4, mainlobe=11, sample_rate=4000000.0)
    """
    from scipy.signal import upfirdn

    codes, step = as_waveform("x", x).rows, checks.whole("samples_per_chip", samples_per_chip)
    rate = None if chip_rate is None else step * checks.real("chip_rate", chip_rate, 1e-30)
    require_memory(64 * step * (codes.size + 64), "use fewer samples per chip")
    kind, number = _parsed(shape) if isinstance(shape, str) else ("own", 0)
    if kind == "gmsk":
        samples, mainlobe = _gmsk(checks.sequence_set("x", codes), step, number)
    else:
        if kind == "msk":
            codes = codes * np.resize([1, 1j, -1, -1j], codes.shape[1])
        pulse, mainlobe = _own(shape, step) if kind == "own" else _pulse(kind, number, step)
        samples = upfirdn(pulse, codes, step)
        if np.result_type(pulse, codes).kind == "i":
            samples = samples.astype(np.int64)
    one = len(samples) == 1 and np.ndim(getattr(x, "sequences", x)) == 1
    return Waveform(samples[0] if one else samples, step, mainlobe=mainlobe, sample_rate=rate)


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


def _own(shape: Any, step: int) -> tuple[NDArray[Any], int]:
    """The mainlobe ends at the first minimum of the autocorrelation from one chip on."""
    pulse = checks.numeric("shape", shape)
    if pulse.ndim != 1 or not pulse.any() or not np.isfinite(pulse).all():
        raise ValueError("shape must be a name, or one row of finite samples that are not all zero")
    pulse = pulse.astype(np.result_type(pulse, np.int64))
    pulse = np.pad(pulse, (0, max(0, step - len(pulse))))
    sizes = np.append(abs(np.correlate(pulse, pulse, "full"))[len(pulse) - 1 + step :], [0, 0])
    return pulse, step + int(np.argmax(np.diff(sizes) >= 0))


def _gmsk(codes: NDArray[np.int8], step: int, bandwidth: float) -> tuple[NDArray[Any], int]:
    """Between two chips the phase of MSK turns by ±π/2, as their product says."""
    from scipy.signal import upfirdn
    from scipy.special import ndtr

    spread = math.sqrt(math.log(2)) / (2 * math.pi * bandwidth)
    reach = math.ceil(5 * spread) + 2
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
    # The Gaussian widens the mainlobe of MSK, which is two chips.
    return codes[:, :1] * np.exp(0.5j * np.pi * phase), math.ceil((2 + 2.5 * spread) * step)
