"""Exact counts of a set's sidelobes, from which every reported figure follows.

A count takes the first of three ways that serves the problem:

1. a `DopplerCounter` of the kernels, for ±1 under Doppler;
2. a `SidelobeCounter` of the kernels, for the plain correlation of ±1;
3. the term's `rows` in numpy, which serve every problem.

The size of a sidelobe is |r|. Its kind is CROSS or AUTO.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kernels.core.counter import SidelobeCounter
from .._kernels.core.direct import LONGEST_TRANSFORMED
from .._kernels.core.layout import Layout
from .._machine.memory import require_memory
from .._machine.progress import ProgressBar
from . import doppler_counting
from .checks import Chips
from .long_count import (
    PROGRESS_TEXT,
    SECONDS_BEFORE_PROGRESS,
    run_count,
    team_for_count,
    value_count,
)
from .objective import ObjectiveSums, energy_of, norm_of
from .problem import Problem
from .shape import Shape
from .term import ComputeOptions, Rows
from .weights import AUTO, at_negative_lags, select, with_mirror_images

# The modelled time to count one correlation value on one core.
KERNEL_SECONDS_PER_VALUE = 3e-9
NUMPY_SECONDS_PER_VALUE = 5e-8
# Complex values take twice as long, and their count has this time besides.
NUMPY_SECONDS_PER_COUNT = 2e-4
# The memory of a count, for each chip of the length: so much for each code, and so much besides.
# Complex chips take twice as much.
BYTES_PER_CHIP_OF_CODE = 24
BYTES_PER_CHIP_OF_WORKSPACE = 130
# Weighted peaks within this share of the largest may differ from it by rounding alone.
ROUNDING_MARGIN = 1e-12
# The default options: all usable threads, and no progress bar.
QUIET = ComputeOptions()


class Count(NamedTuple):
    """The unweighted sidelobes at the problem's lags. Pairs of two fixed codes do not count."""

    # The peak of each ordered pair of codes. For ±1 at rest, these are integers.
    pair_psl: NDArray[Any]
    isl: float
    # The norm is 0 unless the objective is a norm.
    norm: float
    # The `lag_peaks`, if they were asked for and the same pass could give them.
    lag_peaks: NDArray[Any] | None = None

    def value(self, problem: Problem) -> float:
        """Return the problem's objective over these sidelobes."""
        objective = problem.objective
        if objective.kind == "norm":
            return self.norm
        if objective.kind == "psl_sum":
            return self.pair_psl.sum().item()
        peak = self.pair_psl.max().item()
        if objective.kind == "blend":
            return objective.blended(peak, self.isl)
        return peak


def count_sidelobes(
    chips: Chips, problem: Problem, compute_options: ComputeOptions = QUIET, by_lag: bool = False
) -> Count:
    """Count the sidelobes of a set exactly and without weights, in the quickest way that can.

    `by_lag` says that the caller will want the `lag_peaks` too.
    """
    _require_memory_to_count(problem)
    problem = problem.unweighted
    if _has_doppler_count(problem):
        pair_psl, isl, peaks = doppler_counting.count(chips, problem, compute_options, by_lag)
        return Count(pair_psl, isl, 0, None if peaks is None else _where_counted(peaks, problem))
    if _kernel_can_count(problem):
        return _count_in_kernel(chips, problem, compute_options)
    return _count_in_numpy(chips, problem, compute_options)


def seconds_to_count(problem: Problem) -> float:
    """Estimate how long `count_sidelobes` takes on one core."""
    values = value_count(problem) * len(problem.wraps)
    if _kernel_can_count(problem) or _has_doppler_count(problem):
        return values * KERNEL_SECONDS_PER_VALUE
    if problem.alphabet.is_binary:
        return values * NUMPY_SECONDS_PER_VALUE
    return NUMPY_SECONDS_PER_COUNT + 2 * values * NUMPY_SECONDS_PER_VALUE


