"""What is known about a call: its codes and filter, and the settings that each of them brings."""

from typing import Any, NamedTuple

import numpy as np

from .._model.pulse_form import with_form
from .._model.samples import Samples, checked_samples
from .._model.settings import UNSTATED, Settings
from .._model.waveform import as_waveform
from .._problem import checks
from .alignment import pulse_length
from .filter import Filter


class Known(NamedTuple):
    samples: Samples
    # None for the matched filter.
    taps: Samples | None
    # What the taps were designed for, if they are those of a Filter.
    pulse: Samples | None
    settings: Settings

    @classmethod
    def of(cls, x: Any, filter: Any = None) -> "Known":
        """The settings of a designed filter come before those of x, and any other's after them."""
        waveform = as_waveform("x", x)
        samples, settings = waveform._rows, waveform._settings
        if filter is None:
            return cls(samples, None, None, settings)
        pulse = filter.sequences if isinstance(filter, Filter) else None
        values = filter.taps if isinstance(filter, Filter) else getattr(filter, "sequences", filter)
        taps = np.atleast_2d(checked_samples("filter", values))
        if len(taps) != len(samples):
            raise ValueError(
                f"filter has {len(taps)} rows of taps, and x has {len(samples)} codes; "
                "each code needs one"
            )
        brought = getattr(filter, "_settings", UNSTATED)
        both = settings.over(brought) if pulse is None else brought.over(settings)
        # A capture that is a plain array says nothing about its chips, so those of its pulse count.
        step = max(settings.samples_per_chip or 1, brought.samples_per_chip or 1)
        filter_is_pulse = pulse is not None or _is_capture(samples, taps)
        of_pulse = brought if filter_is_pulse and brought is not UNSTATED else settings
        both = both._replace(
            samples_per_chip=step if step > 1 else of_pulse.samples_per_chip,
            sample_rate=settings.sample_rate or brought.sample_rate,
        )
        return cls(samples, taps, pulse, both)

    @property
    def pulse_length(self) -> int:
        return pulse_length(self.samples, self.taps, self.pulse)

    def at_chip_rate(self, chip_rate: float | None) -> "Known":
        if chip_rate is None:
            return self
        rate = checks.rate("chip_rate", chip_rate) * (self.settings.samples_per_chip or 1)
        return self._replace(settings=self.settings._replace(sample_rate=rate))

    def under(self, given: Settings) -> "Known":
        """With the caller's settings in the place of these, and with the pulse's form measured."""
        settings = given.over(self.settings)
        if np.iscomplexobj(self.samples):
            settings = settings._replace(envelope=False)
        return self._replace(settings=with_form(settings, self.sent))

    @property
    def sent(self) -> Samples:
        """The samples of the pulse, as far as they are known."""
        if self.pulse is not None:
            return self.pulse
        if self.taps is not None and _is_capture(self.samples, self.taps):
            return self.taps
        return self.samples


def _is_capture(samples: Samples, taps: Samples) -> bool:
    return samples.shape[1] > taps.shape[1]
