"""Codes as their receiver sees them, for the report and the plots."""

from typing import Any

from ._measure.inputs import Inputs
from ._measure.measurement import Measurement
from ._model.settings import Settings
from .result import Result


def in_use(x: Any, filter: Any = None, chip_rate: float | None = None, **given: Any) -> Measurement:
    """Here a Result also brings its filter, unless the caller asks for another correlation."""
    settings = Settings.checked(**given)
    if filter is None and isinstance(x, Result):
        filter = x.filter if settings.correlation in (None, x.problem.correlation) else None
    return Measurement.checked(Inputs.of(x, filter).at_chip_rate(chip_rate), settings)
