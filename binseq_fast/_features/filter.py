"""The sidelobes after each code's mismatched filter, in place of those of the matched filter."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._filters.budget import FilterBudget
from .._filters.design import FilterDesign, FilterRequest
from .._filters.minimax import FEWEST_OUTPUTS, MOST_ITERATIONS
from .._kernels.core.layout import Layout, transform_size
from .._kernels.core.team import Team
from .._kernels.phases.cost import Cost
from .._kernels.phases.filter_cost import FilterCost
from .._kernels.terms.filter_term import FilterFlips, FilterGradient
from .._kernels.terms.receiver import Receiver
from .._kernels.terms.term import Flips, Gradient
from .._machine.memory import require_memory
from .._measure.filter import Filter
from .._model.samples import in_double
from .._model.settings import settings_of
from .._problem import checks
from .._problem.checks import Chips
from .._problem.feature import Costs, transform_seconds
from .._problem.lags import Lags, format_lags, lags_below, mask_of, parse_lags
from .._problem.problem import Problem
from .._problem.shifts import doppler_phasors, doppler_shifts, shift_count
from .._problem.term import Arrays, ComputeOptions, Exact, OwnObjective
from .doppler import doppler_of, has_every_lag

# Each step of an anneal takes CG_STEPS of conjugate gradients, and steers the diagonal loading
# of each filter with LOADING_GAIN (benchmarks/tune.py constants).
CG_STEPS = 3
LOADING_GAIN = 0.02
# Single precision cannot resolve a smaller loading.
LEAST_LOADING = 1e-6
# Complex chips reach far lower sidelobes, and their spectra are flat enough for this loading.
LEAST_LOADING_OF_PHASES = 1e-10
# If a filter can cancel all sidelobes, its least-squares cost is about the loading times its loss.
# The least loading is then this larger one, so that the kernels steer towards a low loss.
LOADING_IF_CANCELLED = 1e-3
# A filter whose sidelobes lie below this level has cancelled them all.
CANCELLED_DB = -100
# The best published pairs of a code and its filter lose less than this.
DEFAULT_LOSS_DB = 4.0
LARGEST_FINITE_LOSS_DB = 300
# An aperiodic filter has so many taps for each chip, unless `taps` says otherwise.
DEFAULT_TAPS_PER_CHIP = 3
MOST_TAPS = 4 * checks.LONGEST
# A Doppler taper with less energy than this for each tap is left out.
LEAST_TAPER_ENERGY = 1e-6
# That leaves about so many tapers more than the filter's time-bandwidth product.
SPARE_TAPERS = 7
# The exact design of a real filter runs in the kernels, about so many times as fast as in numpy.
SPEED_OF_REAL_PRODUCTS = 3
SECONDS_PER_SMALL_ITERATION = 5e-5


def tap_count(taps: Any, length: int, correlation: str) -> int:
    """Check the `taps` argument, or give its default if it is None."""
    if taps is None:
        return DEFAULT_TAPS_PER_CHIP * length if correlation == "aperiodic" else length
    if checks.whole("taps", taps, 1, MOST_TAPS) < length:
        raise ValueError(f"{taps} taps are too few: a filter needs at least the code's {length}")
    if correlation != "aperiodic" and taps != length:
        raise ValueError(f"a {correlation} filter has one tap per chip, so {length}, not {taps}")
    return int(taps)


def _checked_loss(max_loss_db: Any) -> float:
    if isinstance(max_loss_db, float) and max_loss_db == math.inf:
        return math.inf
    return checks.real("max_loss_db", max_loss_db, 0, LARGEST_FINITE_LOSS_DB)


def reach(taps: int, length: int) -> int:
    """Return the number of lags, from 0 on, in the output of a filter centred on the code."""
    return taps - (taps - length) // 2


@dataclass(frozen=True)
class Filtered(OwnObjective):
    """The PSL or the ISL in dB, after the best mismatched filter for each code.

    The kernels steer by the least-squares filter for either objective. `exact` has the true value.
    """

    name = "taps"
    is_estimated = True
    takes_any_phases = True
    reason_alone = (
        "cannot be combined with taps or max_loss_db, since each filter is designed for its own "
        "sidelobes alone, and weighs them alike; use lags to choose them"
    )
    symmetries = frozenset({"negate", "alternate"})
    taps: int
    max_loss_db: float
    # The lags that count after the filter. They can reach further than a matched filter's.
    lags: str | None

    @classmethod
    def parsed(cls, length: int, correlation: str, lags: Lags, taps: Any, max_loss_db: Any) -> Self:
        """Check the arguments that describe a filter, and fill in their defaults."""
        taps = tap_count(taps, length, correlation)
        max_loss_db = _checked_loss(DEFAULT_LOSS_DB if max_loss_db is None else max_loss_db)
        lags_text = None if lags is None else format_lags(parse_lags(lags, reach(taps, length)))
        return cls(taps, max_loss_db, lags_text)

    @classmethod
    def keywords(cls) -> tuple[str, ...]:
        return "taps", "max_loss_db"

    @classmethod
    def rewrite(cls, given: dict[str, Any]) -> None:
        """Put the feature in the place of its two arguments, and let it take over the lags.

        The problem keeps only the lags that the matched filter has too, for its metrics.
        """
        taps = given.pop("taps", None)
        max_loss_db = given.pop("max_loss_db", None)
        if taps is None and max_loss_db is None:
            return
        length = given["length"]
        filtered = cls.parsed(length, given["correlation"], given["lags"], taps, max_loss_db)
        given["taps"] = filtered
        given["lags"] = lags_below(filtered.lags, length)

    @classmethod
    def checked(cls, value: Any, problem: Problem) -> Self:
        if problem.objective.name not in ("psl", "isl"):
            raise ValueError(
                f"objective={problem.objective.name!r} has no meaning with taps or max_loss_db; "
                'a filter is designed for "psl" or "isl"'
            )
        return value

    def conflicts(self, problem: Problem) -> list[str]:
        names = super().conflicts(problem)
        if problem.sidelobes.summed:
            names.append("complementary=True")
        return names

    def caption(self) -> str:
        return f"{self.taps} taps"

    def value_name(self, problem: Problem) -> str:
        return f"{problem.objective.name}_db"

    def facts(self, result: Any) -> dict[str, Any]:
        return {"filter": result.filter.to_dict()}

    def arguments(self) -> dict[str, Any]:
        return {"taps": self.taps, "max_loss_db": self.max_loss_db, "lags": self.lags}

    @property
    def most_loss(self) -> float:
        """The largest loss in signal-to-noise ratio that is allowed, as a ratio of powers."""
        return 10 ** (self.max_loss_db / 10)

    def size(self, length: int) -> int:
        """Return the size of the kernels' transforms: a power of two that holds a whole output."""
        return transform_size(length, self.taps - 1)

    def lag_mask(self, length: int) -> NDArray[np.bool_]:
        """Return whether each lag of the filter's output counts, from lag 0 on."""
        lag_count = reach(self.taps, length)
        return mask_of(parse_lags(self.lags, lag_count), lag_count)

    def is_toeplitz(self, problem: Problem) -> bool:
        """Whether the kernels may treat the matrix of the least-squares problem as Toeplitz."""
        # The aperiodic kind has no products across the wrap, and in "even+odd" they cancel.
        wraps_cancel = sum(problem.wraps) == 0
        return self._counts_all_lags(problem) and not doppler_of(problem) and wraps_cancel

    def costs(self, problem: Problem, correlation: Costs) -> Costs:
        """Model the kernels' time by their number of transforms."""
        # The outputs take two transforms for the filter and two for each code, under each taper.
        for_outputs = 2 * self._taper_count(problem) * (1 + problem.count_with_fixed)
        for_matrix_product = 2 if self.is_toeplitz(problem) else for_outputs
        # Each step has one product, and so has the first residual. The rest counts as 3 transforms.
        for_conjugate_gradients = (CG_STEPS + 1) * (for_matrix_product + 3)
        transforms = problem.count * (for_conjugate_gradients + for_outputs)
        gradient = transforms * transform_seconds(self.size(problem.length))
        if problem.alphabet.is_binary:
            return Costs(evaluation=20 * gradient, gradient=gradient, step=5 * gradient)
        # Complex transforms take twice as long, and a search solves the filters for each trial.
        return Costs(evaluation=40 * gradient, gradient=2 * gradient, step=20 * gradient)

    def memory(self, problem: Problem) -> float:
        """Estimate the bytes of two `Receiver` kernels, and of the exact design of a filter."""
        # A receiver holds about five buffers of float32 for each code, and ten besides.
        buffers = 5 * problem.count_with_fixed + 10
        receiver = 4 * self.size(problem.length) * buffers
        # Two real receivers take about as much as the one complex kernel for more phases.
        return 2 * receiver + self._design_memory(problem.count_with_fixed, doppler_of(problem))

    def _design_memory(self, codes: int, doppler: float) -> int:
        """Estimate the bytes that a `FilterDesign` needs for one echo."""
        signed_shift_count = 2 * shift_count(doppler) - 1
        bytes_per_tap = 200 * codes * signed_shift_count + 500
        return self.taps * bytes_per_tap

    def require_memory(self, codes: int, doppler: float) -> None:
        """Raise if the exact design of a filter against so many codes would not fit in memory."""
        advice = "use fewer taps or less doppler" if doppler else "use fewer taps"
        require_memory(self._design_memory(codes, doppler), advice)

    def exact(
        self, chips: Chips, problem: Problem, compute_options: ComputeOptions, stored: Arrays
    ) -> Exact:
        """Design the best filters for a set, or take the stored ones, and give the value in dB."""
        objective = problem.objective.name
        settings = settings_of(problem)._replace(lags=self.lags, mainlobe=1, envelope=False)
        fixed = problem.fixed if problem.fixed_chips else None
        if "taps" in stored:
            found = Filter.of(stored["taps"], chips, settings, fixed)
        else:
            self.require_memory(problem.count_with_fixed, doppler_of(problem))
            threads = compute_options.threads
            request = FilterRequest(
                chips, settings, self.taps, objective, self.most_loss, fixed, threads=threads
            )
            found = FilterDesign(request, FilterBudget(on_step=compute_options.check)).run()
        value = found.value(objective)
        # All sets whose sidelobes are cancelled have the same rank, and the lower loss then wins.
        rank = (max(value, CANCELLED_DB), found.loss_db)
        return Exact(value, rank, design=found, arrays={"taps": found.taps})

    def exact_seconds(self, problem: Problem) -> float:
        """Estimate the time of `exact`, by its number of products with the matrix of the outputs.

        The numbers are a rough fit, on the same scale as those of `solvers/costs.py`.
        """
        shifts = shift_count(doppler_of(problem))
        has_doppler = shifts > 1
        products = 30
        if has_doppler:
            products *= 3
        if self.lags:
            products *= 5
        if self.max_loss_db < math.inf or (self.lags and has_doppler):
            products *= 4
        if problem.objective.name == "psl":
            products += 500
        outputs = (problem.count_with_fixed + 1) / 2 * (2 * shifts - 1)
        seconds_per_product = 6e-5 + 4e-8 * self.taps * outputs
        if problem.alphabet.is_binary:
            seconds_per_product /= SPEED_OF_REAL_PRODUCTS
        seconds = products * seconds_per_product
        if problem.objective.name == "psl":
            # Minimax takes many iterations for few outputs, and numpy's calls then set its time.
            iterations = min(FEWEST_OUTPUTS / (2 * self.taps * outputs), MOST_ITERATIONS)
            seconds = max(seconds, iterations * SECONDS_PER_SMALL_ITERATION)
        return problem.count * seconds

    def restored_arrays(self, arrays: Arrays, problem: Problem) -> Arrays:
        taps = arrays.get("taps")
        if taps is None:
            return {}
        kinds = "if" if problem.alphabet.is_binary else "ifc"
        has_right_form = taps.shape == (problem.count, self.taps) and taps.dtype.kind in kinds
        is_usable = has_right_form and np.isfinite(taps).all() and taps.any(axis=1).all()
        if not is_usable:
            raise ValueError("its taps do not fit its problem")
        return {"taps": in_double(taps)}

    def receiver(self, problem: Problem, layout: Layout) -> Receiver:
        """Make the kernel that keeps the least-squares filter of each code up to date."""
        can_cancel_all = self._can_cancel_all(problem)
        return Receiver(
            layout,
            self.taps,
            self._output_mask(problem),
            self._tapers(problem),
            toeplitz=self.is_toeplitz(problem),
            preconditioned=self._counts_all_lags(problem),
            most_loss=self.most_loss,
            least_loading=LOADING_IF_CANCELLED if can_cancel_all else LEAST_LOADING,
        )

    def phase_cost(self, problem: Problem, layout: Layout, team: Team) -> Cost:
        can_cancel_all = self._can_cancel_all(problem)
        return FilterCost(
            layout,
            problem.fixed,
            self._output_mask(problem),
            self._tapers(problem),
            problem.wraps,
            toeplitz=self.is_toeplitz(problem),
            most_loss=self.most_loss,
            least_loading=LOADING_IF_CANCELLED if can_cancel_all else LEAST_LOADING_OF_PHASES,
        )

    def _can_cancel_all(self, problem: Problem) -> bool:
        """Whether a filter has as many taps as there are outputs that count."""
        outputs = self._output_mask(problem).sum() * problem.count_with_fixed * len(problem.wraps)
        return bool(outputs <= self.taps) and not doppler_of(problem)

    def _output_mask(self, problem: Problem) -> NDArray[np.float32]:
        """Return 1 at each place of the kernels' output whose lag counts, of either sign."""
        lags = np.flatnonzero(self.lag_mask(problem.length))
        mask = np.zeros(self.size(problem.length), np.float32)
        # Negative lags lie at the end of one period of the code, or else of the whole transform.
        period = problem.length if problem.cyclic else len(mask)
        mask[lags] = 1
        mask[-lags % period] = 1
        return mask

    def flips(self, problem: Problem, layout: Layout, team: Team) -> Flips:
        return FilterFlips(self.receiver(problem, layout))

    def gradient(self, problem: Problem, layout: Layout, team: Team) -> Gradient:
        return FilterGradient(self.receiver(problem, layout), steps=CG_STEPS, gain=LOADING_GAIN)

    def _counts_all_lags(self, problem: Problem) -> bool:
        mask = problem.mirrored_lag_mask if problem.cyclic else self.lag_mask(problem.length)
        return has_every_lag(problem, mask)

    def _taper_count(self, problem: Problem) -> int:
        """Estimate the number of `_tapers`. For many cycles of Doppler, those take long to make."""
        doppler = doppler_of(problem)
        # A band of the shifts, over the length of the filter, holds this many independent signals.
        independent = math.ceil(2 * doppler * self.taps / problem.length)
        return min(2 * shift_count(doppler) - 1, independent + SPARE_TAPERS)

    def _tapers(self, problem: Problem) -> NDArray[np.float32]:
        both_signs = not problem.alphabet.is_binary
        return _doppler_tapers(self.taps, problem.length, doppler_of(problem), both_signs)


