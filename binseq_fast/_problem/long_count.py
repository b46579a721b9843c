"""Running a count in the kernels. A long one gets threads, a progress bar and Ctrl-C."""

from collections.abc import Callable

from .._kernels.core.team import Team
from .._machine.pool import helper_thread
from .._machine.progress import ProgressBar
from .._machine.threads import usable_threads
from .problem import Problem
from .term import ComputeOptions

# Fewer correlation values than this take a few milliseconds, and are not worth a thread.
FEWEST_VALUES_FOR_THREADS = 1 << 21
SECONDS_BEFORE_PROGRESS = 0.5
PROGRESS_TEXT = "counting the sidelobes"


def value_count(problem: Problem) -> int:
    """Return about how many correlation values a count takes, for each wrap."""
    return problem.pairs * problem.length * problem.sidelobes.doppler_shift_count


def team_for_count(problem: Problem, compute_options: ComputeOptions) -> Team:
    """Make the team of threads for a count in the kernels."""
    if value_count(problem) < FEWEST_VALUES_FOR_THREADS:
        return Team(1)
    return Team(usable_threads(compute_options.threads))


def run_count(
    counting: Callable[[], None],
    stop: Callable[[], None],
    share_done: Callable[[], float],
    problem: Problem,
    compute_options: ComputeOptions,
) -> None:
    """Call `counting`. A long count runs on a helper thread, with progress and Ctrl-C."""
    if value_count(problem) < FEWEST_VALUES_FOR_THREADS:
        counting()
        return
    bar = ProgressBar(compute_options.progress, delay=SECONDS_BEFORE_PROGRESS)

    def show_and_keep_waiting() -> bool:
        bar.show(share_done(), PROGRESS_TEXT)
        return True

    with bar, helper_thread(stop, show_and_keep_waiting) as call:
        call(counting)
