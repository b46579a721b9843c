"""The .npz file of a Result, which is also the checkpoint.

docs/reference/formats.md lists its contents.
The file holds arrays, and the facts: all that is no array, as one JSON text. Reading goes from the
file to its arrays, from those to a `Record`, and from that to an `Archive`.
"""

import json
import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._finalist import Finalist, Trace
from .._kernels.core.score import Score
from .._problem import checks
from .._problem.checks import Chips
from .._problem.problem import Problem
from .._problem.term import Arrays, OwnObjective
from .._problem.units import UNIT_ARGUMENTS, has_unit
from .._version import __version__
from ..constraints import feasible_rows
from ..result import Result

# Version 2 adds weights and limits, version 3 all further terms and constraints, and version 4
# more than two phases, and units or open ends in selectors, limits and bands. A file gets the
# lowest version that can hold it.
FORMAT_VERSION = 4
POLYPHASE_VERSION = 4
UNITS_VERSION = 4
LARGEST_FILE = 1 << 30
# The attributes of a Result that go into the facts as they are.
PLAIN_FACTS = ("status", "method", "iterations", "elapsed", "seed")
# The facts of a result, and its arrays by the names that they have in an .npz file.
Record = tuple[dict[str, Any], dict[str, NDArray[Any]]]
# Some parsers quote the bytes that they could not read. Their message is cut off at a quotation
# that holds an escaped byte, or at the first character that is not plain text.
QUOTED_BYTES = re.compile(r"b?['\"][^'\"]*\\x|[^\s!-~±×]")
LONGEST_REASON = 200
# Release 0.2.0 gave at least this score to a set that broke its spectrum.
BROKEN_SPECTRUM_SCORE = 1e100


class NoResult(ValueError):
    """The file may hold codes, but it is not the result of a design."""


class Archive(NamedTuple):
    """A result, and in `state` the further numbers that a run needs to resume from it."""

    result: Result
    state: dict[str, float]


def version_for(result: Result | None) -> int:
    """The lowest format version that can hold this result. None stands for plain sequences."""
    if result is None:
        return 1
    if not result.problem.alphabet.is_binary:
        return POLYPHASE_VERSION
    if _keeps_units(result.problem):
        return UNITS_VERSION
    versions = (feature.format_version for feature in result.problem.features)
    return max(*versions, 2 if result.problem.weighting else 1)


def _keeps_units(problem: Problem) -> bool:
    """Whether a selector, a limit or a band has a unit or an open end, which the file keeps."""
    tables = [value for value in problem.arguments().values() if isinstance(value, dict)]
    texts = [str(part) for table in tables for entry in table.items() for part in entry]
    return any(has_unit(text) or re.search(r"-(?!\s*\d)", text) for text in texts)


def describe(result: Result, metrics: bool = True) -> dict[str, Any]:
    """All of a result but its arrays, as plain JSON values."""
    facts: dict[str, Any] = {
        "package_version": __version__,
        "problem": _stored_arguments(result.problem),
    }
    facts |= {name: getattr(result, name) for name in PLAIN_FACTS}
    facts |= result.problem.units.arguments()
    if result._call:
        facts["call"] = result._call
    if metrics:
        value = result.value if math.isfinite(result.value) else None
        facts |= {"value": value, "metrics": result.metrics.to_dict()}
        for feature in result.problem.features:
            facts |= feature.facts(result)
    return facts


def arrays_to_store(result: Result, figures: bool) -> Arrays:
    """The arrays to write that were designed together with the chips, such as a filter's taps.

    Without `figures`, they are given only if they have been worked out already.
    `restored_arrays` reads them back.
    """
    if not result.problem.main_term.is_estimated:
        return {}
    arrays = result._winner.exact.arrays if figures else result._winner.stored
    return arrays or {}


def symbols_to_store(result: Result) -> Arrays:
    """The symbols of polyphase codes, for other programs. Our readers take the chips."""
    if result.problem.alphabet.is_binary or result.symbols is None:
        return {}
    return {"symbols": result.symbols.astype(np.int16)}