@lru_cache(maxsize=2)
def _doppler_tapers(
    taps: int, length: int, doppler: float, both_signs: bool
) -> NDArray[np.float32]:
    """Return a few real tapers of a filter that stand for all its Doppler shifts, as [taper, tap].

    The summed energy of the tapered filter's outputs is the mean energy over the shifts. A shift
    multiplies the taps by phasors, and its energy is that under their real part plus that under
    their imaginary part. Any rotation of those real rows keeps the sum, so their principal
    components serve, of which only a few matter. The first taper is that of a target at rest.

    For complex chips, that holds for a shift and its negative together.
    """
    # A common phase changes no energy. About the middle of the filter, the real parts are even and
    # the imaginary ones odd, so each kind has its own components, and half of the taps show them.
    from_middle = np.arange(taps // 2, taps) - (taps - 1) / 2
    phasors = doppler_phasors(doppler_shifts(doppler)[1:], from_middle, length)
    signs = 2 if both_signs else 1
    tapers = [np.ones((1, taps))]
    for halves, symmetry in (phasors.real, 1), (phasors.imag, -1):
        components = _principal_components(math.sqrt(signs) * halves, LEAST_TAPER_ENERGY * taps / 2)
        # An odd number of taps has one in the middle, which is its own mirror image.
        mirrored = symmetry * components[:, ::-1][:, : taps // 2]
        tapers.append(np.hstack([mirrored, components]))
    all_shifts = 1 + signs * len(phasors)
    return (np.vstack(tapers) / math.sqrt(all_shifts)).astype(np.float32)


def _principal_components(rows: NDArray[np.float64], least_energy: float) -> NDArray[np.float64]:
    """Rotate the rows into orthogonal ones, and return those with more than the least energy."""
    if len(rows) <= rows.shape[1]:
        energies, mixtures = np.linalg.eigh(rows @ rows.T)
        return mixtures[:, energies > least_energy].T @ rows
    # The same components follow from the smaller of the two Gram matrices.
    energies, directions = np.linalg.eigh(rows.T @ rows)
    matters = energies > least_energy
    return (directions[:, matters] * np.sqrt(energies[matters])).T
