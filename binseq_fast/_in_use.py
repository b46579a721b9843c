"""Codes as their receiver sees them, for the report and the plots."""

from typing import Any

from ._measure.inputs import Inputs
from ._measure.measurement import Measurement
from ._model.settings import Settings
from .result import Result


def in_use(
    x: Any, filter: Any = None, chip_rate: float | None = None, echoes: Any = None, **given: Any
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
