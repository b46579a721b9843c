"""The sidelobes of a moving target: |χ(l, f)| at evenly spaced shifts f, in place of |r(l)|."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from .._kernels.core.layout import Layout, transform_size
from .._kernels.core.team import Team
from .._kernels.terms.ambiguity import Ambiguity
from .._kernels.terms.doppler_energy import EnergyFlips, EnergyGradient
from .._kernels.terms.doppler_flips import DopplerFlips
from .._kernels.terms.doppler_gradient import DopplerGradient
from .._kernels.terms.doppler_measure import DopplerMeasure
from .._kernels.terms.term import Flips, Gradient, Measure
from .._machine.memory import require_memory
from .._measure.correlator import DopplerCorrelator
from .._problem.checks import Chips
from .._problem.feature import Costs, transform_seconds
from .._problem.problem import Problem
from .._problem.shifts import (
    checked_shift,
    doppler_phasors,
    doppler_shifts,
    refuse_endless_count,
    shift_count,
    signed_doppler_shifts,
)
from .._problem.term import Rows
from .correlation import VALUES_PER_BATCH, CompiledSidelobes, pair_batches
from .doppler_energy import ClosedForm, summed_autocorrelation

# Other values of the next two gain under 0.1 dB (benchmarks/tune.py constants).
# An anneal steers by one in so many of the shifts.
STRIDE = 2
# A large sidelobe shows at about so many of those shifts, since neighbouring ones are alike. The
# cost is then so many times as curved as at rest, and the anneal caps its step to suit.
CURVATURE = 2
# What the exact count of one pair holds for each point of its transforms.
BYTES_PER_POINT = 200
# What the exact count holds besides, for each point of each code's spectrum.
BYTES_PER_SPECTRUM_POINT = 24
# Each row of the kernels' table of phasors must go on for so many places beyond lag N - 1.
TABLE_PADDING = 16
# One step of an anneal takes at most about so many sidelobes, but keeps FEWEST_SHIFTS
# (benchmarks/tune.py constants).
MOST_SIDELOBES_PER_STEP = 1e6
FEWEST_SHIFTS = 4
# A step may leave out pairs too, but keeps about so many of the pairs that each code is in.
FEWEST_PAIRS_PER_CODE = 8
# The sidelobes of random codes stay below this many times √N at rest.
HIGH_PEAK = 6

# The tables of phasors, by length and shift. Each is shared for as long as some kernel holds it.
_phasor_tables: WeakValueDictionary[tuple[int, float], NDArray[np.float32]] = WeakValueDictionary()


class _StepSubset(NamedTuple):
    """The part of the sidelobes that one step of an anneal takes."""

    shifts_taken: int
    # One in so many pairs is taken.
    thinning: int


@dataclass(frozen=True)
class Doppler(CompiledSidelobes):
    """The sidelobes at all shifts up to `shift`. reference/doppler.py has a twin in numpy."""

    name = "doppler"
    symmetries = frozenset({"negate", "alternate"})
    # In cycles per code.
    shift: float
    # Whether the shifts run from -shift, since complex chips answer differently to a negative one.
    both_signs: bool = False

    @classmethod
    def checked(cls, value: Any, problem: Problem) -> Self | None:
        if value is None:
            return None
        shift = checked_shift(problem.units.cycles_per_code(value, problem.length), problem.length)
        if shift == 0:
            return None
        # Each unordered pair has a sidelobe at both signs of each lag.
        sidelobe_count = 2.0 * shift_count(shift) * problem.pairs * problem.length
        refuse_endless_count(shift, sidelobe_count)
        return cls(shift, both_signs=not problem.alphabet.is_binary)

    def arguments(self) -> dict[str, Any]:
        return {self.name: self.shift}

    def caption(self) -> str:
        return f"Doppler up to {self.shift:g} cycles"

    def label_if_left_out(self) -> str:
        # After a whole cycle, the sidelobes are unrelated to those at rest.
        return "at rest" if self.shift < 1 else ""

    @property
    def doppler_shift_count(self) -> int:
        from_zero = shift_count(self.shift)
        return 2 * from_zero - 1 if self.both_signs else from_zero

    @property
    def _steering_shift_count(self) -> int:
        """How many of the shifts an anneal steers by."""
        return math.ceil(self.doppler_shift_count / STRIDE)

    def _closed_form(self, problem: Problem) -> ClosedForm:
        return ClosedForm.of(problem, self.shift, self.doppler_shift_count)

    def _step_subset(self, problem: Problem) -> _StepSubset:
        """Bring a step down to about MOST_SIDELOBES_PER_STEP: by fewer shifts, then fewer pairs."""
        values_per_shift = problem.pairs * problem.length
        affordable = max(FEWEST_SHIFTS, int(MOST_SIDELOBES_PER_STEP / values_per_shift))
        shifts_taken = min(self._steering_shift_count, affordable)
        times_too_many = int(shifts_taken * values_per_shift / MOST_SIDELOBES_PER_STEP)
        thinning = min(times_too_many, problem.count // FEWEST_PAIRS_PER_CODE)
        return _StepSubset(shifts_taken, max(1, thinning))

    def costs(self, problem: Problem, correlation: Costs) -> Costs:
        if self.both_signs:
            # A lone code needs only the shifts from 0 on, but both signs of its lags.
            return correlation.scaled(self.doppler_shift_count * (0.7 if problem.pairs == 1 else 1))
        if _has_closed_form(problem):
            transform = transform_seconds(transform_size(problem.length, problem.length))
            return Costs(
                evaluation=2 * problem.count * transform,
                gradient=3 * problem.count * transform,
                step=20 * transform,
            )
        # Each shift has complex values, and so costs two real correlations.
        in_full = correlation.scaled(2 * self.doppler_shift_count)
        subset = self._step_subset(problem)
        share = subset.shifts_taken / self._steering_shift_count / subset.thinning
        return in_full._replace(gradient=share * in_full.gradient)

    def memory(self, problem: Problem) -> float:
        """Estimate the bytes of the phasors, and of one code's spectra and rows with all others."""
        if _has_closed_form(problem):
            return 0
        # These are the bytes for each shift and chip.
        phasor_bytes = 16
        spectrum_bytes = 32
        row_bytes = 16 * (1 + len(problem.wraps)) if problem.cyclic else 16
        total = phasor_bytes + problem.count_with_fixed * (spectrum_bytes + row_bytes)
        return self.doppler_shift_count * problem.length * total

    def rows(self, chips: Chips, problem: Problem) -> Iterator[Rows]:
        return _ambiguity_rows(chips, problem, signed_doppler_shifts(self.shift, self.both_signs))

    def has_closed_energy(self, problem: Problem) -> bool:
        return _has_closed_form(problem)

    def energy(self, chips: Chips, problem: Problem) -> float:
        return self._closed_form(problem).energy(chips)

    def moving_shifts(self) -> NDArray[np.float64]:
        return doppler_shifts(self.shift)

    def cautions(self, sequences: Callable[[], Chips], problem: Problem) -> Iterator[str]:
        """Warn if a design for the ISL over all lags has left a high sidelobe at rest."""
        is_the_objective = problem.main_term == self
        if not (is_the_objective and _has_closed_form(problem)):
            return
        summed = summed_autocorrelation(sequences())
        # In reverse, the sums are those at the lags N - l, which a cyclic correlation adds.
        summed_peak = max(abs(summed + wrap * summed[::-1]).max() for wrap in problem.wraps)
        # The mean of the codes' sidelobes at a lag is no higher than the largest of them.
        peak = summed_peak / problem.count
        if peak > HIGH_PEAK * math.sqrt(problem.length):
            yield (
                f"the low ISL under Doppler comes with a sidelobe of {peak:.0f} or more at "
                f"rest, beside a mainlobe of {problem.length}; objective='l4' keeps peaks down"
            )

    def _ambiguity(self, problem: Problem, layout: Layout) -> Ambiguity:
        """Make the kernel that the others use to compute the ambiguity function of a pair."""
        key = (problem.length, self.shift)
        phasors = _phasor_tables.get(key)
        if phasors is None:
            phasors = _phasor_table(problem.length, doppler_shifts(self.shift))
            _phasor_tables[key] = phasors
        return Ambiguity(layout, phasors)

    def measure(self, problem: Problem, layout: Layout, team: Team) -> Measure:
        if _has_closed_form(problem):
            return self.flips(problem, layout, team)
        return DopplerMeasure(self._ambiguity(problem, layout), team)

    def flips(self, problem: Problem, layout: Layout, team: Team) -> Flips:
        if _has_closed_form(problem):
            return EnergyFlips(layout, self._closed_form(problem).kernel(problem), team)
        return DopplerFlips(self._ambiguity(problem, layout), team)

    def gradient(self, problem: Problem, layout: Layout, team: Team) -> Gradient:
        if _has_closed_form(problem):
            return EnergyGradient(layout, self._closed_form(problem).kernel(problem), team)
        subset = self._step_subset(problem)
        return DopplerGradient(
            self._ambiguity(problem, layout),
            team,
            stride=STRIDE,
            taken=subset.shifts_taken,
            thinning=subset.thinning,
            curvature=CURVATURE,
            by_pair=problem.objective.kind == "psl_sum",
        )


