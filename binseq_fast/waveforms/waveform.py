"""The samples that are really transmitted or received."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._problem import checks
from .._problem.checks import Chips

# Beyond these sizes, the squares of a correlation leave the range of a double.
SMALLEST, LARGEST = 1e-60, 1e60


class Waveform:
    """Real or complex samples of one code, or of each code of a set.

    Parameters
    ----------
    samples : array_like
        Of shape (samples,) or (count, samples). An array of 0 and 1 is an on-off code.
    samples_per_chip : int
        How many samples stand for one chip.
    mainlobe : int, optional
        The lags with ``abs(lag) < mainlobe`` are no sidelobes of a code's own response. By default
        it is `samples_per_chip`.
    sample_rate : float, optional
        In hertz. Files keep it, and plots take their units from it.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> frank = Waveform([1, 1, 1, -1, 1, 1j, -1, -1j])
    >>> np.asarray(frank).shape, bf.analyze(Waveform([1, 1, 0, 1])).psl
    ((8,), 1)
    """

    def __init__(
        self,
        samples: ArrayLike,
        samples_per_chip: int = 1,
        *,
        mainlobe: int | None = None,
        sample_rate: float | None = None,
    ) -> None:
        self.samples = checked_samples("samples", samples)
        self.samples_per_chip = checks.whole("samples_per_chip", samples_per_chip)
        self.mainlobe = checks.whole("mainlobe", samples_per_chip if mainlobe is None else mainlobe)
        if sample_rate is not None:
            sample_rate = checks.real("sample_rate", sample_rate, 1e-30)
        self.sample_rate = sample_rate

    @property
    def rows(self) -> NDArray[Any]:
        """The samples, of shape (count, samples) also for one code."""
        return np.atleast_2d(self.samples)

    @property
    def chip_rate(self) -> float | None:
        """In hertz, if the sample rate is known."""
        return self.sample_rate and self.sample_rate / self.samples_per_chip

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.samples, dtype) if copy else np.asarray(self.samples, dtype)

    def __repr__(self) -> str:
        count, length = self.rows.shape
        kind = "complex" if np.iscomplexobj(self.samples) else "real"
        return (
            f"Waveform({count} × {length} {kind} samples, "
            f"samples_per_chip={self.samples_per_chip}, mainlobe={self.mainlobe}, "
            f"sample_rate={self.sample_rate})"
        )


def checked_samples(name: str, value: Any) -> NDArray[Any]:
    """A fresh array of int64, float64 or complex128. A Result stands for its sequences."""
    array = checks.numeric(name, getattr(value, "sequences", value))
    if array.ndim not in (1, 2) or not array.size:
        raise ValueError(f"{name} has shape {array.shape}; it must be (length,) or (count, length)")
    count, length = np.atleast_2d(array).shape
    if length < 2 or count > checks.MOST_SEQUENCES:
        raise ValueError(
            f"{name} has shape {array.shape}, but length must be at least 2 and count at most "
            f"{checks.MOST_SEQUENCES}; if it is transposed, pass {name}.T"
        )
    if not (finite := np.isfinite(array)).all():
        place = np.unravel_index(finite.argmin(), array.shape)
        found = "NaN" if np.isnan(array[place]) else "infinite"
        raise ValueError(f"{name}{list(map(int, place))} is {found}; every sample must be finite")
    whole = array.dtype.kind in "biu" and array.max() <= np.iinfo(np.int64).max
    array = np.array(array, np.int64 if whole else np.result_type(array, float), order="C")
    for index, row in enumerate(np.atleast_2d(array)):
        whose = f"row {index} of {name}" if count > 1 else name
        if not row.any():
            raise ValueError(f"{whose} is all zeros, and so has no mainlobe")
        if not SMALLEST < (size := abs(row).max()) < LARGEST:
            raise ValueError(f"{whose} has samples of size {size:.3g}; scale them to about 1")
    return array


def chips_or_waveform(name: str, x: Any) -> Chips | Waveform:
    """Chips of ±1 stay chips, and any other numbers are one sample a chip."""
    if isinstance(x, Waveform):
        return x
    try:
        return checks.sequence_set(name, x)
    except checks.Bits as error:
        if np.any(x):
            hint = f"or for an on-off code pass bf.Waveform({name})"
            raise ValueError(f"{error}, {hint}") from None
    except checks.NotChips:
        pass
    return Waveform(checked_samples(name, x))


def as_waveform(name: str, x: Any) -> Waveform:
    found = chips_or_waveform(name, x)
    return found if isinstance(found, Waveform) else Waveform(found)


def is_whole(samples: NDArray[Any]) -> bool:
    """Whether the real and the imaginary parts are all whole numbers."""
    first = samples[..., :16]
    return np.array_equal(first, first.round()) and np.array_equal(samples, samples.round())
