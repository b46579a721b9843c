"""The plan for a tabu search that is so short that each walker needs one start and one slice."""

from functools import partial

from ..._kernels.core.draws import Draws
from ..._kernels.core.short_run import ShortRun
from ..._kernels.core.team import Team
from ..._problem.checks import Chips
from ..._runtime.candidates import Best
from ..._runtime.draws import first_chips, shuffled
from ..._runtime.short import JobOutline, ShortPlan
from ..._runtime.slices import SLICE_SECONDS
from .walkers import UNTIMED_WALKERS, is_large_set, rescale_tables, walker_kind


def plan_walks(
    outline: JobOutline,
    q: float | None,
    given: int,
    construction: Best | None = None,
    names: tuple[str, ...] = (),
) -> ShortPlan | None:
    """Up to `given` walkers start from the run's first chips, and the others from random ones."""
    problem, layout, kind = outline.problem, outline.layout, walker_kind(outline.problem, q)
    count = 1 if is_large_set(problem) else UNTIMED_WALKERS
    if outline.max_iter > count * min(SLICE_SECONDS / kind.cost, kind.longest_walk) - count:
        return None
    alone, steps, given = Team(1), int(outline.max_iter), min(given, count)

    def prepare(run: ShortRun, first: Chips, draws: Draws) -> None:
        offered = construction and shuffled(construction.chips, problem, draws)
        team = [kind.build(layout, draws.seed(), alone) for _ in range(count)]
        starts = [first] * given + [first_chips(problem, draws) for _ in range(count - given)]
        run.set_steppers(team, starts, offered, construction and construction.score)
        run.set_walk(steps)

    adjust = partial(rescale_tables, kind) if kind.tables else None
    return ShortPlan(outline, prepare, steps * kind.cost, rows=3, names=names, adjust=adjust)
