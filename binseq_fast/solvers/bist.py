"""BiST: cyclic coordinate descent on θ·PSL² + (1−θ)·ISL.

It is one of the two baselines of Wang's ADMM paper. An iteration is a sweep over all chips.
"""

from dataclasses import replace

from .._kernels.core.draws import Draws
from .._kernels.core.layout import Layout
from .._kernels.core.short_run import ShortRun
from .._kernels.core.stepper import advance
from .._kernels.core.team import Team
from .._kernels.search.chip_state import ChipState
from .._kernels.search.descent import CoordinateDescent
from .._kernels.search.row_cache import RowCache
from .._problem import checks
from .._problem.checks import Chips
from .._problem.objective import Objective
from .._problem.problem import Problem
from .._problem.traits import BASIC_TRAITS
from .._runtime.run import Run, Steps
from .._runtime.short import JobOutline, ShortPlan, shared_layout
from .._runtime.slices import SLICE_SECONDS
from . import costs
from .method import Method, Options, check_names

# The authors' code gets a lower peak at this weight than at θ = 1, which soon stalls.
THETA_FOR_A_PEAK = 0.5
# A small problem nearly always converges within this many sweeps.
MOST_SWEEPS = 30


def parse_options(problem: Problem, options: Options) -> Objective:
    """Return the objective to descend, which need not be the problem's own."""
    check_names("bist", options, ("theta",))
    if "theta" in options:
        return _blend(checks.real("theta", options["theta"], 0, 1))
    if problem.objective.kind in ("psl", "psl_sum"):
        return _blend(THETA_FOR_A_PEAK)
    return problem.objective


def _blend(theta: float) -> Objective:
    return Objective(name="blend", kind="blend", parameter=theta)


def _descent(layout: Layout) -> CoordinateDescent:
    return CoordinateDescent(RowCache(ChipState(layout), Team(1), summed=False))


def _cost_per_chip(problem: Problem) -> float:
    """Return the seconds that it takes to try the flip of one chip."""
    return 1e-7 * problem.count_with_fixed + 3e-10 * costs.slots(problem).total


def solve(run: Run, descended: Objective) -> Steps:
    problem = run.problem
    budget = run.budget
    descent = _descent(run.kernels.layout_of(replace(problem, objective=descended)))
    descent.start(run.best.chips)
    cost = _cost_per_chip(problem)
    chips_per_slice = max(1, int(SLICE_SECONDS / cost))
    chips_tried = 0
    while budget.used() < 1 and not run.kernels.stopped:
        left_in_sweep = problem.chip_count - chips_tried % problem.chip_count
        steps = min(chips_per_slice, left_in_sweep)
        advance([descent], steps, 1)
        chips_tried += steps
        sweep_ended = steps == left_in_sweep
        budget.charge(steps * cost, iterations=1 if sweep_ended else 0)
        scoring_is_cheap = steps * cost > costs.evaluation(problem)
        if sweep_ended or scoring_is_cheap or budget.used() >= 1:
            run.accept(descent.best_sequences(), "bist")
        if sweep_ended and descent.converged and not run.status:
            run.status = "converged"
        yield


def plan_short(outline: JobOutline, descended: Objective) -> ShortPlan | None:
    problem = outline.problem
    sweeps = int(min(outline.max_iter, MOST_SWEEPS))
    seconds = sweeps * problem.chip_count * _cost_per_chip(problem)
    if seconds > SLICE_SECONDS:
        return None
    layout = shared_layout(replace(problem, objective=descended))

    def prepare(run: ShortRun, chips: Chips, _: Draws) -> None:
        run.set_steppers([_descent(layout)], [chips])
        run.set_iterations(sweeps, steps_each=problem.chip_count, rescored=True)

    return ShortPlan(outline, prepare, seconds, rows=sweeps + 1)


METHOD = Method(parse_options, solve, plan_short=plan_short, supports=BASIC_TRAITS)
