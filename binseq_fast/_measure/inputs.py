"""What is known about a call: its codes and filter, and the settings that each of them brings."""

from typing import Any, NamedTuple

import numpy as np

from .._model.pulse_form import is_plain_chips, with_measured_form
from .._model.samples import Samples, checked_samples
from .._model.settings import UNSTATED, Settings
from .._model.waveform import as_waveform
from .._problem import checks
from .alignment import pulse_length
from .filter import Filter


class Inputs(NamedTuple):
    samples: Samples
    # None for the matched filter.
    taps: Samples | None
    # What the taps were designed for, if they are those of a Filter.
    pulse: Samples | None
    settings: Settings

    @classmethod
    def of(cls, x: Any, filter: Any = None) -> "Inputs":
        waveform = as_waveform("x", x)
        if filter is None:
            return cls(waveform._rows, None, None, waveform._settings)
        # A Result stands for its own filter, or else for the matched filter of its chips.
        filter = getattr(filter, "filter", None) or filter
        pulse = filter.sequences if isinstance(filter, Filter) else None
        values = filter.taps if isinstance(filter, Filter) else getattr(filter, "sequences", filter)
        taps = np.atleast_2d(checked_samples("filter", values))
        if len(taps) != len(waveform._rows):
            raise ValueError(
                f"filter has {len(taps)} rows of taps, and x has {len(waveform._rows)} codes; each "
                "code needs one, so measure channels that hold the same code one at a time"
            )
        inputs = cls(waveform._rows, taps, pulse, waveform._settings)
        return inputs._replace(settings=inputs._joined(getattr(filter, "_settings", UNSTATED)))

    def _joined(self, of_filter: Settings) -> Settings:
        """The settings of a designed filter come before those of x, and any other's after them."""
        of_x, is_designed = self.settings, self.pulse is not None
        both = of_filter.with_defaults(of_x) if is_designed else of_x.with_defaults(of_filter)
        filter_is_pulse = self.sent is not self.samples
        if filter_is_pulse and not is_designed and of_x.mainlobe and of_filter.mainlobe:
            # A chain can widen the mainlobe of what was sent, and cannot narrow it.
            both = both._replace(mainlobe=max(of_x.mainlobe, of_filter.mainlobe))
        in_x, in_filter = of_x.samples_per_chip or 1, of_filter.samples_per_chip or 1
        self._refuse_other_sampling(in_x, in_filter)
        # One sample a chip is all that a plain array says, so a higher number comes first.
        samples_per_chip: int | None = max(in_x, in_filter)
        if samples_per_chip == 1:
            states_pulse = filter_is_pulse and of_filter is not UNSTATED
            samples_per_chip = (of_filter if states_pulse else of_x).samples_per_chip
        return both._replace(
            samples_per_chip=samples_per_chip, sample_rate=of_x.sample_rate or of_filter.sample_rate
        )

    def _refuse_other_sampling(self, in_x: int, in_filter: int) -> None:
        """The numbers are the samples in a chip. A 1 may also be that of a plain array."""
        assert self.taps is not None
        if in_x == in_filter:
            return
        pulse = self.taps if self.pulse is None else self.pulse
        if in_filter == 1:
            differs = pulse.shape[1] * in_x <= self.samples.shape[1] and is_plain_chips(pulse)
        else:
            differs = in_x > 1 or self.samples.shape[1] * in_filter <= pulse.shape[1]
        if differs:
            raise ValueError(
                f"x has samples_per_chip={in_x}, and the filter is for {in_filter}; "
                "design the filter for x, or modulate both alike"
            )

    @property
    def pulse_length(self) -> int:
        return pulse_length(self.samples, self.taps, self.pulse)

    def at_chip_rate(self, chip_rate: float | None) -> "Inputs":
        if chip_rate is None:
            return self
        rate = checks.rate("chip_rate", chip_rate) * (self.settings.samples_per_chip or 1)
        return self._replace(settings=self.settings._replace(sample_rate=rate))

    def with_given(self, given: Settings) -> "Inputs":
        """With the caller's settings in the place of these, and with the pulse's form measured."""
        settings = given.with_defaults(self.settings)
        # A file of I and Q holds real samples with a Q of zero, and those may be on a carrier.
        if np.iscomplexobj(self.samples) and self.samples.imag.any():
            settings = settings._replace(envelope=False)
        settings = with_measured_form(settings, self.sent)
        samples = self.samples.real if settings.envelope else self.samples
        return self._replace(samples=samples, settings=settings)

    @property
    def sent(self) -> Samples:
        """The samples of the pulse, as far as they are known."""
        if self.pulse is not None:
            return self.pulse
        if self.taps is not None and self.taps.shape[1] < self.samples.shape[1]:
            return self.taps
        return self.samples
