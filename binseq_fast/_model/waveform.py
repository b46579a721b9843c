"""The samples that are really transmitted or received."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._problem import checks
from .._problem.alphabet import Alphabet
from .._problem.caching import cached_attribute
from .._problem.lags import Lags, closed_if_cyclic, format_lags, is_all, parse_lags
from .._problem.shifts import checked_shift
from .pulse_form import with_measured_form
from .samples import GLANCE, Samples, checked_samples, chips_in, is_bits, widened
from .settings import ONE_SAMPLE_A_CHIP, UNSTATED, Settings


class Waveform:
    """Real or complex samples of one code, or of each code of a set, with their settings.

    All that measures, filters or draws a waveform uses these settings, unless the call has its own.

    Parameters
    ----------
    samples : array_like, Waveform or Result
        Of shape (samples,) or (count, samples). An array of 0 and 1 is an on-off code.
        A `Waveform` or a `Result` keeps each setting that is not given again.
    samples_per_chip : float, optional
        How many samples stand for one chip, which need not be a whole number. For an array it is
        1 by default, or unknown if only a `sample_rate` is given.
    mainlobe : int, optional
        The lags with ``abs(lag) < mainlobe`` are no sidelobes of a code's own response. By default
        it is one chip if the chips are rectangular. Otherwise it is measured, up to the first
        minimum of the envelope of the matched response.
    sample_rate : float, optional
        In hertz. Files keep it, and plots take their units from it.
    envelope : bool, optional
        Whether these are real samples on a carrier, which are judged by the envelope of the output.
        By default their spectrum decides.
    phases : int or "free", optional
        Says that the samples are the chips of polyphase codes, as in `design`. `save` can then
        write their symbols.
    lags, correlation, doppler, complementary : optional
        As in `analyze`. With a cyclic `correlation`, the samples are one period.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> four_phase = Waveform([1, 1, 1, -1, 1, 1j, -1, -1j])
    >>> np.asarray(four_phase).shape, bf.analyze(Waveform([1, 1, 0, 1])).psl
    ((8,), 1)
    """

    # The samples in the type that they came in, which for a long capture saves much memory.
    # Reading `samples` replaces them with a wider type.
    _values: Samples
    _settings: Settings
    _made_by: str | None = None

    def __init__(
        self,
        samples: ArrayLike,
        samples_per_chip: float | None = None,
        *,
        mainlobe: int | None = None,
        sample_rate: float | None = None,
        envelope: bool | None = None,
        phases: int | str | None = None,
        lags: Lags = None,
        correlation: str | None = None,
        doppler: float | None = None,
        complementary: bool | None = None,
    ) -> None:
        if isinstance(samples, Waveform):
            values = samples._values
        else:
            values = checked_samples("samples", checks.codes_of("samples", samples))
        length = values.shape[-1]
        kind = correlation or getattr(samples, "_settings", UNSTATED).correlation
        lags = closed_if_cyclic(lags, length, kind)
        given = Settings.checked(
            samples_per_chip=samples_per_chip,
            mainlobe=mainlobe,
            sample_rate=sample_rate,
            envelope=envelope,
            phases=phases,
            lags=lags if is_all(lags) else format_lags(parse_lags(lags, length)),
            correlation=correlation,
            doppler=None if doppler is None else checked_shift(doppler, length),
            complementary=complementary,
        )
        if given.envelope and np.iscomplexobj(values):
            raise ValueError("envelope=True is for real samples, and these are complex")
        if phases is not None:
            if given.samples_per_chip not in (None, 1):
                raise ValueError(
                    "phases is for codes with one sample a chip, not samples_per_chip="
                    f"{samples_per_chip}; leave out one of them"
                )
            values = Alphabet.checked(phases).checked_chips("samples", values)
            given = given._replace(samples_per_chip=1)
        # An array with only a sample rate is a recording, which says no more than a raw file does.
        of_array = ONE_SAMPLE_A_CHIP if sample_rate is None else UNSTATED
        brought = getattr(samples, "_settings", of_array)
        self._values = np.array(values, order="C")
        self._settings = Settings(**given.with_defaults(brought).kept_with_samples())
        self._made_by = getattr(samples, "_made_by", None)

    @classmethod
    def _of(cls, samples: Samples, settings: Settings, made_by: str | None = None) -> "Waveform":
        """Make a waveform of samples and settings that have been checked, without a copy."""
        waveform = object.__new__(cls)
        waveform._values = samples
        waveform._settings = settings
        waveform._made_by = made_by
        return waveform

    @property
    def samples(self) -> NDArray[Any]:
        """The samples, as int64, float64 or complex128."""
        self._values = widened(self._values, copy=False)
        return self._values

    @property
    def _rows(self) -> Samples:
        """The samples as they are stored, without widening, of shape (count, samples)."""
        return self._values if self._values.ndim == 2 else self._values[None]

    @property
    def rows(self) -> NDArray[Any]:
        """The samples, of shape (count, samples) also for one code."""
        return np.atleast_2d(self.samples)

    @property
    def samples_per_chip(self) -> float:
        """How many samples stand for one chip; 1 if that is not known."""
        return self._settings.samples_per_chip or 1

    @property
    def mainlobe(self) -> int:
        """The first lag past the mainlobe, as it was stated or measured."""
        return self._form.mainlobe or 1

    @property
    def envelope(self) -> bool:
        """Whether the samples are on a carrier, as that was stated or measured."""
        return bool(self._form.envelope)

    @property
    def phases(self) -> int | str | None:
        """The number of phases, or "free", if the samples are known to be polyphase chips."""
        return self._alphabet.argument if self._alphabet else None

    @property
    def _alphabet(self) -> Alphabet | None:
        return polyphase_alphabet(self._rows, self._settings)

    @property
    def sample_rate(self) -> float | None:
        """The sample rate in hertz, if it is known."""
        return self._settings.sample_rate

    @property
    def chip_rate(self) -> float | None:
        """The chip rate in hertz, if the sample rate is known."""
        return self._settings.chip_rate

    @property
    def lags(self) -> Lags:
        """The lags that count, or None for all."""
        return None if is_all(self._settings.lags) else self._settings.lags

    @property
    def correlation(self) -> str:
        """The kind of correlation. If it is cyclic, the samples are one period."""
        return self._settings.correlation or "aperiodic"

    @property
    def doppler(self) -> float:
        """The largest Doppler shift that counts, in cycles over all the samples."""
        return self._settings.doppler or 0

    @property
    def complementary(self) -> bool:
        """Whether the responses of the codes are added up."""
        return bool(self._settings.complementary)

    @property
    def made_by(self) -> str | None:
        """The call of this library that made the samples, as text; None for samples of your own."""
        return self._made_by

    @cached_attribute
    def _form(self) -> Settings:
        """The settings, with the mainlobe and the carrier measured where they are not stated."""
        return with_measured_form(self._settings, self._rows)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.samples, dtype) if copy else np.asarray(self.samples, dtype)

    def __repr__(self) -> str:
        count, length = self._rows.shape
        kind = "complex" if np.iscomplexobj(self._values) else "real"
        words = [f"{count} × {length} {kind} samples"]
        for name in "samples_per_chip", "mainlobe", "sample_rate":
            words.append(f"{name}={getattr(self, name)}")
        for name in "envelope", "phases", "lags", "correlation", "doppler", "complementary":
            value = getattr(self, name)
            is_default = not value or value == "aperiodic"
            if not is_default:
                words.append(f"{name}={value!r}")
        return f"Waveform({', '.join(words)})"


def polyphase_alphabet(rows: Samples, settings: Settings) -> Alphabet | None:
    """The alphabet of more than two phases that the settings state, if the rows are its chips.

    An impaired copy or a filter keeps the settings of its codes, and has other samples.
    """
    if settings.phases in (None, 2) or settings.samples_per_chip != 1:
        return None
    alphabet = Alphabet.checked(settings.phases)
    try:
        # A glance tells most captures from chips, without a copy of them.
        for part in rows[:, :GLANCE], rows:
            alphabet.checked_chips("samples", part)
    except checks.NotChips:
        return None
    return alphabet


def as_waveform(name: str, x: Any) -> Waveform:
    """Make a waveform of whatever a caller may pass for codes, with the settings that it brings.

    Chips of ±1 become a fresh array of int8. Other samples stay the caller's own array, and so does
    a polyphase result that happens to be all ±1.
    """
    if isinstance(x, Waveform):
        return x
    settings = getattr(x, "_settings", ONE_SAMPLE_A_CHIP)
    array = checks.numeric(name, checks.codes_of(name, x))
    has_shape_of_codes = array.ndim in (1, 2) and array.size > 0
    chips = chips_in(array, name) if has_shape_of_codes and not settings.phases else None
    if chips is not None:
        return Waveform._of(chips if array.ndim == 2 else chips[0], settings)
    waveform = Waveform._of(checked_samples(name, array), settings)
    if is_bits(waveform._rows):
        raise ValueError(
            f"{name} holds 0/1, not ±1; convert it with bf.from_bits({name}), "
            f"or for an on-off code pass bf.Waveform({name})"
        )
    return waveform