def doppler_of(problem: Problem) -> float:
    """Return the problem's largest Doppler shift in cycles per code, which is 0 at rest."""
    doppler = Doppler.of(problem)
    return doppler.shift if doppler else 0


def has_every_lag(problem: Problem, mask: NDArray[np.bool_]) -> bool:
    """Whether the mask has every lag that has a sidelobe. A lone code has none at lag 0."""
    first = 1 if problem.count_with_fixed == 1 else 0
    return bool(mask[first:].all())


def _has_closed_form(problem: Problem) -> bool:
    """Whether the objective is the unweighted ISL of ±1 over all lags, which has a closed form."""
    every_lag = has_every_lag(problem, problem.mirrored_lag_mask)
    is_plain_energy = problem.objective.is_energy and not problem.has_unequal_weights
    return problem.alphabet.is_binary and is_plain_energy and every_lag


def _phasor_table(length: int, shifts: NDArray[np.float64]) -> NDArray[np.float32]:
    """Tabulate exp(πi·f·l / length), as [shift f, real or imaginary part, length + l].

    The angle has π and not 2π, because the kernels give each code of a pair half of the shift.
    """
    lags = np.arange(-length, length + TABLE_PADDING)
    table = np.empty((len(shifts), 2, len(lags)), np.float32)
    # One shift at a time, so that no whole table is held in double precision.
    for index, shift in enumerate(shifts):
        angles = np.pi * shift / length * lags
        table[index, 0] = np.cos(angles)
        table[index, 1] = np.sin(angles)
    return table


