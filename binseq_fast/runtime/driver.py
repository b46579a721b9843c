"""Running a solver's slices, with the callback, the progress bar and checkpoints between them."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any

from ..result import Interrupted, Result
from .checkpoint import Checkpoint
from .progress import SECONDS_BETWEEN, ProgressBar
from .run import Run, Steps
from .threads import POLL_SECONDS


@dataclass
class Watchers:
    """Everything that looks at a run from outside. Setting `cancel` acts like Ctrl-C."""

    callback: Callable[[Result], Any] | None = None
    progress: bool = False
    cancel: threading.Event | None = None


def drive(
    run: Run, solver: Steps, watchers: Watchers, checkpoint: Checkpoint | None, long_slices: bool
) -> Result:
    bar = ProgressBar(watchers.progress)
    steps = _from_the_start(run, solver)
    interval = 0 if watchers.callback else SECONDS_BETWEEN
    try:
        with (
            checkpoint.guarding(run) if checkpoint else nullcontext(),
            _place(run, watchers, run.threads > 1 or long_slices) as call,
        ):
            while not run.status:
                call(lambda: _advance(run, steps, interval))
                if checkpoint:
                    checkpoint.save_if_due(run)
                _report(run, watchers, bar)
    except KeyboardInterrupt:
        run.status = "interrupted"
        raise Interrupted(run.result()) from None
    finally:
        bar.clear()
    return run.result()


def _from_the_start(run: Run, solver: Steps) -> Steps:
    start = run.best
    if run.resumed:
        run.offer(*run.resumed)
    run.offer(start.chips, start.found_by)
    yield
    yield from solver


def _advance(run: Run, steps: Steps, seconds: float) -> None:
    until = run.budget.elapsed + seconds
    for _ in steps:
        run.record()
        if run.status or run.abandoned or run.budget.elapsed >= until:
            return
    run.status = run.status or run.budget.status()


def _report(run: Run, watchers: Watchers, bar: ProgressBar) -> None:
    if watchers.cancel and watchers.cancel.is_set():
        raise KeyboardInterrupt
    if not run.status and run.budget.elapsed > run.budget.deadline:
        run.status = "time_limit"
    if bar.active:
        bar.show(run.budget.used(), f"{run.problem.objective.name} {run.best.score[0]:.7g}")
    if watchers.callback and not run.status:
        try:
            watchers.callback(run.result())
        except StopIteration:
            run.status = "callback"


@contextmanager
def _place(
    run: Run, watchers: Watchers, apart: bool
) -> Iterator[Callable[[Callable[[], None]], None]]:
    """A way to call the solver: in this thread, or in a helper that can be left behind."""
    if not apart:
        yield lambda work: work()
        return
    helper = ThreadPoolExecutor(1, "binseq_fast")
    pending: list[Future[None]] = []

    def call(work: Callable[[], None]) -> None:
        pending[:] = [helper.submit(work)]
        while not wait(pending, POLL_SECONDS).done:
            if watchers.cancel and watchers.cancel.is_set():
                raise KeyboardInterrupt
            if run.budget.elapsed > run.budget.deadline:
                run.status = "time_limit"
                return
        pending[0].result()

    try:
        yield call
    finally:
        run.abandon()
        wait(pending, POLL_SECONDS)
        helper.shutdown(wait=False)
