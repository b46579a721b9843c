"""The echoes, the filters that receive them, and the lags at which their output counts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._model.samples import EXACT_UP_TO, Samples, energies, in_double, is_whole
from .._problem.caching import cached_attribute
from .._problem.lags import Ranges
from .._problem.shape import WRAPS

# A block receiver takes an output through at least so many delays in the time that the transforms
# need to find it (benchmarks/echoes.py block).
STEPS_PER_OUTPUT = 64


@dataclass(frozen=True, eq=False)
class Scenario:
    """What a receiver is given. A `LagBlock` correlates it, and a `Reception` finds its figures.

    Filter j belongs to echo j. Any further echoes only add sidelobes.
    """

    # Of shape (echo count, samples).
    echoes: Samples
    # Of shape (filter count, taps).
    taps: Samples
    correlation: str
    # The samples in one pulse. An echo that is longer than this is a capture.
    pulse_length: int
    # For each echo, the sample at which its pulse starts.
    starts: NDArray[np.int64]
    # For each echo, the sample that lies under the first tap at lag 0.
    origins: NDArray[np.int64]
    # Whether the taps are the echoes themselves.
    matched: bool = False
    # The first lag past the mainlobe.
    mainlobe: int = 1
    # Whether the echoes are real and on a carrier, so that the envelope of the output counts.
    envelope: bool = False
    # Whether the output of each filter for its own echo is added up, as for a complementary set.
    # The sum then counts as the response of a single code.
    summed: bool = False
    # The largest Doppler shift, in cycles per pulse.
    doppler: float = 0
    # The lags from 0 up that count; their negatives count too. None is all.
    chosen: Ranges | None = None
    # The first lag and one past the last, if only a part of the output is looked at.
    window: tuple[int, int] | None = None
    # For a block receiver, the delays of the echo over which the worst counts. None is a receiver
    # that slides.
    delays: Ranges | None = None
    # Which entry of the caller's `echoes` these rows are. None is x itself.
    echo_index: int | None = None

    @property
    def cyclic(self) -> bool:
        return self.correlation != "aperiodic"

    @property
    def filter_count(self) -> int:
        """How many filters have an output of their own."""
        return 1 if self.summed else len(self.taps)

    @property
    def code_count(self) -> int:
        """How many echoes each filter responds to. A complementary sum counts as one."""
        return 1 if self.summed else len(self.echoes)

    @property
    def is_two_sided(self) -> bool:
        """Whether a negative Doppler shift gives other sizes than the positive one."""
        return self.envelope or np.iscomplexobj(self.echoes) or np.iscomplexobj(self.taps)

    @cached_attribute
    def span(self) -> tuple[int, int]:
        """The first lag of the output, and one past its last."""
        echo_length = self.echoes.shape[1]
        if self.cyclic:
            return 0, echo_length
        if self.window:
            return self.window
        # These are the lags at which at least one tap lies over some echo.
        first = 1 - self.taps.shape[1] - int(self.origins.max())
        stop = echo_length - int(self.origins.min())
        return first, stop

    @property
    def lag_count(self) -> int:
        """One more than the largest distance from lag 0."""
        first, stop = self.span
        return max(1 - first, stop)

    @property
    def ranges(self) -> Ranges:
        """The lags from 0 up that count. Their negatives count too."""
        return self.chosen or ((0, self.lag_count - 1),)

    @cached_attribute
    def periods(self) -> Samples:
        """In the cyclic kinds, one period of each echo from its lag 0 on.

        What lies before lag 0 comes round at the end, with the sign of the next period. An echo for
        "even+odd" counts as periodic.
        """
        if not self.origins.any():
            return self.echoes
        echoes = in_double(self.echoes)
        twice = np.hstack([echoes, WRAPS[self.correlation][0] * echoes])
        return np.take_along_axis(twice, self.origins[:, None] + np.arange(echoes.shape[1]), axis=1)

    @property
    def delay_count(self) -> int:
        """For how many delays of the echo the sidelobes are counted."""
        return sum(high - low + 1 for low, high in self.delays) if self.delays else 1

    @property
    def cost_of_output(self) -> float:
        """The time for one output at all the delays, against that of a receiver that slides."""
        if not self.delays:
            return 1
        return len(self.delays) + self.delay_count / STEPS_PER_OUTPUT

    @property
    def is_whole(self) -> bool:
        """Whether the outputs at rest are whole real numbers, which rounding recovers."""
        return not self.is_two_sided and self.has_whole_parts

    @cached_attribute
    def has_whole_parts(self) -> bool:
        """Whether the outputs at rest have whole real and imaginary parts, that are not too large.

        Rounding then recovers them.
        """
        if self.envelope or not (is_whole(self.taps) and is_whole(self.echoes)):
            return False
        # By the Cauchy-Schwarz inequality, no squared output exceeds the product of the energies.
        return bool(energies(self.echoes).max() * self.tap_energies.max() < EXACT_UP_TO**2)

    @cached_attribute
    def tap_energies(self) -> NDArray[np.float64]:
        """The energy of each row of taps."""
        return energies(self.taps)