def lag_peaks(
    chips: Chips, problem: Problem, compute_options: ComputeOptions = QUIET
) -> NDArray[Any]:
    """Return the largest unweighted |r(l)| or |r(-l)| of any pair, as [cross or auto, wrap, l].

    The entries are 0 where no sidelobe counts.
    """
    _require_memory_to_count(problem)
    problem = problem.unweighted
    peaks: Any
    if doppler_counting.serves(problem):
        peaks = doppler_counting.count(chips, problem, compute_options, by_lag=True).by_lag
    elif _kernel_can_count(problem):
        peaks = _lag_peaks_in_kernel(chips, problem, compute_options)
    else:
        peaks = _lag_peaks_in_numpy(chips, problem, compute_options)
    return _where_counted(peaks, problem)


def _where_counted(peaks: NDArray[Any], problem: Problem) -> NDArray[Any]:
    """Join the peaks at the cyclic lags l and -l, and zero those where no sidelobe counts."""
    if problem.cyclic:
        peaks = with_mirror_images(peaks)
    return np.where(problem.weights > 0, peaks, 0)


def value_needs_no_count(problem: Problem) -> bool:
    """Whether the unweighted objective has a closed form, which spares the count of every pair."""
    return problem.objective.name == "isl" and problem.sidelobes.has_closed_energy(problem)


def exact_value(chips: Chips, problem: Problem, compute_options: ComputeOptions = QUIET) -> float:
    """Return the objective of a set, over all terms and with the problem's weights or limits."""
    has_one_term = problem.terms == (problem.sidelobes,)
    if has_one_term and not problem.weighting:
        if value_needs_no_count(problem):
            return problem.sidelobes.energy(chips, problem)
        return count_sidelobes(chips, problem, compute_options).value(problem)
    if has_one_term and problem.objective.kind == "psl":
        return weighted_peak(lag_peaks(chips, problem, compute_options), problem)
    return objective_sums_of(chips, problem, compute_options).value(problem.objective)


def objective_sums_of(
    chips: Chips, problem: Problem, compute_options: ComputeOptions = QUIET
) -> ObjectiveSums:
    """Return the sums over the weighted values of all the problem's terms."""
    parts = (term.objective_sums(chips, problem, compute_options) for term in problem.terms)
    return ObjectiveSums.joined(parts, problem.objective)


def weighted_peak(peaks: NDArray[Any], shape: Shape) -> float:
    """Return the largest of the `lag_peaks` times its weight, or over its limit."""
    assert shape.weighting
    # The weight under a limit is 1 / limit, and a product with that is rounded twice. So the
    # products near the top are worked out again, by one division.
    products = peaks * shape.weights
    near_top = products >= products.max() * (1 - ROUNDING_MARGIN)
    candidates = set(zip(peaks[near_top].tolist(), shape.weights[near_top].tolist(), strict=True))
    return max(shape.weighting.weighted(peak, weight) for peak, weight in candidates)


def peaks_under_limits(peaks: NDArray[Any], shape: Shape) -> dict[str, float | None]:
    """Return for each selector the largest of the `lag_peaks` that it names, or None for none."""
    assert shape.weighting
    peak_by_selector = {}
    for selector, _ in shape.weighting.entries:
        named = select(selector, shape.length, shape.correlation, shape.weighting.units)
        if shape.cyclic:
            named = with_mirror_images(named)
        counted = named & (shape.weights > 0)
        peak_by_selector[selector] = peaks[counted].max().item() if counted.any() else None
    return peak_by_selector


def weighted_sums(
    chips: Chips, problem: Problem, compute_options: ComputeOptions = QUIET
) -> ObjectiveSums:
    """Return the sums over the weighted sidelobes, in double precision."""
    sums, _ = _weighted_sums_and_pair_peaks(chips, problem, compute_options)
    return sums


