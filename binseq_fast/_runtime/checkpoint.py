"""Saving a run as it goes, and resuming it. A checkpoint is also a result file."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter

import numpy as np

from .._problem.problem import Problem
from .archive import Archive, read_archive, write_archive
from .atomic import check_writable, replacing
from .history import History
from .run import Anneal, Run
from .signals import sigterm_as_interrupt

# The seconds between saves start short, for the sake of short runs, and grow.
FIRST_INTERVAL = 0.25
LONGEST_INTERVAL = 5.0
# On a slow disk or for a large set, saves are spaced to take at most this share of the time.
SAVING_SHARE = 0.02


class Checkpoint:
    def __init__(self, path: Path, problem: Problem) -> None:
        """Refuse a file from which the run cannot resume, and leave that file as it is."""
        self.path = path
        check_writable(path)
        self.stored = _read(path, problem) if path.exists() else None
        self._interval, self._due = FIRST_INTERVAL, 0.0

    def restore(self, run: Run) -> None:
        if self.stored is None:
            return
        result, state = self.stored
        # The better of the stored chips and a new x0 wins once both are scored.
        run.resumed = result._chips, result.method.removeprefix("auto: ")
        if not run.has_x0:
            run.best = run.best._replace(chips=result._chips, found_by=run.resumed[1])
        run.initial, run.history = result._initial, History(result.history)
        run.rng = np.random.default_rng([run.seed, result.iterations])
        run.budget.iterations, run.budget.work = result.iterations, state.get("work", 0.0)
        run.budget.started -= result.elapsed
        if "position" in state and result.relaxed is not None:
            anneal = Anneal(result.relaxed.astype(np.float32), state["position"], state["pressure"])
            run.anneal, run.relaxed = lambda: anneal, lambda: anneal.x

    def save(self, run: Run) -> None:
        if self.stored and run.best.score[0] == math.inf:
            return
        state = {"work": run.budget.work}
        if run.anneal:
            anneal = run.anneal()
            state |= {"position": anneal.position, "pressure": anneal.pressure}
        try:
            with replacing(self.path) as stream:
                write_archive(stream, run.result(), state)
        except OSError as error:
            # A full disk must not cost the run as well.
            warnings.warn(f"cannot write checkpoint {self.path}: {error.strerror}", stacklevel=2)

    def save_if_due(self, run: Run) -> None:
        began = perf_counter()
        if began >= self._due and not run.status:
            self.save(run)
            self._due = began + max(self._interval, (perf_counter() - began) / SAVING_SHARE)
            self._interval = min(1.5 * self._interval, LONGEST_INTERVAL)

    @contextmanager
    def guarding(self, run: Run) -> Iterator[None]:
        """Save however the run ends, SIGTERM included."""
        with sigterm_as_interrupt():
            try:
                yield
            except KeyboardInterrupt:
                run.status = "interrupted"
                raise
            finally:
                self.save(run)


def _read(path: Path, problem: Problem) -> Archive:
    way_out = "it is left as it is, so move it or name another checkpoint"
    try:
        stored = read_archive(path)
    except ValueError as error:
        raise ValueError(f"checkpoint {error}; {way_out}") from None
    if stored.result.problem != problem:
        theirs, ours = stored.result.problem.arguments(), problem.arguments()
        changes = [f"{key}={theirs[key]!r}" for key in ours if theirs[key] != ours[key]]
        raise ValueError(
            f"checkpoint {path} belongs to another problem "
            f"({', '.join(changes) or 'other fixed codes'}); {way_out}"
        )
    return stored
