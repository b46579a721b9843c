"""Saving a run as it goes, and resuming it. A checkpoint is also a result file."""

import io
import reprlib
import signal
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kernels.core.score import UNSCORED
from .._machine import clock
from .._measure.spectrum import checked_bands
from .._problem.problem import Problem
from ..result import Result
from .archive import Archive, read_archive, write_archive
from .atomic import check_writable, write_files
from .draws import draws_of
from .history import History
from .run import Anneal, Driven, Run
from .signals import as_interrupt

# The seconds between saves start short, for the sake of short runs, and grow.
FIRST_INTERVAL = 0.25
INTERVAL_GROWTH = 1.5
LONGEST_INTERVAL = 5.0
# On a slow disk or for a large set, saves are spaced to take at most this share of the time.
SAVING_SHARE = 0.02


class Provenance(NamedTuple):
    """What produces a run. `seed` is None where the caller left it open."""

    # The problem for a result of some length, and the range that it is to be chosen from, if any.
    problem_at: Callable[[int], Problem]
    lengths: str | None
    method: str
    # A checksum of the method's options.
    options_key: int
    seed: int | None


class Checkpoint:
    """The file in which one run is saved. `stored` is what it held at the start, if it existed."""

    def __init__(self, path: Path, provenance: Provenance) -> None:
        """Refuse a file from which the run cannot resume, and leave that file as it is."""
        self.path = path
        self.provenance = provenance
        check_writable(path)
        self.stored = _read(path, provenance) if path.exists() else None
        self._interval = FIRST_INTERVAL
        self._due = 0.0

    def restore(self, run: Run) -> None:
        """Go on from the file. A run that had come to its end gets its status back."""
        if self.stored is None:
            return
        result, state = self.stored
        trace = result._trace
        _restore_random_numbers(run, trace.iterations)
        run.history = History(trace.history)
        run.budget.iterations = trace.iterations
        run.budget.work = state.get("work", 0.0)
        run.budget.started -= result.elapsed
        run.budget.reserve = state.get("reserve", run.budget.reserve)
        _restore_candidates(run, result)
        if trace.relaxed is not None:
            _restore_iterate(run, trace.relaxed, state)
        is_spent = result.status in ("max_iter", "time_limit") and run.budget.used() >= 1
        if is_spent or result.status == "converged":
            run.status = run.status or result.status

    def save(self, run: Driven) -> None:
        state = {"work": run.budget.work, "options_key": self.provenance.options_key}
        if run.budget.reserve:
            state["reserve"] = run.budget.reserve
        if run.anneal:
            anneal = run.anneal()
            state |= {"position": anneal.position, "pressure": anneal.pressure}
        self.write(Archive(run.result(), state))

    def write(self, archive: Archive) -> None:
        stream = io.BytesIO()
        write_archive(stream, archive, figures=False)
        try:
            write_files({self.path: stream.getvalue()})
        except OSError as error:
            # A full disk must not cost the run as well.
            warnings.warn(f"cannot write checkpoint {self.path}: {error.strerror}", stacklevel=2)

    def save_if_due(self, run: Driven) -> None:
        began = clock.now()
        if began >= self._due and not run.status:
            self.save(run)
            self._due = began + max(self._interval, (clock.now() - began) / SAVING_SHARE)
            self._interval = min(INTERVAL_GROWTH * self._interval, LONGEST_INTERVAL)

    @contextmanager
    def guarding(self, run: Driven) -> Iterator[None]:
        """Save however the run ends, SIGTERM included."""
        with as_interrupt(signal.SIGTERM):
            try:
                yield
            except KeyboardInterrupt:
                run.status = "interrupted"
                raise
            finally:
                self.save(run)


def _restore_random_numbers(run: Run, iterations: int) -> None:
    """Give the run new random numbers, so that it does not repeat its earlier steps."""
    run.rng = np.random.default_rng([run.seed, iterations])
    run.draws = draws_of(run.problem, int(run.rng.integers(1 << 63)))


def _restore_candidates(run: Run, stored: Result) -> None:
    """Hand the stored sets to the run. An x0 that the stored run has not seen follows them."""
    # Chips that the stored run started from, or holds, are no better than its result.
    seen = [stored._trace.initial, *(finalist.chips for finalist in stored._finalists)]
    if any(np.array_equal(chips, run.initial) for chips in seen):
        run.found.release("x0")
    # Unscored sets keep their order, so any x0 is taken out here and put back after the others.
    held_x0 = run.found.unscored
    run.found.unscored = {}
    run.has_start = True
    run.initial = stored._trace.initial
    for index, finalist in enumerate(stored._finalists):
        found_by = finalist.method.removeprefix("auto: ")
        if finalist.score == UNSCORED:
            run.hold(finalist.chips, found_by, source=f"checkpoint {index}")
        else:
            run.accept(finalist.chips, found_by, finalist.score)
    run.found.unscored = run.found.unscored | held_x0


def _restore_iterate(run: Run, relaxed: NDArray[Any], state: dict[str, float]) -> None:
    run.relaxed = lambda: relaxed
    if "position" in state:
        anneal = Anneal(relaxed.astype(np.float32), state["position"], state["pressure"])
        run.anneal = lambda: anneal


def differences(result: Result, provenance: Provenance) -> str:
    """How the origin of a result differs from `provenance`, in words; empty if it does not."""
    length = result.problem.length
    if result._call.get("length") != provenance.lengths:
        return f"another problem (length={result._call.get('length', length)})"
    if changes := _changes(result.problem, provenance.problem_at(length)):
        return f"another problem ({', '.join(changes)})"
    # The default method adds the name of its strategy, as in "auto: legendre + search".
    method, _, _strategy = result._finalists[0].method.partition(": ")
    if method != provenance.method:
        return f"another method ({method!r})"
    if provenance.seed is not None and provenance.seed != result.seed:
        return f"another seed (rng={result.seed})"
    return ""


def _changes(theirs: Problem, ours: Problem) -> list[str]:
    """The arguments in which a stored problem differs from ours, each with its stored value.

    The order of bands and of limits means nothing, but the order of weights can.
    """
    stored = _with_bands_in_cycles(theirs)
    given = _with_bands_in_cycles(ours)
    changes = [
        f"{name}={reprlib.repr(stored.get(name))}"
        for name in stored | given
        if stored.get(name) != given.get(name)
    ]
    if theirs.fixed_chips != ours.fixed_chips:
        changes.append("other fixed codes")
    if not changes and ours.weighting and not np.array_equal(theirs.weights, ours.weights):
        changes.append("the same weights in another order, or on other lags")
    return changes


def _with_bands_in_cycles(problem: Problem) -> dict[str, Any]:
    """The problem's arguments, with each band under its edges and not as it was written."""
    arguments = problem.arguments()
    if bands := checked_bands(arguments.get("spectrum"), problem.units):
        arguments["spectrum"] = {f"{band.low}-{band.high}": band.limit_db for band in bands}
    return arguments


def _read(path: Path, provenance: Provenance) -> Archive:
    advice = "it is left as it is, so move it or name another checkpoint"
    try:
        stored = read_archive(path)
    except ValueError as error:
        raise ValueError(f"checkpoint {error}; {advice}") from None
    other = differences(stored.result, provenance)
    # The first release did not store the options.
    if stored.state.get("options_key", provenance.options_key) != provenance.options_key:
        other = other or "a run with other options"
    if other:
        hint = "" if "problem" in other else "; to go on from its sequences, pass them as x0"
        raise ValueError(f"checkpoint {path} belongs to {other}; {advice}{hint}")
    return stored
