"""Pictures of a set or a Result, with matplotlib. Each function draws on `ax` and returns it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._problem import checks
from ._problem.checks import Chips
from ._problem.counting import lag_peaks
from ._problem.doppler import peaks_by_shift
from ._problem.lags import Lags
from ._problem.problem import Problem
from ._problem.response import Response
from .filters import Filter
from .metrics import analyze
from .result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = [
    "ambiguity",
    "convergence",
    "correlation",
    "doppler",
    "overview",
    "pair_peaks",
    "residuals",
]

# Beyond this many lags, neighbours are drawn as their maximum, so that no peak is lost.
COLUMNS = 600
FEW_LAGS = 80
# So many Doppler shifts are drawn.
SHIFTS = 65


def correlation(
    x: ArrayLike | Result,
    *,
    lags: Lags = None,
    correlation: str | None = None,
    start: ArrayLike | None = None,
    limits: Mapping[str, float] | None = None,
    filter: Filter | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw 20·log10(|r| / N) against the lag, with the chosen lags shaded.

    For a set, the curves are the largest value over the autocorrelations, and over the
    cross-correlations.

    Parameters
    ----------
    x : array_like or Result
        The codes. A `Result` brings its own lags, kind of correlation, limits and start.
    lags, correlation : optional
        As in `analyze`.
    start : array_like, optional
        Other codes to draw in grey, for comparison.
    limits : dict, optional
        A mask to draw, as in `design`.
    filter : Filter, optional
        A mismatched filter for these codes, whose response is drawn too. A `Result` brings its own.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> correlation(bf.families.barker(13)).get_title()
    '1 × 13, aperiodic correlation'
    """
    chips, problem = _subject(x, lags, correlation, limits)
    if start is None and isinstance(x, Result):
        start = x.initial_sequences
    if filter is None and isinstance(x, Result):
        filter = x.filter
    auto, cross = _envelopes(chips, problem)
    own = "auto" if cross is not None or start is None else "matched" if filter else "result"
    curves = [("cross", cross, "C1"), (own, auto, "C0")]
    if start is not None:
        before = checks.sequence_set("start", start)
        if before.shape[1] != problem.length:
            raise ValueError(f"start has length {before.shape[1]}, not {problem.length}")
        parts = [part for part in _envelopes(before, problem) if part is not None]
        curves.insert(0, ("start", np.max(parts, axis=0), "0.7"))
    if filter is not None:
        curves.append(("filtered", _filtered(filter, chips), "C4"))
    ax, n = _axes(ax), problem.length
    few, lowest = n <= FEW_LAGS, 0.0
    for label, levels, colour in curves:
        if levels is not None:
            # A sidelobe of zero is drawn at one half, or at -100 dB after a filter.
            places, peaks = _binned(np.maximum(levels, 1e-5 * n if label == "filtered" else 0.5))
            decibels = 20 * np.log10(peaks / n)
            ax.plot(places, decibels, "o-" if few else "-", c=colour, lw=0.9, ms=4, label=label)
            lowest = min(lowest, np.quantile(decibels, 0 if few else 0.03))
    if problem.lags:
        spans = [(low - 0.5, high - low + 1) for low, high in problem.requested_lags]
        ax.broken_barh(spans, (-200, 210), color="C2", alpha=0.12, lw=0, label="chosen lags")
    if problem.limited:
        _draw_mask(ax, problem)
    wanted = problem.unweighted.lag_mask
    peak = auto[1:][wanted[1:]].max(initial=0)
    peak = peak if cross is None else max(peak, cross[wanted].max())
    if peak:
        level = 20 * math.log10(peak / n)
        ax.axhline(level, c="k", lw=0.8, ls="--", label=f"PSL {peak} ({level:.1f} dB)")
    last = max(len(levels) for _, levels, _ in curves if levels is not None) - 1
    ax.set(xlabel="lag", ylabel="level (dB)", xlim=(-0.02 * n, 1.02 * last), ylim=(lowest - 3, 2))
    ax.set_title(f"{problem.count} × {n}, {problem.correlation} correlation")
    ax.locator_params("x", integer=True)
    _legend_below(ax)
    return ax