def _ambiguity_rows(chips: Chips, problem: Problem, shifts: NDArray[np.float64]) -> Iterator[Rows]:
    """Yield every |χ| in double precision, for a few shifts and ordered pairs at a time."""
    length = problem.length
    codes = np.vstack([chips, problem.fixed])
    correlator = DopplerCorrelator(codes, length, length)
    size = correlator.size
    _require_memory_for_rows(size, len(codes), len(shifts))
    shifts_per_batch = max(1, VALUES_PER_BATCH // (length * problem.count_with_fixed))
    for batch in np.array_split(shifts, math.ceil(len(shifts) / shifts_per_batch)):
        whole_code_phasors = doppler_phasors(batch, np.array([length]), length)[..., None]
        for i, others in pair_batches(problem, len(batch)):
            # The batches of each code begin with that code alone, and share its spectra.
            is_auto = others.start == i
            if is_auto:
                shifted_spectra = correlator.filter_spectra(codes[i : i + 1], batch)
            # The aperiodic outputs, as [shift, pair, lag], have the negative lags at their end.
            outputs = correlator.outputs_of(shifted_spectra, others)[:, 0]
            from_zero = outputs[..., :length]
            from_minus_length = outputs[..., size - length :]
            yield Rows(others, i, _wrapped_sizes(from_zero, from_minus_length, problem.wraps))
            if not is_auto:
                yield Rows(i, others, _swapped_sizes(outputs, whole_code_phasors, problem))


def _swapped_sizes(
    outputs: NDArray[Any], whole_code_phasors: NDArray[Any], problem: Problem
) -> NDArray[np.float64]:
    """Return |χ_ij| as [shift, wrap, pair, lag], from the aperiodic χ_ji in `outputs`.

    Moving the index of the sum by l gives χ_ij(l) = exp(-2πi·f·l/N)·χ_ji(-l). So the sidelobe
    |χ_ij(l) + wrap·χ_ij(l - N)| is |χ_ji(-l) + wrap·exp(2πi·f)·χ_ji(N - l)|. `whole_code_phasors`
    has that exp(2πi·f), as [shift, 1, 1].

    For complex codes, these are the sizes of χ_ij at the shift -f, which counts as well.
    """
    length = problem.length
    # For l from 0 to N - 1, these are χ_ji(-l) and χ_ji(N - l).
    at_minus_lag = np.concatenate([outputs[..., :1], outputs[..., -1:-length:-1]], axis=-1)
    at_length_minus_lag = outputs[..., length:0:-1]
    return _wrapped_sizes(at_minus_lag, at_length_minus_lag * whole_code_phasors, problem.wraps)


def _require_memory_for_rows(size: int, code_count: int, doppler_shift_count: int) -> None:
    """Check the memory for `_ambiguity_rows`, whose transforms have `size` points."""
    all_points = size * code_count * doppler_shift_count
    points_at_once = max(size, min(2 * VALUES_PER_BATCH, all_points))
    needed = BYTES_PER_POINT * points_at_once + BYTES_PER_SPECTRUM_POINT * size * code_count
    require_memory(needed, "use fewer or shorter sequences at a time")


def _wrapped_sizes(
    direct: NDArray[Any], across_wrap: NDArray[Any], wraps: tuple[int, ...]
) -> NDArray[np.float64]:
    """Return |direct + wrap·across_wrap| for each wrap, as [shift, wrap, pair, lag]."""
    by_wrap = [abs(direct + wrap * across_wrap) if wrap else abs(direct) for wrap in wraps]
    return np.stack(by_wrap, axis=1)
