"""The methods in plain numpy, close to their equations. Nothing here calls a kernel.

To learn the ADMM method, read `sidelobes.py` and then `admm.py`, beside docs/internals/admm.md.
The other modules are the numpy twins of further kernels, and the tests hold each kernel to its
twin.

"The paper" is J. Wang, "Designing Binary Sequence Set with Optimized Correlation Properties via
ADMM Approach", and a number such as (25) is that of an equation in it. A set has M codes of N
chips. The paper keeps the codes in the columns of X, and here they are the rows of x.
"""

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


# This takes the signature of `binseq_fast.design`, but not its name or its docstring.
@functools.wraps(entry.design, assigned=())
def design(*args: Any, **kwargs: Any) -> Result:
    """Run one of the three ADMM methods in plain numpy, with no compiled kernel.

    Parameters
    ----------
    *args, **kwargs
        The arguments of `binseq_fast.design`. The method "auto" means "lp_box_admm" here.

    Returns
    -------
    Result
        As from `binseq_fast.design`.

    Examples
    --------
    >>> design(64, max_iter=50, rng=0).method
    'lp_box_admm'
    """
    passed = inspect.signature(entry.design).bind(*args, **kwargs).arguments
    given = entry.DEFAULTS | passed
    if given["method"] == "auto":
        given["method"] = "lp_box_admm"
    request = Request.checked(given, _METHODS, compiled=False)
    return entry.fulfil(request, given["executor"])