def _weighted_sums_and_pair_peaks(
    chips: Chips, problem: Problem, compute_options: ComputeOptions
) -> tuple[ObjectiveSums, NDArray[Any]]:
    """Return the sums over the weighted sidelobes, and the weighted peak of each ordered pair."""
    multiplicity = np.ones(problem.length)
    if not problem.cyclic:
        # In an aperiodic row, the value at a lag above 0 also stands for that at its negative.
        multiplicity[1:] = 2
    # The energy and the norm are means over the Doppler shifts.
    multiplicity /= problem.sidelobes.doppler_shift_count
    negative_lag_mask = at_negative_lags(problem.lag_mask)
    pair_peaks = np.zeros((problem.separate_codes, problem.separate_codes))
    sums = ObjectiveSums()
    for rows in _sidelobe_rows(chips, problem, compute_options):
        # The sizes are [Doppler shift, wrap, pair, lag]. One of i and j is a slice of codes.
        i, j, sizes = rows
        weighted = sizes * problem.weights[rows.kind][:, None]
        by_pair_and_lag = weighted.max(axis=(0, 1))
        peaks = (by_pair_and_lag * problem.lag_mask).max(axis=-1)
        pair_peaks[i, j] = np.maximum(pair_peaks[i, j], peaks)
        if problem.cyclic:
            # The peak of (j, i) also covers r_ij(-l), which under Doppler can differ from r_ji(l).
            peaks = (by_pair_and_lag * negative_lag_mask).max(axis=-1)
            pair_peaks[j, i] = np.maximum(pair_peaks[j, i], peaks)
        part = ObjectiveSums.of(weighted, multiplicity, peak_sum=0, objective=problem.objective)
        sums = ObjectiveSums.joined([sums, part], problem.objective)
    # The peak of a pair can come from several batches, so the peaks are summed only now.
    return sums._replace(peak_sum=float(pair_peaks.sum())), pair_peaks


def _require_memory_to_count(problem: Problem) -> None:
    bytes_per_chip = BYTES_PER_CHIP_OF_CODE * problem.count_with_fixed + BYTES_PER_CHIP_OF_WORKSPACE
    if not problem.alphabet.is_binary:
        bytes_per_chip *= 2
    require_memory(problem.length * bytes_per_chip, "use fewer sequences at a time")


def _kernel_can_count(problem: Problem) -> bool:
    """Whether a `SidelobeCounter` may be used, and is exact for this problem."""
    # The first feature is the plain correlation, which Doppler or a complementary sum replaces.
    is_plain_correlation = problem.sidelobes == problem.features[0]
    fits_kernel = problem.alphabet.is_binary and problem.length <= LONGEST_TRANSFORMED
    return problem.compiled and fits_kernel and is_plain_correlation


def has_whole_sidelobes(problem: Problem) -> bool:
    """Whether every |r| is a whole number, as it is for ±1 at rest."""
    return problem.alphabet.is_binary and problem.sidelobes.doppler_shift_count == 1


def _has_doppler_count(problem: Problem) -> bool:
    """Whether a `DopplerCounter` gives all that the objective needs. It has no norm."""
    return doppler_counting.serves(problem) and problem.objective.kind != "norm"


def _count_in_kernel(chips: Chips, problem: Problem, compute_options: ComputeOptions) -> Count:
    needs_norm = problem.objective.kind == "norm"
    counter = _run_counter(chips, problem, problem.layout(), compute_options, by_size=needs_norm)
    norm: float = 0
    if needs_norm:
        histogram = np.sum(counter.histograms, axis=0)  # over the threads
        norm = norm_of(_counts_by_size(histogram), problem.objective.parameter)
    # As Python's integers, the energies cannot overflow in their sum.
    isl = sum(np.asarray(counter.energies).tolist())
    return Count(np.asarray(counter.pair_peaks), isl, norm)


def _lag_peaks_in_kernel(
    chips: Chips, problem: Problem, compute_options: ComputeOptions
) -> NDArray[np.int64]:
    """Count the peak at each slot of the layout, and move it to the place of its lag."""
    peaks = np.zeros(problem.weights.shape, np.int64)
    layout = problem.layout()
    counter = _run_counter(chips, problem, layout, compute_options, by_lag=True)
    peaks_by_kind = np.max(counter.slot_peaks, axis=0).astype(np.int64)  # over the threads
    for kind, slot_peaks in enumerate(peaks_by_kind):
        for wrap_index, first_lag, slots in layout.slot_lags(kind):
            slot_count = slots.stop - slots.start
            lags: Any = abs(np.arange(first_lag, first_lag + slot_count))
            row = peaks[kind, wrap_index]
            row[lags] = np.maximum(row[lags], slot_peaks[slots])
    return peaks


