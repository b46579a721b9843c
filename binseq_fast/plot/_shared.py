"""What all the pictures need."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._filters.response import Response
from .._problem import checks
from .._problem.checks import Chips
from .._problem.lags import Lags
from .._problem.problem import Problem
from ..filters import Filter
from ..result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Beyond this many lags, neighbours are drawn as their maximum, so that no peak is lost.
COLUMNS = 600


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise ImportError("plots need matplotlib: pip install 'binseq-fast[plot]'") from None


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    require_matplotlib()
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def designed(x: ArrayLike | Result, argument: str) -> Any:
    """The value that this argument had in the design, or None."""
    return x.problem.arguments().get(argument) if isinstance(x, Result) else None


def subject(
    x: ArrayLike | Result,
    lags: Lags,
    kind: str | None,
    limits: Any = None,
    complementary: bool | None = None,
) -> tuple[Chips, Problem]:
    chips = checks.sequence_set("x", x)
    if isinstance(x, Result):
        own, summed = x.problem, designed(x, "complementary") or False
        complementary = summed if complementary is None else complementary
        if kind in (None, own.correlation) and complementary == summed and not own.fixed_chips:
            limits = limits or designed(x, "limits")
        lags, kind = own.lags if lags is None else lags, kind or own.correlation
    return chips, Problem.checked(
        chips.shape[1],
        len(chips),
        lags,
        kind or "aperiodic",
        limits=limits,
        complementary=complementary or False,
    )


def response_of(found: Filter, chips: Chips, lags: Lags) -> Response:
    if not np.array_equal(found.sequences, chips):
        raise ValueError("filter was designed for other codes than x")
    codes = chips if found.fixed is None else np.vstack([chips, found.fixed])
    return Response(codes, found.taps.shape[1], lags, found.correlation)


def legend_below(ax: Axes) -> None:
    """Outside the axes, where it cannot hide a sidelobe."""
    from matplotlib.transforms import offset_copy

    figure: Any = ax.figure
    below = offset_copy(ax.transAxes, figure, y=-32, units="points")
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    ax.legend(**place, ncols=4, fontsize="small", frameon=False)  # type: ignore[call-overload]


def binned(values: NDArray[Any], most: int = COLUMNS) -> tuple[NDArray[Any], NDArray[Any]]:
    starts = np.unique(np.linspace(0, len(values), most, endpoint=False).astype(int))
    return starts, np.maximum.reduceat(values, starts)
