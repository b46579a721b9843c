"""Exact counts of a set's sidelobes, from which every reported figure follows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kernels.core.counter import SidelobeCounter
from .._kernels.core.direct import LONGEST_TRANSFORMED
from .._kernels.core.layout import Layout
from .._kernels.core.team import Team
from .._machine.memory import require_memory
from .._machine.pool import helper_thread
from .._machine.progress import ProgressBar
from .._machine.threads import usable_threads
from .checks import Chips
from .lags import ranges_of
from .objective import Figures, energy_of, norm_of
from .spectra import from_spectra, spectra, wrapped
from .weights import AUTO, CROSS, select, with_mirror_images

if TYPE_CHECKING:
    from .problem import Problem

# Fewer values than this take a few milliseconds, and are not worth a thread.
SMALL = 1 << 21
SECONDS_BEFORE_PROGRESS = 0.5


class Effort(NamedTuple):
    """The threads for a long count, and whether it draws a progress bar."""

    threads: int | None = None
    progress: bool = False


class Count(NamedTuple):
    """The unweighted sidelobes at the problem's lags. Pairs of two fixed codes do not count."""

    pair_psl: NDArray[np.int64]
    isl: int
    # How many sidelobes have each size above 0. It is counted for a norm only.
    sizes: dict[int, int]

    def value(self, problem: Problem) -> float:
        objective, peak = problem.objective, int(self.pair_psl.max())
        if objective.kind == "norm":
            return norm_of(self.sizes, objective.parameter)
        if objective.kind == "blend":
            return objective.blended(peak, self.isl)
        return peak if objective.kind == "psl" else int(self.pair_psl.sum())


QUIET = Effort()


def count_sidelobes(chips: Chips, problem: Problem, effort: Effort = QUIET) -> Count:
    problem = problem.unweighted
    if not _in_kernel(problem):
        return _count_in_double_precision(chips, problem, effort)
    by_size = problem.objective.kind == "norm"
    counter = _run_counter(chips, problem, problem.layout(), effort, by_size=by_size)
    sizes = _sparse(np.sum(counter.histograms, axis=0)) if by_size else {}
    return Count(np.asarray(counter.pair_peaks), sum(np.asarray(counter.energies).tolist()), sizes)


def lag_peaks(chips: Chips, problem: Problem, effort: Effort = QUIET) -> NDArray[np.int64]:
    """The largest |r(l)| or |r(-l)|, as [cross or auto, view, l]; 0 where no sidelobe counts."""
    problem = problem.unweighted
    peaks: NDArray[Any] = np.zeros(problem.weights.shape, np.int64)
    if _in_kernel(problem):
        layout = problem.layout()
        counter = _run_counter(chips, problem, layout, effort, by_lag=True)
        for kind, slots in enumerate(np.max(counter.slot_peaks, axis=0).astype(np.int64)):
            for view, first, place in layout.slot_lags(kind):
                lags: Any = abs(np.arange(first, first + place.stop - place.start))
                peaks[kind, view, lags] = np.maximum(peaks[kind, view, lags], slots[place])
    else:
        for kind, _, sizes in _rows(chips, problem, effort):
            np.maximum(peaks[kind], sizes.max(axis=1), out=peaks[kind])
    return (with_mirror_images(peaks) if problem.cyclic else peaks) * (problem.weights > 0)


def exact_value(chips: Chips, problem: Problem, effort: Effort = QUIET) -> float:
    """The objective, over all terms and with the problem's weights or limits."""
    if problem.is_correlation_alone and not problem.weighting:
        return count_sidelobes(chips, problem, effort).value(problem)
    if problem.is_correlation_alone and problem.objective.kind == "psl":
        return weighted_peak(lag_peaks(chips, problem, effort), problem)
    return figures_of(chips, problem, effort).value(problem.objective)


def figures_of(chips: Chips, problem: Problem, effort: Effort = QUIET) -> Figures:
    parts = (term.figures(chips, problem, effort) for term in problem.terms)
    return Figures.joined(parts, problem.objective)


def weighted_peak(peaks: NDArray[np.int64], problem: Problem) -> float:
    assert problem.weighting
    products = peaks * problem.weights
    near = products >= products.max() * (1 - 1e-12)
    pairs = set(zip(peaks[near].tolist(), problem.weights[near].tolist(), strict=True))
    return max(problem.weighting.weighted(*pair) for pair in pairs)


def weighted_figures(chips: Chips, problem: Problem, effort: Effort = QUIET) -> Figures:
    """Those of the weighted sidelobes, in double precision."""
    # In an aperiodic row, the value at a lag above 0 also stands for that at its negative.
    times, parts = np.where(np.arange(problem.length) > 0, 2 - problem.cyclic, 1), []
    for kind, _, sizes in _rows(chips, problem, effort):
        weighted = sizes * problem.weights[kind][:, None]
        peak_sum = weighted[..., problem.lag_mask].max(axis=(0, 2)).sum()
        parts.append(Figures.of(weighted, times, peak_sum, problem.objective))
    return Figures.joined(parts, problem.objective)


