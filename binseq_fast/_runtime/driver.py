"""Running a solver's slices, with the callback, the progress bar and checkpoints between them."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any

from .._machine.pool import helper_thread
from .._machine.progress import SECONDS_BETWEEN, ProgressBar
from .._problem.terms import value_name
from ..result import Interrupted, Result
from .checkpoint import Checkpoint
from .run import Driven, Run, Steps

# Any method soon beats a random start, so one with more sidelobes than this is not worth scoring.
MOST_SIDELOBES_SCORED = 1 << 24
# A random start is not scored either if that would take over about 1% of the time limit.
SIDELOBES_PER_SECOND_OF_LIMIT = 2e6
# A start with no more sidelobes than this is scored under any time limit.
SIDELOBES_ALWAYS_SCORED = 1 << 16


@dataclass
class Watchers:
    """What looks at a run from outside. If `cancelled()`, the run ends as by Ctrl-C."""

    callback: Callable[[Result], Any] | None = None
    progress: bool = False
    cancelled: Callable[[], bool] = lambda: False


def drive(
    run: Driven, steps: Steps, watchers: Watchers, checkpoint: Checkpoint | None, long_slices: bool
) -> Result:
    """Do the slices of a run to their end, and return the result.

    `long_slices` says that a single slice may take too long for Ctrl-C and the deadline to wait.
    """
    bar = ProgressBar(watchers.progress)
    # A callback sees every slice.
    interval = 0 if watchers.callback else SECONDS_BETWEEN
    saving_at_the_end = checkpoint.guarding(run) if checkpoint else nullcontext()
    solver_thread: AbstractContextManager[Callable[[Callable[[], Any]], Any]]
    if run.threads > 1 or long_slices:
        solver_thread = helper_thread(run.kernels.stop, lambda: _may_continue(run, watchers))
    else:
        # A kernel that is quick and serial runs in this thread, which saves starting another.
        solver_thread = nullcontext(lambda work: work())
    try:
        with saving_at_the_end, solver_thread as call:
            while not run.status:
                call(lambda: _advance(run, steps, interval))
                if checkpoint:
                    checkpoint.save_if_due(run)
                _report(run, watchers, bar)
        return run.result()
    except KeyboardInterrupt:
        run.status = "interrupted"
        raise Interrupted(run.result()) from None
    except RuntimeError as error:
        # This is what Python makes of a user's StopIteration that passes through a solver.
        if error.args == ("generator raised StopIteration",) and error.__cause__:
            raise error.__cause__ from None
        raise
    finally:
        bar.clear()


def from_the_start(run: Run, solver: Steps) -> Steps:
    """The slices of a whole run: one that scores the start, and then those of the solver."""
    for source, given in run.found.unscored.items():
        run.accept(given.chips, given.found_by, source=source)
    if not run.has_start and _is_cheap_to_score(run):
        run.accept(run.best.chips, run.best.found_by)
    yield
    yield from solver
    run.finish()


def _is_cheap_to_score(run: Run) -> bool:
    """Whether a random start has few enough sidelobes to be worth its score."""
    sidelobes = run.problem.pairs * run.problem.length
    affordable = min(MOST_SIDELOBES_SCORED, SIDELOBES_PER_SECOND_OF_LIMIT * run.budget.time_limit)
    return sidelobes <= max(affordable, SIDELOBES_ALWAYS_SCORED)


def _advance(run: Driven, steps: Steps, seconds: float) -> None:
    """Run slices for about so many seconds, and at least one. Set the status if none is left."""
    until = run.budget.elapsed + seconds
    for _ in steps:
        run.record()
        if run.status or run.kernels.stopped or run.budget.elapsed >= until:
            return
    run.status = run.status or run.budget.status()


def _may_continue(run: Driven, watchers: Watchers) -> bool:
    """Whether the deadline is still ahead. If it is not, the run gets the status "time_limit"."""
    if watchers.cancelled():
        raise KeyboardInterrupt
    if not run.status and run.budget.elapsed > run.budget.deadline:
        run.status = "time_limit"
    return run.budget.elapsed <= run.budget.deadline


def _report(run: Driven, watchers: Watchers, bar: ProgressBar) -> None:
    """Between slices: notice the deadline, draw the bar, and call the callback."""
    _may_continue(run, watchers)
    if bar.active:
        bar.show(run.budget.used(), f"{value_name(run.problem)} {run.value:.7g}")
    if watchers.callback and not run.status:
        try:
            watchers.callback(run.result())
        except StopIteration:
            run.status = "callback"