def write_archive(stream: IO[bytes], archive: Archive, figures: bool) -> None:
    """Write the .npz file.

    A checkpoint must be written quickly, so it passes `figures=False`. The file then has no
    metrics, which readers count afresh anyway. It keeps the kernels' score of the first
    finalist, and the other finalists as "unscored" sets, since ranking them would take a count.
    """
    result, state = archive
    others: list[Finalist] = []
    if not figures:
        first, *others = result._finalists
        result = replace(result, _finalists=[first])
        score = result._score
        if score.value < math.inf:
            state = state | {"violation": score.violation, "score": score.value, "tie": score.tie}
    facts = describe(result, metrics=figures) | {"state": state}
    if others:
        facts["unscored"] = [other.method for other in others]
    arrays: dict[str, Any] = {
        "format_version": version_for(result),
        "facts": np.array(json.dumps(facts).encode()),
        "sequences": result._chips,
        "initial_sequences": result._trace.initial,
        "fixed": result.problem.fixed,
    }
    arrays |= {**symbols_to_store(result), **arrays_to_store(result, figures)}
    if result._trace.x0 is not None:
        arrays["x0"] = result._trace.x0
    arrays |= {f"unscored_{index}": other.chips for index, other in enumerate(others)}
    arrays |= {f"history_{name}": values for name, values in result.history.items()}
    if result.relaxed is not None:
        relaxed = _in_single_precision_if_exact(result.relaxed)
        other_bytes = sum(np.asarray(array).nbytes for array in arrays.values())
        # A file over the limit could not be read back, and the chips matter more than the iterate.
        if relaxed.nbytes + other_bytes < LARGEST_FILE:
            arrays["relaxed"] = relaxed
    np.savez(stream, **arrays)


def _in_single_precision_if_exact(values: NDArray[Any]) -> NDArray[Any]:
    if np.iscomplexobj(values):
        return values
    single = values.astype(np.float32)
    return single if np.array_equal(single, values) else values


def _stored_arguments(problem: Problem) -> dict[str, Any]:
    """The problem's arguments for JSON, where a filter's infinite cap on its loss is null."""
    arguments = problem.arguments()
    if arguments.get("max_loss_db") == math.inf:
        arguments["max_loss_db"] = None
    return arguments


def stored_problem(facts: Mapping[str, Any], arrays: Arrays) -> Problem:
    """Check and return the problem of a record. This undoes `_stored_arguments`."""
    arguments = dict(facts["problem"])
    if arguments.get("taps") and arguments.get("max_loss_db") is None:
        arguments["max_loss_db"] = math.inf
    arguments |= {name: facts.get(name) for name in UNIT_ARGUMENTS}
    return Problem.checked(**arguments, fixed=arrays.get("fixed"))


def read_archive(path: Path) -> Archive:
    with naming(path), path.open("rb") as stream:
        return from_record(*record_in(read_arrays(stream)))


def record_in(arrays: dict[str, NDArray[Any]]) -> Record:
    """Parse the facts among the arrays of an .npz file. Raise NoResult if there are none."""
    if not {"format_version", "facts"} <= arrays.keys():
        raise NoResult("it holds no design result; bf.load reads plain sequences")
    check_version(arrays["format_version"])
    with as_damage("result"):
        return json.loads(arrays["facts"].item()), arrays


def from_record(facts: dict[str, Any], arrays: Arrays) -> Archive:
    """Check a record, and build its result, with what a checkpoint has besides."""
    with as_damage("result"):
        _drop_earlier_violation(facts)
        result = _build_result(facts, arrays)
        state = _checked_state(facts.get("state", {}))
        problem = result.problem
        first = result._winner
        for k, method in enumerate(facts.get("unscored", ())):
            chips = _checked_set(arrays, f"unscored_{k}", problem)
            # The file has only the chips of an unscored set, so its objective gives the defaults.
            stored = restored_arrays(problem, {})
            result._finalists.append(
                Finalist(problem, chips, str(method), first.trace, stored=stored)
            )
        if "score" in state:
            first.score = Score(state.pop("violation", 0), state.pop("score"), state.pop("tie"))
        return Archive(result, state)


def _drop_earlier_violation(facts: dict[str, Any]) -> None:
    """Drop a score of release 0.2.0 that says only that the spectrum was broken, and no value."""
    state = facts.get("state", {})
    if (
        "spectrum" in facts["problem"]
        and "violation" not in state
        and state.get("score", 0) >= BROKEN_SPECTRUM_SCORE
    ):
        del state["score"], state["tie"]


def check_version(version: Any) -> None:
    if np.ndim(version) or np.asarray(version).dtype.kind not in "iu":
        raise ValueError("its format_version is not a number")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"it has format version {version}, and this release reads up to {FORMAT_VERSION}; "
            "upgrade binseq-fast"
        )


