"""The weighted sidelobes of a set, as the first term of an objective."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._kernels.core.evaluator import Evaluator
from .._kernels.core.layout import Layout
from .._kernels.core.team import Team
from .._kernels.phases.cost import Cost
from .._kernels.phases.sidelobe_turns import SidelobeTurns
from .._kernels.search.chip_state import ChipState
from .._kernels.search.row_cache import RowCache
from .._kernels.terms.correlation_flips import CorrelationFlips
from .._kernels.terms.correlation_gradient import CorrelationGradient, SingleGradient
from .._kernels.terms.summed_gradient import SummedGradient
from .._kernels.terms.term import Flips, Gradient, Measure
from .._problem.checks import Chips
from .._problem.counting import weighted_sums
from .._problem.feature import SYMMETRIES
from .._problem.objective import ObjectiveSums
from .._problem.problem import Problem
from .._problem.spectra import from_complex_spectra, from_spectra, spectra, wrapped
from .._problem.term import ComputeOptions, Rows, Sidelobes
from .phase_rows import row_plan

# An exact count in numpy takes about so many correlation values at a time.
VALUES_PER_BATCH = 1 << 18


@dataclass(frozen=True)
class CompiledSidelobes(Sidelobes):
    """The weighted sidelobes, by compiled kernels. reference/sidelobes.py has a twin in numpy.

    This is the base of `Correlation`, `Doppler` and `Complementary`. The correlation is the unit
    of every term's cost and weight, so its own are 1.
    """

    symmetries = SYMMETRIES
    takes_any_phases = True

    def relative_cost(self, problem: Problem) -> float:
        return 1

    def kernel_weight(self, problem: Problem) -> float:
        return 1

    def rows(self, chips: Chips, problem: Problem) -> Iterator[Rows]:
        transforms = spectra(np.vstack([chips, problem.fixed]))
        for i, others in pair_batches(problem):
            aperiodic = correlations_of(transforms[i], transforms[others], problem)
            yield Rows(i, others, sizes_at_rest(aperiodic, problem.wraps))
            if others.start != i:
                # The other order of each pair has the lags reversed: r_ji(l) = conj(r_ij(-l)).
                yield Rows(others, i, sizes_at_rest(aperiodic[:, ::-1], problem.wraps))

    def objective_sums(
        self, chips: Chips, problem: Problem, compute_options: ComputeOptions
    ) -> ObjectiveSums:
        return weighted_sums(chips, problem, compute_options)

    def measure(self, problem: Problem, layout: Layout, team: Team) -> Measure:
        return Evaluator(layout, team)

    def flips(self, problem: Problem, layout: Layout, team: Team) -> Flips:
        return CorrelationFlips(RowCache(ChipState(layout), team))

    def gradient(self, problem: Problem, layout: Layout, team: Team) -> Gradient:
        if layout.summed:
            return SummedGradient(layout, team)
        return gradient_over_pairs(layout, team, by_pair=problem.objective.kind == "psl_sum")

    def phase_cost(self, problem: Problem, layout: Layout, team: Team) -> Cost:
        return SidelobeTurns(layout, team, row_plan(problem), problem.fixed)


class Correlation(CompiledSidelobes):
    """The sidelobes at rest. Every problem has this feature, whatever its kind of correlation."""

    name = "correlation"
    format_version = 1

    @classmethod
    def checked(cls, value: Any, problem: Problem) -> Self:
        return cls()

    def arguments(self) -> dict[str, Any]:
        return {}


def correlations_of(a: NDArray[Any], b: NDArray[Any], problem: Problem) -> NDArray[Any]:
    """Return the aperiodic correlations, at lags from 1 - N, of the codes with these `spectra`."""
    alphabet = problem.alphabet
    if alphabet.is_binary:
        return from_spectra(a, b, problem.length)
    values = from_complex_spectra(a, b, problem.length)
    return values.round() if alphabet.has_whole_parts else values


def sizes_at_rest(aperiodic: NDArray[Any], wraps: tuple[int, ...]) -> NDArray[Any]:
    """Turn aperiodic correlations, as [pair, lag from 1 - N], into the `sizes` of `Rows`.

    Those are |r| as [Doppler shift, wrap, pair, lag from 0], here with one shift.
    """
    by_wrap = np.array([wrapped(aperiodic, wrap) for wrap in wraps])
    return abs(by_wrap[np.newaxis])


def pair_batches(problem: Problem, shift_count: int = 1) -> Iterator[tuple[int, slice]]:
    """Yield each new code's index, first with itself and then with a few later codes at a time.

    The batches are smaller if each pair is correlated at several Doppler shifts.
    """
    codes_per_batch = max(1, VALUES_PER_BATCH // (problem.length * shift_count))
    for i in range(problem.count):
        yield i, slice(i, i + 1)
        for first in range(i + 1, problem.count_with_fixed, codes_per_batch):
            yield i, slice(first, first + codes_per_batch)


def gradient_over_pairs(layout: Layout, team: Team, by_pair: bool) -> Gradient:
    """Make the gradient kernel that visits every pair. A lone code has a kernel of its own.

    With `by_pair`, each pair is scaled by its own peak, as a sum of the pairs' peaks needs.
    """
    if layout.count_with_fixed == 1:
        return SingleGradient(layout, team, by_pair=by_pair)
    return CorrelationGradient(layout, team, by_pair=by_pair)
