"""The outputs of a receiver's filters over one stretch of lags, and which of them are sidelobes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._machine.memory import require_memory
from .._model.samples import Samples, cut
from .._problem.caching import cached_attribute
from .._problem.lags import Ranges, mask_between, mirror_images
from .._problem.shape import WRAPS
from .correlator import EVERY_ROW, DopplerCorrelator, outputs_between
from .fft_receiver import worst_over_delays
from .scenario import Scenario

# The memory that a block is allowed for each point of each echo's transform.
BYTES_PER_POINT = 80


class Sidelobes(NamedTuple):
    """The sidelobes of one filter at one Doppler shift."""

    # As [wrap, echo, lag], with zeros where no sidelobe counts. A block receiver has the largest
    # over the delays.
    sizes: Samples
    # The sum of their squares. A block receiver has one for each delay.
    energies: NDArray[np.float64] | float


class LagBlock:
    """The outputs of the filters at the lags from `first` to `stop` - 1, as [wrap, echo, lag].

    An echo is one row of the received samples. Each has its own origin, which is the sample under
    the first tap at lag 0. In the cyclic kinds a block must be the whole period, from 0 to N - 1.

    With `whole_shifts`, the size of the transforms suits Doppler shifts of whole cycles per pulse,
    as `DopplerCorrelator.at_whole_shifts` takes them.
    """

    def __init__(
        self, scenario: Scenario, first: int, stop: int, whole_shifts: bool = False
    ) -> None:
        self.scenario = scenario
        self.first = first
        self.stop = stop
        # The lag at which the first tap lies over the first sample of this block.
        self.start_lag = 0
        if scenario.cyclic:
            echoes = scenario.periods
        else:
            self.start_lag, sample_count = self._samples_needed()
            echoes = cut(scenario.echoes, scenario.origins + self.start_lag, sample_count)
        self.correlator = DopplerCorrelator(
            echoes,
            tap_count=scenario.taps.shape[1],
            pulse_length=scenario.pulse_length,
            wraps=WRAPS[scenario.correlation],
            envelope=scenario.envelope,
            size_multiple=scenario.pulse_length if whole_shifts else None,
        )
        memory = BYTES_PER_POINT * self.correlator.size * len(echoes)
        require_memory(memory, "use fewer or shorter waveforms at a time")

    def _samples_needed(self) -> tuple[int, int]:
        """The first sample that these lags need, counted from an echo's origin, and how many."""
        scenario = self.scenario
        tap_count = scenario.taps.shape[1]
        # An envelope depends on the samples to either side too.
        margin = tap_count if scenario.envelope else 0
        start_of_echoes = -int(scenario.origins.max())
        end_of_echoes = scenario.echoes.shape[1] - int(scenario.origins.min())
        start = max(self.first - margin, start_of_echoes)
        end = min(self.stop + tap_count - 1 + margin, end_of_echoes)
        return start, end - start

    @cached_attribute
    def sides(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Whether each lag is one of the chosen, and whether it is the negative of one."""
        ranges = self.scenario.ranges
        ahead = mask_between(ranges, self.first, self.stop)
        if self.scenario.cyclic:
            # Lag -l is lag N - l, and lag 0 stays in its place.
            behind = np.roll(ahead[::-1], 1)
        else:
            behind = mask_between(ranges, 1 - self.stop, 1 - self.first)[::-1]
        return ahead, behind

    @cached_attribute
    def counted(self) -> NDArray[np.bool_]:
        """Whether each lag is a sidelobe in the output for another code than a filter's own."""
        ahead, behind = self.sides
        return ahead | behind

    @cached_attribute
    def counted_own(self) -> NDArray[np.bool_]:
        """Whether each lag is a sidelobe in the output for a filter's own code."""
        last = self.scenario.mainlobe - 1
        mainlobe: Ranges = ((-last, last),)
        if self.scenario.cyclic:
            mainlobe += mirror_images(((0, last),), self.stop)
        return self.counted & ~mask_between(mainlobe, self.first, self.stop)

    def outputs(self, j: int, shift: float = 0, own: bool = False) -> Samples:
        """y of filter j at one Doppler shift, for all the echoes or only for its `own`.

        The shape is [wrap, echo, lag]. The sum of a complementary set counts as one echo.
        """
        scenario = self.scenario
        filters = EVERY_ROW if scenario.summed else slice(j, j + 1)
        rows = filters if own else EVERY_ROW
        if scenario.matched and not shift:
            outputs = self.correlator.matched_outputs(filters, rows)
        else:
            outputs = self.correlator.outputs(scenario.taps[filters], np.array([shift]), rows)
        [outputs] = self.by_lag(outputs)
        return outputs.sum(axis=1, keepdims=True) if scenario.summed else outputs

    def sizes(self, j: int, shift: float = 0, own: bool = False) -> Samples:
        """The magnitudes of the `outputs`."""
        outputs = self.outputs(j, shift, own)
        if self.scenario.has_whole_parts and not shift:
            # The true values are whole numbers, so this removes the error of the transforms.
            outputs = np.rint(outputs)
        return abs(outputs)

    def own_output(self, j: int, shift: float = 0) -> Samples:
        """y of filter j for its own echo, by lag. Under "even+odd", it is the periodic one."""
        return self.outputs(j, shift, own=True)[0, 0]

    def by_lag(self, outputs: Samples) -> Samples:
        """The correlator's outputs, with this block's lags as their last axis."""
        if self.scenario.cyclic:
            return outputs
        return outputs_between(outputs, self.first - self.start_lag, self.stop - self.start_lag)

    def counted_in(self, j: int) -> NDArray[np.bool_]:
        """Whether each output of filter j is a sidelobe, as [echo, lag]."""
        counted = np.tile(self.counted, (self.scenario.code_count, 1))
        counted[j] = self.counted_own
        return counted

    def sidelobes(self, j: int, shift: float = 0) -> Sidelobes:
        """The sidelobes of filter j for all the echoes."""
        # A whole number of cycles makes no jump in phase, so both receivers see the same.
        if self.scenario.delays and shift % 1:
            return Sidelobes(*worst_over_delays(self.scenario, j, shift, self.counted_in(j)))
        sizes = self.sizes(j, shift)
        sizes *= self.counted
        sizes[:, j] *= self.counted_own
        return Sidelobes(sizes, float(np.vdot(sizes, sizes)))
