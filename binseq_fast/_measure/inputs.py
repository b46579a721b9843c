"""What is known about a call: its codes and filter, and the settings that each of them brings."""

from typing import Any, NamedTuple

import numpy as np

from .._model.pulse_form import is_plain_chips, with_measured_form
from .._model.samples import Samples, checked_samples
from .._model.settings import UNSTATED, Settings, checked_samples_per_chip, without_rounding_error
from .._model.waveform import as_waveform
from .._problem.lags import closed_if_cyclic
from .._problem.units import checked_rate
from .alignment import pulse_length
from .echoes import checked_echoes, differ, fitted_echoes
from .filter import Filter


class Inputs(NamedTuple):
    """The arrays of one call, each with a row for each code, and the settings that hold for it."""

    samples: Samples
    # None for the matched filter.
    taps: Samples | None
    # What the taps were designed for, if they are those of a Filter.
    pulse: Samples | None
    settings: Settings
    # Further captures or impaired copies, which the same filter will meet.
    echoes: tuple[Samples, ...] = ()
    # The call that made x, and then that of each echo; None for samples of the caller's own.
    made_by: tuple[str | None, ...] = (None,)

    @classmethod
    def of(cls, x: Any, filter: Any = None) -> "Inputs":
        """Check the caller's `x` and `filter`, and join the settings that they bring."""
        waveform = as_waveform("x", x)
        inputs = cls(waveform._rows, None, None, waveform._settings, made_by=(waveform.made_by,))
        return inputs if filter is None else inputs._with_filter(filter)

    def with_echoes(self, echoes: Any) -> "Inputs":
        """A copy with the caller's `echoes`, which are checked against the rates known so far."""
        if echoes is None:
            return self
        copies = checked_echoes(echoes, self.samples, self.settings)
        return self._replace(
            echoes=tuple(copy._rows for copy in copies),
            made_by=(*self.made_by, *(copy.made_by for copy in copies)),
        )

    def _with_filter(self, filter: Any) -> "Inputs":
        # A Result stands for its own filter, if it has one.
        filter = getattr(filter, "filter", None) or filter
        if isinstance(filter, Filter):
            pulse = filter.sequences
            values = filter.taps
        else:
            # An array or a Waveform holds the taps, and any other Result has them as its chips.
            pulse = None
            values = getattr(filter, "sequences", filter)
        taps = np.atleast_2d(checked_samples("filter", values))
        if len(taps) != len(self.samples):
            raise ValueError(
                f"filter has {len(taps)} rows of taps, and x has {len(self.samples)} codes; each "
                "code needs one, so measure channels that hold the same code one at a time"
            )
        inputs = self._replace(taps=taps, pulse=pulse)
        of_filter = getattr(filter, "_settings", UNSTATED)
        return inputs._replace(settings=inputs._joined_settings(of_filter))

    def _joined_settings(self, of_filter: Settings) -> Settings:
        """The settings of x, joined with those of the filter.

        Where both state a setting, that of a designed `Filter` wins. With other taps, x's wins.
        """
        of_x = self.settings
        is_designed = self.pulse is not None
        if is_designed:
            joined = of_filter.with_defaults(of_x)
        else:
            joined = of_x.with_defaults(of_filter)
            if self._filter_gives_pulse and of_x.mainlobe and of_filter.mainlobe:
                # What lies between sender and capture can widen the mainlobe, and cannot narrow it.
                joined = joined._replace(mainlobe=max(of_x.mainlobe, of_filter.mainlobe))
        return joined._replace(
            samples_per_chip=self._joined_samples_per_chip(of_filter),
            sample_rate=of_x.sample_rate or of_filter.sample_rate,
        )

    @property
    def _filter_gives_pulse(self) -> bool:
        """Whether the pulse that was sent is known from the filter, and not from x."""
        return self.sent is not self.samples

    def _joined_samples_per_chip(self, of_filter: Settings) -> float | None:
        """The samples in a chip, on which x and the filter must agree; None if it is not known."""
        in_x = self.settings.samples_per_chip or 1
        in_filter = of_filter.samples_per_chip or 1
        self._refuse_other_sampling(in_x, in_filter)
        self._refuse_other_rate(of_filter)
        # One sample a chip is all that a plain array says, so a higher number comes first.
        if in_x > 1 or in_filter > 1:
            return max(in_x, in_filter)
        # Each now says 1 or None. Whichever holds the pulse decides, but bare taps state nothing.
        if self._filter_gives_pulse and of_filter is not UNSTATED:
            return of_filter.samples_per_chip
        return self.settings.samples_per_chip

    def _refuse_other_sampling(self, in_x: float, in_filter: float) -> None:
        """Refuse a filter that is for another number of samples in a chip than x has.

        A plain array says 1 whatever it holds, so a 1 is believed only if the lengths bear it out.
        """
        assert self.taps is not None
        if in_x == in_filter:
            return
        pulse = self.taps if self.pulse is None else self.pulse
        if in_filter == 1:
            # The filter seems to be for the chips from which x was modulated.
            fits_x_when_oversampled = pulse.shape[1] * in_x <= self.samples.shape[1]
            differs = fits_x_when_oversampled and is_plain_chips(pulse)
        elif in_x == 1:
            # x is short enough to be the chips from which the filter's pulse was modulated.
            differs = self.samples.shape[1] * in_filter <= pulse.shape[1]
        else:
            differs = True
        if differs:
            raise ValueError(
                f"x has samples_per_chip={in_x}, and the filter is for {in_filter}; "
                "design the filter for x or, if the chips of x are rectangular, modulate the "
                "filter's .taps as x was modulated"
            )

    def _refuse_other_rate(self, of_filter: Settings) -> None:
        """Refuse a filter for another sample rate, unless both state their samples per chip.

        If they do, those agree, and the taps serve the same samples at any rate.
        """
        of_x = self.settings
        if of_x.samples_per_chip and of_filter.samples_per_chip:
            return
        if differ(of_x.sample_rate, of_filter.sample_rate):
            raise ValueError(
                f"x has a sample rate of {of_x.sample_rate:.10g} Hz, and the filter is for "
                f"{of_filter.sample_rate:.10g} Hz; design the filter for x, or resample x"
            )

    @property
    def pulse_length(self) -> int:
        """The number of samples in the pulse that was sent."""
        return pulse_length(self.samples, self.taps, self.pulse)

    def at_chip_rate(self, chip_rate: float | str | None) -> "Inputs":
        """A copy with what follows from a chip rate, if one is given.

        That is the sample rate, or for a recording that states only its rate, the samples per chip.
        """
        if chip_rate is None:
            return self
        settings = self.settings
        rate = checked_rate("chip_rate", chip_rate)
        if settings.samples_per_chip is None and (settings.sample_rate or 0) > rate:
            ratio = checked_samples_per_chip("samples_per_chip", (settings.sample_rate or 0) / rate)
            return self._replace(settings=settings._replace(samples_per_chip=ratio))
        return self.at_sample_rate(rate * (settings.samples_per_chip or 1))

    def at_sample_rate(self, sample_rate: float) -> "Inputs":
        settings = self.settings._replace(sample_rate=without_rounding_error(sample_rate))
        return self._replace(settings=settings)

    def converted(self, given: Settings) -> Settings:
        """The `given` settings, with their lags in samples and their Doppler shift in cycles."""
        if not (isinstance(given.lags, str) or isinstance(given.doppler, str)):
            return given
        settings = given.with_defaults(self.settings)
        units = settings.units
        chip_count = self.pulse_length / units.samples_per_chip
        doppler = units.cycles_per_code(given.doppler, chip_count)
        lags = units.whole_lags(given.lags)
        lags = closed_if_cyclic(lags, self.samples.shape[1], settings.correlation)
        return given._replace(lags=lags, doppler=doppler)

    def with_given(self, given: Settings) -> "Inputs":
        """A copy in which the `given` settings win, with the pulse's form measured."""
        settings = self.converted(given).with_defaults(self.settings)
        # A file of I and Q holds real samples with a Q of zero, and those may be on a carrier.
        if np.iscomplexobj(self.samples) and self.samples.imag.any():
            settings = settings._replace(envelope=False)
        settings = with_measured_form(settings, self.sent)
        if settings.correlation in (None, "aperiodic"):
            if given.receiver == "block":
                raise ValueError(
                    'receiver="block" is for a cyclic correlation, and this one is aperiodic; an '
                    "FFT receiver for a pulse sees what a sliding one does"
                )
            settings = settings._replace(receiver=None)
        samples = self.samples.real if settings.envelope else self.samples
        echoes = fitted_echoes(self.echoes, samples, settings)
        return self._replace(samples=samples, settings=settings, echoes=echoes)

    def first(self, count: int) -> "Inputs":
        """The inputs of the first `count` codes."""
        return self._replace(
            samples=self.samples[:count],
            taps=None if self.taps is None else self.taps[:count],
            pulse=None if self.pulse is None else self.pulse[:count],
            echoes=tuple(echo[:count] for echo in self.echoes),
        )

    @property
    def sent(self) -> Samples:
        """The best guess at the samples of the pulse that was sent.

        If x is longer than taps that have no known pulse, x is taken for a capture, and the taps
        for the matched filter of the pulse in it.
        """
        if self.pulse is not None:
            return self.pulse
        if self.taps is not None and self.taps.shape[1] < self.samples.shape[1]:
            return self.taps
        return self.samples
