"""A tabu search that is so short that each walker needs one start and one slice."""

from functools import partial

from ..._kernels.core.draws import Draws
from ..._kernels.core.short_run import ShortRun
from ..._kernels.core.team import Team
from ..._problem.checks import Chips
from ..._problem.problem import Problem
from ..._runtime.candidates import Best
from ..._runtime.draws import first_chips, shuffled
from ..._runtime.run import Run, Steps
from ..._runtime.short import JobOutline, ShortPlan
from ..._runtime.slices import SLICE_SECONDS, in_slices
from .walkers import UNTIMED_WALKERS, choose_walkers, is_large_set, rescale_tables, walker_kind


def _walker_count(problem: Problem) -> int:
    return 1 if is_large_set(problem) else UNTIMED_WALKERS


def is_one_slice(problem: Problem, steps: float, q: float | None = None) -> bool:
    kind = walker_kind(problem, q)
    return steps <= _walker_count(problem) * (min(SLICE_SECONDS / kind.cost, kind.longest_walk) - 1)


def names_of_walks(built: Best | None) -> list[str]:
    """The first walker starts from the construction, if there is one."""
    return [f"{built.found_by if built else 'random'} + search", "random + search"]


def walk_briefly(run: Run, built: Best | None) -> Steps:
    """What `plan_walks` does in the kernels, for a run that is watched."""
    starts = [shuffled(built.chips, run.problem, run.draws)] if built else []
    if built:
        run.accept(starts[0], built.found_by, built.score)
        yield
    walkers = choose_walkers(run)
    team = walkers.team
    walkers.start(starts + [first_chips(run.problem, run.draws) for _ in team[len(starts) :]])

    def collect() -> None:
        for walker, name in zip(team, names_of_walks(built), strict=False):
            run.collect(walker, name)
        rescale_tables(walkers.kind, team)

    collect()
    for _ in in_slices(run, team, walkers.kind.cost):
        collect()
        yield


def plan_walks(
    outline: JobOutline,
    q: float | None,
    given: int,
    built: Best | None = None,
    names: tuple[str, ...] = (),
) -> ShortPlan | None:
    """Up to `given` walkers start from the run's first chips, and the others from random ones."""
    problem, layout, kind = outline.problem, outline.layout, walker_kind(outline.problem, q)
    if not is_one_slice(problem, outline.max_iter, q):
        return None
    alone, steps, count = Team(1), int(outline.max_iter), _walker_count(problem)

    def prepare(run: ShortRun, first: Chips, draws: Draws) -> None:
        offered = shuffled(built.chips, problem, draws) if built else None
        team = [kind.build(layout, draws.seed(), alone) for _ in range(count)]
        starts = [first] * min(given, count) if offered is None else [offered]
        starts += [first_chips(problem, draws) for _ in team[len(starts) :]]
        run.set_steppers(team, starts, offered, built and built.score)
        run.set_walk(steps)

    adjust = partial(rescale_tables, kind) if kind.tables else None
    return ShortPlan(outline, prepare, steps * kind.cost, rows=4, names=names, adjust=adjust)
