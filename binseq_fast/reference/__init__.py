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
    """`binseq_fast.design` for the three ADMM methods; "auto" is "lp_box_admm" here.

    >>> design(64, max_iter=50, rng=0).method
    'lp_box_admm'
    """
    given = entry.DEFAULTS | inspect.signature(entry.design).bind(*args, **kwargs).arguments
    if given["method"] == "auto":
        given["method"] = "lp_box_admm"
    return entry.fulfil(Request.checked(given, _METHODS, compiled=False), given["executor"])
