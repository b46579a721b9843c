"""A term of an objective: some values y(x), which the objective takes in like sidelobes."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kernels.core.layout import Layout
from .._kernels.core.team import Team
from .._kernels.phases.cost import Cost
from .._kernels.terms.python_term import PythonFlips, PythonGradient
from .._kernels.terms.term import Flips, Gradient, Measure
from .checks import Chips
from .feature import AnyProblem, Costs, Feature
from .objective import Objective, ObjectiveSums
from .weights import AUTO, CROSS

# A term in numpy gets the neighbours of a set in batches of at most about so many chips.
CHIPS_PER_BATCH = 1 << 18
# As a sidelobe r(l) stands for r(-l) too, each value of a term counts twice in the ISL and a norm.
TIMES_COUNTED = 2
# Values are divided by their peak, or by this if all of them are zero.
SMALLEST_PEAK = 1e-20
# Arrays by name, as a result file stores them.
Arrays = Mapping[str, NDArray[Any]]


class ComputeOptions(NamedTuple):
    """The threads for a long count, whether it draws a progress bar, and what may stop it."""

    threads: int | None = None
    progress: bool = False
    check: Callable[[], None] | None = None


class Exact(NamedTuple):
    """The exact value of a set, and anything that was designed to go with the set."""

    value: float
    # The value and the tie-break by which a `Score` ranks the set.
    rank: tuple[float, float]
    # What was designed for the set, such as its mismatched filter.
    design: Any = None
    # The form in which a file stores that design.
    arrays: Arrays | None = None


class Term(Feature):
    """A part of the objective: some values y of a set, which count like sidelobes.

    A subclass gives `values` and `adjoint` in numpy, or for speed kernels of its own.
    Each value counts TIMES_COUNTED times in the ISL and in a norm.
    """

    group = "any term"
    # A user's code must be called from one thread, and takes a time that no model can tell.
    is_users_code: ClassVar[bool] = False
    # Whether the kernels only estimate the term's value, as they do a filter's by its least-squares
    # ISL. `OwnObjective.exact` must then decide between sets.
    is_estimated: ClassVar[bool] = False
    # No value of the objective can be lower.
    lowest_value: ClassVar[float] = 0
    # The objective is taken over weight·y.
    weight: float = 1.0

    def values(self, x: NDArray[np.float64]) -> NDArray[Any]:
        """Return the real or complex y of K sets of shape (K, count, length), as (K, values)."""
        raise NotImplementedError

    def adjoint(self, x: NDArray[np.float64], factors: NDArray[Any]) -> NDArray[np.float64]:
        """Return the gradient of the real part of Σ conj(factors)·y, at one set x.

        x and the result have the shape (count, length), and `factors` has one entry for each y.
        """
        raise NotImplementedError

    def relative_cost(self, problem: AnyProblem) -> float:
        """Model the time of a step of this term, as a multiple of a step of the correlation."""
        # A step in numpy works out the term anew for the flip of each chip of one code.
        return problem.length

    def costs(self, problem: AnyProblem, correlation: Costs) -> Costs:
        return correlation.scaled(self.relative_cost(problem))

    def has_gradient(self) -> bool:
        return True

    def kernel_weight(self, problem: AnyProblem) -> float:
        """Return the term's weight in the kernels' unit, which is the largest sidelobe weight."""
        return self.weight / problem.largest_weight

    def objective_sums(
        self, chips: Chips, problem: AnyProblem, compute_options: ComputeOptions
    ) -> ObjectiveSums:
        """Return the exact sums over the term's weighted values for one set."""
        return _sums_over(self.weight * self._sizes(chips), problem.objective)

    def measure(self, problem: AnyProblem, layout: Layout, team: Team) -> Measure:
        """Make the kernel that scores a whole set by this term."""
        return self.flips(problem, layout, team)

    def flips(self, problem: AnyProblem, layout: Layout, team: Team) -> Flips:
        """Make the kernel that tells a search what each flip does to this term."""
        return PythonFlips(layout, partial(self._totals, problem), self._costs_after_flips)

    def gradient(self, problem: AnyProblem, layout: Layout, team: Team) -> Gradient:
        """Make the kernel that gives this term's gradient at a real-valued set."""
        return PythonGradient(layout, self._gradient)

    def phase_cost(self, problem: AnyProblem, layout: Layout, team: Team) -> Cost:
        """Make the kernel for more than two phases, if the term `takes_any_phases`."""
        raise NotImplementedError

    def _sizes(self, chips: Chips) -> NDArray[Any]:
        """Return the unweighted |y| of one set."""
        return abs(self.values(chips[None].astype(float)))

    def _totals(self, problem: AnyProblem, chips: Chips) -> tuple[float, float, float, float]:
        """Return the peak, energy, objective_sum and exponent of the kernels' `Totals`.

        The last two hold Σ|y|^q for a norm, and otherwise the sum of peaks that "psl_sum" needs.
        """
        objective = problem.objective
        sums = _sums_over(self._sizes(chips), objective)
        if objective.kind == "norm" and sums.norm:
            # Σ|y|^q could overflow, so the kernels hold it as objective_sum · 2^exponent.
            objective_sum: float = 1
            exponent = objective.parameter * math.log2(sums.norm)
        else:
            objective_sum = sums.peak_sum
            exponent = 0
        return sums.peak, sums.energy, objective_sum, exponent

    def _costs_after_flips(
        self, chips: Chips, code: int, places: Any, q: int, scale: float
    ) -> NDArray[Any]:
        """Return Σ|scale·y|^q after a flip at each place of one code. Place -1 is no flip."""
        batch_count = math.ceil(len(places) * chips.size / CHIPS_PER_BATCH)
        costs = []
        for batch in np.array_split(places, batch_count):
            neighbours = np.tile(chips.astype(float), (len(batch), 1, 1))
            flipped = np.flatnonzero(batch >= 0)
            neighbours[flipped, code, batch[flipped]] *= -1
            costs.append((abs(scale * self.values(neighbours)) ** q).sum(axis=1))
        return np.concatenate(costs)

    def _gradient(self, x: NDArray[np.float64], q: int) -> tuple[NDArray[Any], float, float]:
        """Return the scaled gradient of Σ|y|^q, the peak of |y|, and the sum of the weights w.

        The derivative of |y|^q is q·|y|^(q-2)·y. The gradient is divided by q·peak^(q-2), which
        leaves w·y with w = |y / peak|^(q-2).
        """
        [y] = self.values(x[None])
        peak = max(abs(y).max(), SMALLEST_PEAK)
        weights = abs(y / peak) ** (q - 2)
        return self.adjoint(x, weights * y), peak, weights.sum()


