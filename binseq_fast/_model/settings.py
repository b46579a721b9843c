"""What is known about some samples, and about the sidelobes that count for them."""

import math
from collections.abc import Iterator, Mapping, Set
from typing import Any, NamedTuple

import numpy as np

from .._problem import checks
from .._problem.alphabet import Alphabet
from .._problem.caching import cached
from .._problem.lags import Lags
from .._problem.problem import Problem
from .._problem.shape import WRAPS
from .._problem.units import Units, checked_rate, checked_speed

# How a cyclic correlation is taken: in a window that moves with the lag, or over one fixed block.
RECEIVERS = ("sliding", "block")


class Settings(NamedTuple):
    """The settings that a call, a Result, a Filter or a Waveform states. None means not stated.

    Lags and the mainlobe count in samples, and the Doppler shift in cycles per pulse. The lags and
    the shift of a call may still have units, which `Inputs.converted` takes away.
    """

    # An int, unless the sample rate is no multiple of the chip rate.
    samples_per_chip: float | None = None
    mainlobe: int | None = None
    sample_rate: float | None = None
    # In hertz and in m/s. They turn a speed into a Doppler shift, and a range into lags.
    carrier: float | None = None
    wave_speed: float | None = None
    # Whether the samples are real and on a carrier, so that the envelope of the output counts.
    envelope: bool | None = None
    # That of `design`, for samples that began as polyphase chips. They may have been changed since,
    # which `polyphase_alphabet` checks.
    phases: int | str | None = None
    lags: Lags = None
    correlation: str | None = None
    doppler: Any = None
    complementary: bool | None = None
    # One of RECEIVERS.
    receiver: str | None = None
    weights: Any = None
    limits: Mapping[str, float | str] | None = None
    spectrum: Mapping[str, float | str] | None = None

    @classmethod
    def checked(cls, **given: Any) -> "Settings":
        """Check all that can be checked without the samples."""
        for name, value in given.items():
            if value is not None and name in _CHECKS:
                given[name] = _CHECKS[name](name, value)
            elif isinstance(value, Mapping):
                given[name] = dict(value)
            elif isinstance(value, Iterator | Set):
                # Each figure reads the lags again, and an iterator could be read only once.
                given[name] = list(value)
        return cls(**given)

    def with_defaults(self, other: "Settings") -> "Settings":
        """A copy that takes from `other` each setting that is not stated here."""
        if self.states_weighting:
            # Weights and limits exclude each other, so either takes the place of both.
            other = other._replace(weights=None, limits=None)
        pairs = zip(self, other, strict=True)
        return Settings._make([theirs if ours is None else ours for ours, theirs in pairs])

    @property
    def states_weighting(self) -> bool:
        return self.weights is not None or self.limits is not None

    @property
    def chip_rate(self) -> float | None:
        if self.sample_rate is None:
            return None
        return without_rounding_error(self.sample_rate / (self.samples_per_chip or 1))

    @property
    def units(self) -> Units:
        return Units(self.chip_rate, self.carrier, self.wave_speed, self.samples_per_chip or 1)

    @property
    def is_oversampled(self) -> bool:
        """Whether a chip or the mainlobe is known to be longer than one sample."""
        return max(self.mainlobe or 1, self.samples_per_chip or 1) > 1

    @property
    def has_one_sample_a_chip(self) -> bool:
        """Whether each sample is known to be one chip. A wider mainlobe says that it is not."""
        return self.samples_per_chip == 1 and not self.is_oversampled

    def kept_with_samples(self) -> dict[str, Any]:
        """The stated settings that a Waveform, a Filter and their files keep."""
        values = {name: getattr(self, name) for name in KEPT_WITH_SAMPLES}
        return {name: value for name, value in values.items() if value is not None}


def checked_samples_per_chip(name: str, value: Any) -> float:
    """Check a number of samples in a chip. One that is whole but for rounding becomes an int."""
    number = without_rounding_error(checks.real(name, value, low=1))
    return int(number) if number.is_integer() else number


def without_rounding_error(number: float) -> float:
    """The whole number that a product or a ratio of rates is but for rounding, or else itself."""
    nearest = float(np.rint(number))
    return nearest if math.isclose(number, nearest, rel_tol=1e-13) else number


@cached
def settings_of(problem: Problem) -> Settings:
    """The settings of the chips that were designed for this problem."""
    designed = problem.arguments()
    return Settings(
        samples_per_chip=1,
        sample_rate=problem.units.chip_rate,
        carrier=problem.units.carrier,
        wave_speed=problem.units.wave_speed,
        phases=designed.get("phases"),
        lags=problem.lags,
        correlation=problem.correlation,
        doppler=designed.get("doppler"),
        complementary=designed.get("complementary"),
        weights=designed.get("weights"),
        limits=designed.get("limits"),
        spectrum=designed.get("spectrum"),
    )


# Weights, limits and a spectrum are not kept, since they are in the units of the original chips.
KEPT_WITH_SAMPLES = tuple(
    name for name in Settings._fields if name not in ("weights", "limits", "spectrum")
)
UNSTATED = Settings()
ONE_SAMPLE_A_CHIP = Settings(samples_per_chip=1)
# The check of each setting that has one. It takes the name and the value, and returns the value.
_CHECKS: dict[str, Any] = {
    "samples_per_chip": checked_samples_per_chip,
    "mainlobe": checks.whole,
    "sample_rate": checked_rate,
    "carrier": checked_rate,
    "wave_speed": checked_speed,
    "envelope": checks.flag,
    "phases": lambda _, value: Alphabet.checked(value).argument,
    "correlation": lambda name, value: checks.choice(name, value, WRAPS),
    "doppler": lambda name, value: value if isinstance(value, str) else checks.real(name, value),
    "complementary": checks.flag,
    "receiver": lambda name, value: checks.choice(name, value, RECEIVERS),
}
