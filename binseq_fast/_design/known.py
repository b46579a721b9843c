"""The short jobs of earlier calls. One that differs from them only by its seed needs no checks."""

from collections.abc import Mapping
from typing import Any

from .._kernels.simd.dispatch import vector_path
from ..solvers import METHODS
from .job import seed_of
from .request import Request

MOST_KEPT = 256
IMMUTABLE = frozenset({type(None), bool, int, float, str, range})

_requests: dict[Any, Request] = {}


def key_of(given: Any) -> tuple[Any, ...] | None:
    """The arguments with their types, since 1 == True == 1.0; None if one of them could change."""
    if type(given) is not dict:
        return None
    given = given | {"rng": None}
    if type(options := given.get("options")) is dict:
        given["options"] = None
        values = *given.values(), *options, *options.values()
    else:
        values = tuple(given.values())
    types = tuple(map(type, values))
    return (*given, values, types, vector_path()) if IMMUTABLE.issuperset(types) else None


def recall(key: Any, given: Mapping[str, Any], seed: int | None = None) -> Request | None:
    """`seed` serves if `given` has no rng."""
    known = _requests.get(key)
    if not known or known.job.method is not METHODS.get(known.job.name):
        return None
    rng = given.get("rng")
    return Request(known.job.with_seed(seed_of(seed if rng is None else rng)), *known[1:])


def remember(key: Any, request: Request) -> Request:
    if key and request.job.short_plan:
        if len(_requests) >= MOST_KEPT:
            _requests.clear()
        _requests[key] = request
    return request
