"""The ADMM methods in plain numpy, close to the equations. Nothing here calls a kernel."""

import functools
import inspect
from typing import Any

from .._design import entry
from .._design.request import Request
from ..result import Result
from ..solvers.admm import methods
from .admm import ENGINE

__all__ = ["design"]

_METHODS = methods(ENGINE)


@functools.wraps(entry.design, assigned=())
def design(*args: Any, **kwargs: Any) -> Result:
    """Run one of the three ADMM methods in plain numpy, with no compiled kernel.

    Parameters
    ----------
    *args, **kwargs
        Those of `binseq_fast.design`. The method "auto" means "lp_box_admm" here.

    Returns
    -------
    Result
        As from `binseq_fast.design`.

    Examples
    --------
    >>> design(64, max_iter=50, rng=0).method
    'lp_box_admm'
    """
    given = entry.DEFAULTS | inspect.signature(entry.design).bind(*args, **kwargs).arguments
    if given["method"] == "auto":
        given["method"] = "lp_box_admm"
    return entry.fulfil(Request.checked(given, _METHODS, compiled=False), given["executor"])