def peaks_under_limits(peaks: NDArray[np.int64], problem: Problem) -> dict[str, int | None]:
    """For each selector, the largest of the `lag_peaks` that it names; None if it names none."""
    assert problem.weighting
    found = {}
    for selector, _ in problem.weighting.entries:
        named = select(selector, problem.length, problem.correlation)
        named = (with_mirror_images(named) if problem.cyclic else named) & (problem.weights > 0)
        found[selector] = int(peaks[named].max()) if named.any() else None
    return found


def peak_outside(chips: Chips, problem: Problem, effort: Effort = QUIET) -> int | None:
    """The peak over the lags that `lags` leaves out, if there are sidelobes there."""
    outside = ~problem.unweighted.mirrored_lag_mask
    if not outside[int(problem.count_with_fixed == 1) :].any():
        return None
    others = replace(problem, requested_lags=ranges_of(outside), weighting=None)
    return int(count_sidelobes(chips, others, effort).pair_psl.max())


def _in_kernel(problem: Problem) -> bool:
    require_memory(
        problem.length * (20 * problem.count_with_fixed + 100), "use fewer sequences at a time"
    )
    return problem.compiled and problem.length <= LONGEST_TRANSFORMED


def _run_counter(
    chips: Chips, problem: Problem, layout: Layout, effort: Effort, **wanted: bool
) -> SidelobeCounter:
    if problem.pairs * problem.length < SMALL:
        counter = SidelobeCounter(layout, Team(1), **wanted)
        counter.count(chips)
        return counter
    counter = SidelobeCounter(layout, Team(usable_threads(effort.threads)), **wanted)
    bar = _Progress(effort.progress)

    def report() -> bool:
        return bar.at(np.sum(counter.pairs_done) / problem.pairs)

    with bar, helper_thread(layout.stop, report) as call:
        call(lambda: counter.count(chips))
    return counter


class _Progress(ProgressBar):
    """Appears only once a count has turned out to be long."""

    def __enter__(self) -> _Progress:
        self._due = perf_counter() + SECONDS_BEFORE_PROGRESS
        return self

    def __exit__(self, *_: Any) -> None:
        self.clear()

    def at(self, share: float) -> bool:
        self.show(share, "counting the sidelobes")
        return True


def _sparse(counts: NDArray[np.int64]) -> dict[int, int]:
    sizes = np.flatnonzero(counts[1:]) + 1
    return dict(zip(sizes.tolist(), counts[sizes].tolist(), strict=True))


def _rows(
    chips: Chips, problem: Problem, effort: Effort
) -> Iterator[tuple[int, tuple[Any, Any], NDArray[np.int64]]]:
    """For batches of ordered pairs: their kind, their indices, and |r| as [view, pair, lag]."""
    transforms, n = spectra(np.vstack([chips, problem.fixed])), problem.length
    batch, done = max(1, (1 << 18) // n), 0

    def sizes(aperiodic: NDArray[np.int64]) -> NDArray[np.int64]:
        return abs(np.array([wrapped(aperiodic, wrap) for wrap in problem.wraps]))

    with _Progress(effort.progress) as bar:
        for i in range(problem.count):
            own = sizes(from_spectra(transforms[i], transforms[i : i + 1], n))
            own[..., 0] = 0
            yield AUTO, (i, i), own
            for first in range(i + 1, problem.count_with_fixed, batch):
                others = slice(first, first + batch)
                values = from_spectra(transforms[i], transforms[others], n)
                yield CROSS, (i, others), sizes(values)
                yield CROSS, (others, i), sizes(values[:, ::-1])
                done += len(values)
                bar.at(done / problem.pairs)


def _count_in_double_precision(chips: Chips, problem: Problem, effort: Effort) -> Count:
    sizes: Counter[int] = Counter()
    peaks = np.zeros((problem.count_with_fixed, problem.count_with_fixed), np.int64)
    for _, pairs, rows in _rows(chips, problem, effort):
        # Selecting by a mask costs more than the transforms do, so the other lags are zeroed.
        peaks[pairs] = (rows * problem.lag_mask).max(axis=(0, 2)).squeeze()
        rows *= problem.mirrored_lag_mask
        counts = np.bincount(rows.ravel())
        if not problem.cyclic:
            # r_ji(-l) is r_ij(l) again.
            counts = 2 * counts - np.bincount(rows[..., 0].ravel(), minlength=len(counts))
        sizes.update(_sparse(counts))
    return Count(peaks, energy_of(sizes), dict(sizes))