def _lag_peaks_in_numpy(
    chips: Chips, problem: Problem, compute_options: ComputeOptions
) -> NDArray[Any]:
    dtype = np.int64 if has_whole_sidelobes(problem) else np.float64
    peaks: NDArray[Any] = np.zeros(problem.weights.shape, dtype)
    for rows in _sidelobe_rows(chips, problem, compute_options):
        by_wrap_and_lag = rows.sizes.max(axis=(0, 2))
        np.maximum(peaks[rows.kind], by_wrap_and_lag, out=peaks[rows.kind])
    return peaks


def _run_counter(
    chips: Chips,
    problem: Problem,
    layout: Layout,
    compute_options: ComputeOptions,
    *,
    by_size: bool = False,
    by_lag: bool = False,
) -> SidelobeCounter:
    """Run a `SidelobeCounter` over the set, and return it with its results.

    `by_size` asks for its `histograms` too, and `by_lag` for its `slot_peaks`.
    """
    team = team_for_count(problem, compute_options)
    counter = SidelobeCounter(layout, team, by_size=by_size, by_lag=by_lag)

    def share_done() -> float:
        return np.sum(counter.pairs_done) / problem.pairs

    run_count(lambda: counter.count(chips), layout.stop, share_done, problem, compute_options)
    return counter


def _counts_by_size(histogram: NDArray[np.int64]) -> dict[int, int]:
    """Turn a histogram into {size: count}, for the sizes above 0 that occur."""
    sizes = np.flatnonzero(histogram[1:]) + 1
    return dict(zip(sizes.tolist(), histogram[sizes].tolist(), strict=True))


def _sidelobe_rows(
    chips: Chips, problem: Problem, compute_options: ComputeOptions
) -> Iterator[Rows]:
    """Yield the rows of the problem's sidelobes with the mainlobes zeroed, and show progress."""
    # Every pair has two orders, except that of a new code with itself.
    ordered_pairs = 2 * problem.pairs - problem.count
    rows_done = 0
    with ProgressBar(compute_options.progress, delay=SECONDS_BEFORE_PROGRESS) as bar:
        for rows in problem.sidelobes.rows(chips, problem):
            if rows.kind == AUTO:
                rows.sizes[..., 0] = 0
            yield rows
            if compute_options.check:
                compute_options.check()
            shift_count, _, pair_count, _ = rows.sizes.shape
            rows_done += shift_count * pair_count
            share = rows_done / ordered_pairs / problem.sidelobes.doppler_shift_count
            bar.show(share, PROGRESS_TEXT)


def _count_in_numpy(chips: Chips, problem: Problem, compute_options: ComputeOptions) -> Count:
    """Count an unweighted problem from the term's `rows`. Whole sidelobes give a whole ISL."""
    if not has_whole_sidelobes(problem):
        sums, pair_psl = _weighted_sums_and_pair_peaks(chips, problem, compute_options)
        return Count(pair_psl, sums.energy, sums.norm)
    counts_by_size: Counter[int] = Counter()
    peaks = np.zeros((problem.separate_codes, problem.separate_codes), np.int64)
    for rows in _sidelobe_rows(chips, problem, compute_options):
        # There is one Doppler shift, which leaves [wrap, pair, lag].
        [sizes] = rows.sizes
        # Selecting by a mask costs more than the transforms do, so the other lags are zeroed.
        peaks[rows.i, rows.j] = (sizes * problem.lag_mask).max(axis=(0, 2))
        sizes *= problem.mirrored_lag_mask
        histogram = np.bincount(sizes.ravel())
        if not problem.cyclic:
            # r_ji(-l) is r_ij(l) again, so every lag but 0 counts twice.
            at_lag_zero = np.bincount(sizes[..., 0].ravel(), minlength=len(histogram))
            histogram = 2 * histogram - at_lag_zero
        counts_by_size.update(_counts_by_size(histogram))
    objective = problem.objective
    norm = norm_of(counts_by_size, objective.parameter) if objective.kind == "norm" else 0
    return Count(peaks, energy_of(counts_by_size), norm)