def pair_peaks(
    x: ArrayLike | Result,
    *,
    lags: Lags = None,
    correlation: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a map of the peak sidelobe of each ordered pair.

    Parameters
    ----------
    x : array_like or Result
        The codes. A `Result` brings its own lags, kind of correlation, limits and start.
    lags, correlation : optional
        As in `analyze`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> pair_peaks(bf.families.gold(31, 4)).get_title()
    'peak of each pair'
    """
    chips, problem = _subject(x, lags, correlation)
    peaks = analyze(chips, lags=problem.lags, correlation=problem.correlation).pair_psl
    ax = _axes(ax)
    image = ax.imshow(peaks, cmap="viridis", interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label="peak sidelobe")
    if len(peaks) <= 10:
        for (i, j), peak in np.ndenumerate(peaks):
            colour = "k" if 2 * peak > peaks.min() + peaks.max() else "w"
            ax.text(j, i, str(peak), ha="center", va="center", color=colour, fontsize="small")
        ax.set(xticks=range(len(peaks)), yticks=range(len(peaks)))
    ax.set(xlabel="code j", ylabel="code i", title="peak of each pair")
    return ax


def convergence(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw the best value of the objective against the iterations.

    Parameters
    ----------
    result : Result
        What `design` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> convergence(bf.design(64, max_iter=100)).get_ylabel()
    'psl'
    """
    history, ax = _history(result), _axes(ax)
    iterations, values = history["iteration"], history["value"]
    ax.step(np.maximum(iterations, 1), values, ".-" if len(values) < 30 else "-", where="post")
    ax.set(xscale="log", xlabel="iteration", ylabel=result.problem.value_name)
    ax.set_title(f"convergence of {result.method.partition(':')[0]}")
    return ax


def residuals(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw the primal and dual residuals of an ADMM run, and its ρ.

    Parameters
    ----------
    result : Result
        What `design` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> residuals(bf.design(64, method="lp_box_admm", max_iter=100)).get_title()
    'ADMM residuals'
    """
    history = _history(result)
    if "rho" not in history:
        raise ValueError(f"only the ADMM methods have residuals, and this is {result.method!r}")
    ax = _axes(ax)
    for name, label in ("primal_residual", "primal R"), ("dual_residual", "dual D"), ("rho", "ρ"):
        ax.plot(history["iteration"], history[name], label=label)
    ax.set(yscale="log", xlabel="iteration", title="ADMM residuals")
    _legend_below(ax)
    return ax


def ambiguity(
    x: ArrayLike | Result, *, index: int = 0, doppler: float = 8.0, ax: Axes | None = None
) -> Axes:
    """Draw the ambiguity function |Σ x[k+l]·x[k]·exp(2πi·f·k/N)| / N of one code, in dB.

    Parameters
    ----------
    x : array_like or Result
        The codes. If a `Result` was designed for Doppler, its lags and shifts are outlined.
    index : int
        Which code to draw.
    doppler : float
        The largest Doppler shift f, in cycles per code.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> ambiguity(bf.families.barker(13)).get_title()
    'ambiguity'
    """
    from scipy import fft

    chips = checks.sequence_set("x", x)
    code = chips[checks.whole("index", index, 0, len(chips) - 1)].astype(np.complex64)
    n, doppler = len(code), min(checks.real("doppler", doppler, 1e-6), len(code) / 2)
    size = fft.next_fast_len(2 * n)
    spectrum, rows = fft.fft(code, size), []
    for shift in np.linspace(-doppler, doppler, 129):
        moved = code * np.exp(-2j * np.pi * shift * np.arange(n) / n).astype(np.complex64)
        cut = np.roll(abs(fft.ifft(spectrum * fft.fft(moved, size).conj())), n - 1)[: 2 * n - 1]
        rows.append(_binned(cut, 199)[1])
    floor, ax = -10 * math.log10(n) - 10, _axes(ax)
    image = ax.imshow(
        20 * np.log10(np.maximum(rows, 1e-3) / n),
        extent=(0.5 - n, n - 0.5, -doppler, doppler),
        vmin=floor,
        vmax=0,
        origin="lower",
        aspect="auto",
        cmap="magma",
        interpolation="nearest",
    )
    if isinstance(x, Result) and x.problem.doppler:
        _outline(ax, x.problem)
    ax.figure.colorbar(image, ax=ax, label="level (dB)")
    ax.locator_params("x", nbins=4)
    ax.set(xlabel="delay (chips)", ylabel="Doppler (cycles per code)")
    ax.set_title(f"ambiguity of code {index}" if len(chips) > 1 else "ambiguity")
    return ax


def _outline(ax: Axes, problem: Problem) -> None:
    from matplotlib.patches import Rectangle

    style: dict[str, Any] = {"fill": False, "color": "cyan", "lw": 1, "label": "designed region"}
    for low, high in problem.requested_lags:
        for first, last in [(-high, high)] if low <= 1 else [(low, high), (-high, -low)]:
            corner = first - 0.5, -problem.doppler
            ax.add_artist(Rectangle(corner, last - first + 1, 2 * problem.doppler, **style))


def doppler(
    *sets: ArrayLike | Result,
    doppler: float | None = None,
    lags: Lags = None,
    correlation: str | None = None,
    labels: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the peak sidelobe against the Doppler shift, with one curve for each set.

    Parameters
    ----------
    *sets : array_like or Result
        The codes, as separate arguments or as a list of sets. A `Result` brings its own lags and
        kind of correlation, and the band that it was designed for is shaded.
    doppler : float, optional
        The largest shift to draw, in cycles per code. By default it is twice the widest designed
        band, and 2 if there is none.
    lags, correlation : optional
        As in `analyze`.
    labels : sequence of str, optional
        The name of each set in the legend.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> doppler(bf.families.barker(13), bf.families.barker(11)).get_title()
    'peak sidelobe under Doppler'
    """
    if len(sets) == 1 and isinstance(sets[0], list | tuple) and any(map(_is_set, sets[0])):
        sets = tuple(sets[0])
    if not sets or (labels is not None and len(labels) != len(sets)):
        raise ValueError("plot.doppler needs at least one set, and as many labels as sets")
    bands = [x.problem.doppler if isinstance(x, Result) else 0 for x in sets]
    last = 2 * max(bands) or 2 if doppler is None else checks.real("doppler", doppler, 1e-6)
    ax = _axes(ax)
    for index, (x, band) in enumerate(zip(sets, bands, strict=True)):
        chips, problem = _subject(x, lags, correlation)
        shifts = np.linspace(0, min(last, problem.length / 2), SHIFTS)
        # As in the picture of the correlation, a sidelobe of zero is drawn at one half.
        levels = 20 * np.log10(
            np.maximum(peaks_by_shift(chips, problem, shifts), 0.5) / problem.length
        )
        [line] = ax.plot(shifts, levels, label=labels[index] if labels else f"set {index}")
        if band:
            ax.axvspan(0, band, color=line.get_color(), alpha=0.12, lw=0, label="designed band")
    ax.set(xlabel="Doppler (cycles per code)", ylabel="level (dB)", xlim=(0, last))
    ax.set_title("peak sidelobe under Doppler")
    if len(sets) > 1 or labels:
        _legend_below(ax)
    return ax


def _is_set(x: Any) -> bool:
    return isinstance(x, Result) or np.ndim(x) == 2


def overview(
    x: ArrayLike | Result,
    *,
    lags: Lags = None,
    correlation: str | None = None,
    limits: Mapping[str, float] | None = None,
    filter: Filter | None = None,
    doppler: float | None = None,
) -> Figure:
    """Draw one figure with each of the pictures that applies. It needs no display.

    Parameters
    ----------
    x : array_like or Result
        The codes. A `Result` brings its own lags, kind of correlation, limits and start.
    lags, correlation, limits, filter : optional
        As in `correlation`.
    doppler : float, optional
        Also draw the peak up to this Doppler shift. A `Result` that was designed for Doppler gets
        that picture in any case.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> len(overview(bf.families.barker(13)).axes)
    3
    """
    require_matplotlib()
    from matplotlib.figure import Figure

    chips, _ = _subject(x, lags, correlation)
    runs = [] if not isinstance(x, Result) else [convergence, residuals][: 1 + ("rho" in x.history)]
    band = x.problem.doppler if isinstance(x, Result) else 0
    panels = 1 + bool(doppler or band) + (len(chips) > 1) + len(runs)
    figure = Figure(figsize=(max(9, 4.2 * panels), 7.5), layout="constrained")
    grid = figure.add_gridspec(2, panels)
    _draw_levels(
        x,
        lags=lags,
        correlation=correlation,
        limits=limits,
        filter=filter,
        ax=figure.add_subplot(grid[0, :]),
    )
    axes = (figure.add_subplot(grid[1, k]) for k in range(panels))
    ambiguity(x, doppler=4 * band or 8, ax=next(axes))
    if doppler or band:
        _draw_doppler(x, doppler=doppler or None, lags=lags, correlation=correlation, ax=next(axes))
    if len(chips) > 1:
        pair_peaks(x, lags=lags, correlation=correlation, ax=next(axes))
    for draw in runs:
        assert isinstance(x, Result)
        draw(x, ax=next(axes))
    return figure


# In `overview`, arguments hide the names of these functions.
_draw_levels, _draw_doppler = correlation, doppler


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise ImportError("plots need matplotlib: pip install 'binseq-fast[plot]'") from None


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    require_matplotlib()
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _subject(
    x: ArrayLike | Result, lags: Lags, kind: str | None, limits: Any = None
) -> tuple[Chips, Problem]:
    chips = checks.sequence_set("x", x)
    if isinstance(x, Result):
        own = x.problem
        if (
            own.weighting
            and own.limited
            and kind in (None, own.correlation)
            and not own.fixed_chips
        ):
            limits = limits or dict(own.weighting.entries)
        lags, kind = own.lags if lags is None else lags, kind or own.correlation
    return chips, Problem.checked(
        chips.shape[1], len(chips), lags, kind or "aperiodic", limits=limits
    )


def _legend_below(ax: Axes) -> None:
    """Outside the axes, where it cannot hide a sidelobe."""
    from matplotlib.transforms import offset_copy

    figure: Any = ax.figure
    below = offset_copy(ax.transAxes, figure, y=-32, units="points")
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    ax.legend(**place, ncols=4, fontsize="small", frameon=False)  # type: ignore[call-overload]


def _draw_mask(ax: Axes, problem: Problem) -> None:
    """One line for each set of limits; the kinds of sidelobe that share it share the line."""
    kinds: dict[bytes, list[tuple[int, int]]] = {}
    for kind, view in np.ndindex(2, len(problem.wraps)):
        if (weights := problem.weights[1 - kind, view]).any():
            kinds.setdefault(weights[1:].tobytes(), []).append((kind, view))
    for alike, style in zip(kinds.values(), ("-", ":", "--", "-."), strict=False):
        weights = problem.weights[1 - alike[0][0], alike[0][1]]
        levels = -20 * np.log10(np.where(weights, weights, np.nan) * problem.length)
        label = _limit_label(alike, problem)
        ax.plot(levels, style, c="C3", drawstyle="steps-mid", label=label)


def _limit_label(alike: list[tuple[int, int]], problem: Problem) -> str:
    """It leaves out a distinction if the limit holds on both sides of it."""
    kinds, views = (set(each) for each in zip(*alike, strict=True))
    every_pairing = len(alike) == len(kinds) * len(views)
    name_kinds = problem.count > 1 and not (every_pairing and len(kinds) == 2)
    name_views = len(problem.wraps) > 1 and not (every_pairing and len(views) == 2)
    names = []
    for kind, view in alike:
        words = [("auto", "cross")[kind]] if name_kinds else []
        words += [("even", "odd")[view]] if name_views else []
        names.append(" ".join(words))
    return f"{' and '.join(dict.fromkeys(names))} limit".strip()


def _filtered(found: Filter, chips: Chips) -> NDArray[Any]:
    """At each distance from lag 0, the largest output of any filter, scaled to a mainlobe of N."""
    if not np.array_equal(found.sequences, chips):
        raise ValueError("filter was designed for other codes than x")
    codes = chips if found.fixed is None else np.vstack([chips, found.fixed])
    response = Response(codes, found.taps.shape[1], None, found.correlation)
    lags = np.arange(response.last_lag + 1)
    outputs = (abs(response(taps)).max(axis=(0, 1)) for taps in found.taps.astype(float))
    levels = np.max([output / output[0] for output in outputs], axis=0)
    return chips.shape[1] * np.maximum(levels[lags], levels[-lags])


def _history(result: Result) -> dict[str, NDArray[Any]]:
    if not isinstance(result, Result):
        raise TypeError(f"result must be the Result of a design, not {type(result).__name__}")
    return result.history


def _envelopes(chips: Chips, problem: Problem) -> tuple[NDArray[Any], NDArray[Any] | None]:
    """At each lag from 0 up, the largest |r| over i = j, and over i ≠ j."""
    everywhere = Problem.checked(problem.length, len(chips), None, problem.correlation)
    cross, auto = lag_peaks(chips, everywhere).max(axis=1)
    auto[0] = problem.length
    return auto, cross if len(chips) > 1 else None


def _binned(values: NDArray[Any], most: int = COLUMNS) -> tuple[NDArray[Any], NDArray[Any]]:
    starts = np.unique(np.linspace(0, len(values), most, endpoint=False).astype(int))
    return starts, np.maximum.reduceat(values, starts)
