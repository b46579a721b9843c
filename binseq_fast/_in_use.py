"""Codes as their receiver sees them, for the report and the plots."""

from typing import Any

from ._measure.inputs import Inputs
from ._measure.measurement import Measurement
from ._model.settings import Settings
from ._model.waveform import polyphase_alphabet
from ._problem.alphabet import BINARY, Alphabet
from .result import Result


def in_use(
    x: Any,
    filter: Any = None,
    chip_rate: float | str | None = None,
    echoes: Any = None,
    **given: Any,
) -> Measurement:
    """Measure x as `analyze` does, but take a Result through its own filter, if it has one.

    That filter is left out if the caller asks for another kind of correlation.
    """
    settings = Settings.checked(**given)
    if filter is None and isinstance(x, Result):
        is_same_correlation = settings.correlation in (None, x.problem.correlation)
        filter = x.filter if is_same_correlation else None
    inputs = Inputs.of(x, filter).at_chip_rate(chip_rate).with_echoes(echoes)
    return Measurement.checked(inputs, settings)


def alphabet_of(measurement: Measurement) -> Alphabet | None:
    """The alphabet of the measured codes, or None if they are other samples than chips."""
    # A polyphase code may happen to be all ±1, so what is stated comes first.
    stated = polyphase_alphabet(measurement.samples, measurement.settings)
    return stated or (None if measurement.chips is None else BINARY)


def size_in_words(measurement: Measurement) -> str:
    """The start of a title, such as "2 x 64 chips, 4 phases" or "1 x 256 samples"."""
    count, length = measurement.samples.shape
    alphabet = alphabet_of(measurement)
    size = f"{count} x {length} {'chips' if alphabet else 'samples'}"
    return f"{size}, {alphabet.caption()}" if alphabet and alphabet.caption() else size
