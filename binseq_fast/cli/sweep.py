"""The [job.sweep] table of a job file, whose job runs for each combination of its values."""

import hashlib
import itertools
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

MOST_JOBS = 100_000
# These keys of a job say which jobs there are, and so cannot differ between them.
NOT_SWEPT = ("name", "repeat", "sweep")
# A value is spelled out in a job's name if it has only these letters, and not too many.
SPELLED_VALUE = re.compile(r"[A-Za-z0-9.,+/_: -]{1,24}")
DIGEST_LETTERS = 8


class Axis(NamedTuple):
    """One argument of a sweep, or one `entry` of an argument that is a table, and its values."""

    argument: str
    entry: str | None
    values: list[Any]

    @property
    def name(self) -> str:
        return self.argument if self.entry is None else f"{self.argument}.{self.entry}"


def with_defaults(job: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """Fill a job up from [defaults]. Its own value or sweep of an argument wins over either."""
    own_sweep = _checked_table(job.get("sweep", {}))
    for argument, values in own_sweep.items():
        if argument in job and not isinstance(values, dict):
            raise ValueError(f"{argument} is both in a [[job]] and in its sweep; keep one of them")
    default_sweep = _checked_table(defaults.get("sweep", {}))
    sweep = {name: values for name, values in default_sweep.items() if name not in job}
    return defaults | job | {"sweep": sweep | own_sweep}


def _checked_table(sweep: Any) -> dict[str, Any]:
    if not isinstance(sweep, dict):
        raise ValueError("sweep must be a table of lists, as [job.sweep] with length = [64, 128]")
    return sweep


def combinations(job: dict[str, Any], repeat: int) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield the job for each combination of its sweep, with the ending that its name gets.

    The ending follows from the values, so that a further value leaves the other jobs as they are.
    """
    job = dict(job)
    axes = list(_axes(job.pop("sweep")))
    job_count = repeat * math.prod(len(axis.values) for axis in axes)
    if axes and job_count > MOST_JOBS:
        raise ValueError(
            f"a sweep gives {job_count:,} jobs, and the most is {MOST_JOBS:,}; use fewer values, "
            'or for the best of many lengths one job with a range such as length = "100-200"'
        )
    for values in itertools.product(*(axis.values for axis in axes)):
        combined = dict(job)
        ending = ""
        for axis, value in zip(axes, values, strict=True):
            if axis.entry is None:
                combined[axis.argument] = value
            else:
                table = combined.get(axis.argument, {})
                if not isinstance(table, dict):
                    raise ValueError(f"the sweep of {axis.name} needs {axis.argument} as a table")
                combined[axis.argument] = table | {axis.entry: value}
            ending += f"_{_spelled(axis.name)}-{_spelled(value)}"
        yield ending, combined


def _axes(sweep: dict[str, Any]) -> Iterator[Axis]:
    for argument, values in sweep.items():
        if argument in NOT_SWEPT:
            raise ValueError(f"{argument} cannot be swept; give it once, in the [[job]] table")
        entries = values.items() if isinstance(values, dict) else [(None, values)]
        for entry, listed in entries:
            axis = Axis(argument, entry, listed)
            if not (isinstance(listed, list) and listed):
                raise ValueError(
                    f"the sweep of {axis.name} must be a list of values, not {listed!r}"
                )
            if len(set(map(repr, listed))) < len(listed):
                raise ValueError(f"the sweep of {axis.name} has a value twice; use repeat for that")
            yield axis


def _spelled(value: Any) -> str:
    """Return a value as a part of a file's name: spelled out if it is short, or else a digest."""
    text = str(value)
    return re.sub(r"[,/: ]", "_", text) if SPELLED_VALUE.fullmatch(text) else digest(text)


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:DIGEST_LETTERS]