def _sums_over(sizes: NDArray[Any], objective: Objective) -> ObjectiveSums:
    """Sum the |y| of a term. For "psl_sum" the term adds its one peak, as a pair of codes does."""
    return ObjectiveSums.of(sizes, times=TIMES_COUNTED, peak_sum=sizes.max(), objective=objective)


class Rows(NamedTuple):
    """The |r_ij(l)| of a few ordered pairs of codes, at the lags from 0 to length - 1."""

    # One of i and j is the index of a code, and the other is a slice of codes.
    i: Any
    j: Any
    # As [Doppler shift, wrap, pair, lag].
    sizes: NDArray[Any]

    @property
    def kind(self) -> int:
        """AUTO for a code with itself, and CROSS for pairs of two codes. No batch has both."""
        first_i = self.i.start if isinstance(self.i, slice) else self.i
        first_j = self.j.start if isinstance(self.j, slice) else self.j
        return AUTO if first_i == first_j else CROSS


class Sidelobes(Term):
    """The term whose values the metrics count. If a problem has several, only the last is used."""

    # Whether the autocorrelations of all codes are added up, and no cross-correlation counts.
    summed: ClassVar[bool] = False

    @property
    def doppler_shift_count(self) -> int:
        """How many Doppler shifts the ISL and the norms take their mean over."""
        return 1

    def rows(self, chips: Chips, problem: AnyProblem) -> Iterator[Rows]:
        """Yield every |r|, exactly, in batches of ordered pairs."""
        raise NotImplementedError

    def has_closed_energy(self, problem: AnyProblem) -> bool:
        """Whether `energy` serves this problem, and so spares the count of every pair."""
        return False

    def energy(self, chips: Chips, problem: AnyProblem) -> float:
        """Return the exact ISL, without weights."""
        raise NotImplementedError

    def moving_shifts(self) -> NDArray[np.float64] | None:
        """Return the Doppler shifts from 0 on, if the sidelobes are those of a moving target."""
        return None

    def mainlobe(self, problem: AnyProblem) -> int:
        """Return the height of the mainlobe, against which levels in dB are taken."""
        return problem.length

    def own_bound(self, problem: AnyProblem) -> dict[int, int] | None:
        """Return a lower bound of this term's own, as how many sidelobes must reach each size.

        No sidelobe is counted under two sizes. None says that the bounds for separate codes hold.
        """
        return None


class OwnObjective(Term):
    """A term that takes the place of all others in the objective, but not in the metrics."""

    group = "any objective"
    lowest_value = -math.inf
    # Why weights, limits and further terms are refused. This text follows the argument's name.
    reason_alone: ClassVar[str]

    def refuse_others(self, problem: AnyProblem) -> None:
        conflicts = self.conflicts(problem)
        if conflicts:
            raise ValueError(f"{conflicts[0]} {self.reason_alone}")

    def conflicts(self, problem: AnyProblem) -> list[str]:
        """Name the problem's arguments that would have no effect beside this objective."""
        names = [problem.weighting.argument] if problem.weighting else []
        for feature in problem.features:
            is_further_term = isinstance(feature, Term) and not isinstance(feature, Sidelobes)
            if is_further_term and feature != self:
                names.append(feature.name)
        return names

    def value_name(self, problem: AnyProblem) -> str:
        """Return what the value is called in summaries and files."""
        return problem.objective.name

    def exact(
        self, chips: Chips, problem: AnyProblem, compute_options: ComputeOptions, stored: Arrays
    ) -> Exact:
        """Work out the exact value of one set.

        `stored` has the arrays of an earlier call for the same chips, if they were kept.
        """
        raise NotImplementedError

    def exact_values(self, sets: Chips, problem: AnyProblem) -> NDArray[np.float64]:
        """Return the exact value of each of K sets, which have the shape (K, count, length)."""
        return np.array([self.exact(chips, problem, ComputeOptions(), {}).value for chips in sets])

    def exact_seconds(self, problem: AnyProblem) -> float:
        """Estimate how long one call of `exact` takes."""
        return 0

    def restored_arrays(self, arrays: Arrays, problem: AnyProblem) -> Arrays:
        """Pick this objective's arrays from those of a file, and check them."""
        return {}
