"""How a run went."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._problem.terms import value_name
from ..result import Result
from ._shared import axes_or_new, legend_below

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    history, ax = _history(result), axes_or_new(ax)
    iterations, values = history["iteration"], history["value"]
    ax.step(np.maximum(iterations, 1), values, ".-" if len(values) < 30 else "-", where="post")
    ax.set(xscale="log", xlabel="iteration", ylabel=value_name(result.problem))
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
    ax = axes_or_new(ax)
    for name, label in ("primal_residual", "primal R"), ("dual_residual", "dual D"), ("rho", "ρ"):
        ax.plot(history["iteration"], history[name], label=label)
    ax.set(yscale="log", xlabel="iteration", title="ADMM residuals")
    legend_below(ax)
    return ax


def _history(result: Result) -> dict[str, NDArray[Any]]:
    if not isinstance(result, Result):
        raise TypeError(f"result must be the Result of a design, not {type(result).__name__}")
    return result.history