def _build_result(facts: Mapping[str, Any], arrays: Arrays) -> Result:
    """Build the result whose only finalist is the record's "sequences"."""
    problem = stored_problem(facts, arrays)
    chips = _checked_set(arrays, "sequences", problem)
    initial = problem.alphabet.checked_set("initial_sequences", arrays["initial_sequences"])
    relaxed = arrays.get("relaxed")
    if any(array is not None and array.shape != chips.shape for array in (initial, relaxed)):
        raise ValueError("its sequences do not fit its problem")
    if relaxed is not None:
        relaxed = relaxed.astype(np.result_type(relaxed, np.float64))
    history = {
        name.removeprefix("history_"): values
        for name, values in arrays.items()
        if name.startswith("history_")
    }
    # The value is stored too, for an objective that cannot be counted again. A checkpoint
    # has only the kernels' score in its place.
    value = facts.get("value", facts.get("state", {}).get("score"))
    value = math.inf if value is None else float(value)
    stored = restored_arrays(problem, {**arrays, "value": np.array(value)})
    x0 = problem.alphabet.checked_set("x0", arrays["x0"]) if "x0" in arrays else None
    trace = Trace(initial, int(facts["iterations"]), history, relaxed, x0)
    finalist = Finalist(problem, chips, str(facts["method"]), trace, stored=stored)
    status = str(facts["status"])
    elapsed = float(facts["elapsed"])
    seed = int(facts["seed"])
    return Result(problem, status, elapsed, seed, [finalist], dict(facts.get("call", {})))


def restored_arrays(problem: Problem, arrays: Arrays) -> Arrays:
    """Of the arrays in a file, those that a filter or a user's function keeps there."""
    own = OwnObjective.of(problem)
    return own.restored_arrays(arrays, problem) if own else {}


def _checked_set(arrays: Arrays, name: str, problem: Problem) -> Chips:
    """The named set, which must have the problem's shape and meet its constraints."""
    chips = problem.alphabet.checked_set(name, arrays[name])
    if chips.shape != (problem.count, problem.length) or not feasible_rows(chips, problem).all():
        raise ValueError("its sequences do not fit its problem")
    return chips


def _checked_state(state: Mapping[str, Any]) -> dict[str, float]:
    return {name: checks.real(name, value, -math.inf) for name, value in state.items()}


def read_arrays(stream: IO[bytes]) -> dict[str, NDArray[Any]]:
    """Every array of an .npz file."""
    with as_damage(".npz file"):
        bundle = zipfile.ZipFile(stream)
    check_size(sum(member.file_size for member in bundle.infolist()))
    arrays = {}
    for member in bundle.infolist():
        with as_damage(".npz file"), bundle.open(member) as part:
            arrays[member.filename.removesuffix(".npy")] = read_array(part, member.file_size)
    return arrays


def read_array(stream: IO[bytes], size: int) -> NDArray[Any]:
    """One .npy stream of `size` bytes, whose header may not claim more than that."""
    shape, dtype = _array_header(stream)
    if not dtype.hasobject and math.prod(shape) * dtype.itemsize != size - stream.tell():
        raise ValueError(f"its size does not match an array of shape {shape}; it may be cut off")
    stream.seek(0)
    return np.lib.format.read_array(stream, allow_pickle=False)


def end_of_array(stream: IO[bytes]) -> int:
    """The byte at which the first array of an .npy stream says that it ends."""
    shape, dtype = _array_header(stream)
    return stream.tell() + math.prod(shape) * dtype.itemsize


def _array_header(stream: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    npy = np.lib.format
    stream.seek(0)
    is_version_1 = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_version_1 else npy.read_array_header_2_0
    shape, _fortran_order, dtype = read_header(stream)
    return shape, dtype


def check_size(size: float) -> None:
    if size > LARGEST_FILE:
        raise ValueError(f"it holds {size / 2**30:.1f} GiB, and the limit is 1 GiB; split it")


@contextmanager
def as_damage(kind: str) -> Iterator[None]:
    """Turn any error in the block into one that calls the file damaged.

    The parsers of binary formats raise all sorts of errors on a damaged file.
    """
    try:
        yield
    except Exception as error:
        readable, *_ = QUOTED_BYTES.split(str(error))
        reason = " ".join(readable[:LONGEST_REASON].split()).rstrip(",:") or type(error).__name__
        raise ValueError(f"it is damaged, or not a valid {kind} ({reason})") from None


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Put the file's name before the message of an error about its contents."""
    try:
        yield
    except (ValueError, TypeError) as error:
        # Our own kinds of error stay what they are, since callers tell them apart.
        is_ours = type(error).__module__.startswith("binseq_fast")
        kind = type(error) if is_ours else ValueError
        raise kind(f"{path}: {error}") from None
