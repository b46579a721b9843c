"""ℓp-box, penalty-box and box ADMM: their settings, their start and their loop.

The iteration itself belongs to an engine: the kernels, or their numpy equivalents in bf.reference.
docs/internals/admm.md states it. A block is one sidelobe, with its own copies of the codes.
L, the option `lipschitz`, is the curvature that is assumed for a block, so a larger L gives a
shorter step.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._features.correlation import gradient_over_pairs
from .._kernels.continuous.admm_blockwise import Blockwise
from .._kernels.continuous.admm_collapsed import Collapsed
from .._kernels.core.draws import Draws
from .._kernels.core.layout import Layout
from .._kernels.core.short_run import ShortRun
from .._kernels.core.stepper import advance
from .._kernels.core.team import Team
from .._problem import checks
from .._problem.checks import Chips
from .._problem.objective import LARGEST_Q
from .._problem.problem import Problem
from .._problem.terms import gradient_of, measure_of
from .._problem.traits import ANY_TERM, BASIC_TRAITS, is_correlation_alone
from .._runtime.run import Run, Steps
from .._runtime.short import JobOutline, ShortPlan
from .._runtime.slices import SLICE_SECONDS, in_slices
from . import costs
from ._search.exponents import exponent
from .admm_blocks import (
    Start,
    block_count,
    block_weights,
    blockwise_start,
    copies_per_code,
    first_means,
)
from .method import Method, Options, check_names, refuse_unsupported

# The name of each variant, and the options that only it has.
VARIANTS = {"lp_box_admm": ("p",), "penalty_box_admm": ("penalty",), "box_admm": ()}
SHARED_OPTIONS = ("form", "q", "rho", "lipschitz", "sigma", "tol")
# The options that are real numbers, with the range that single precision can carry.
RANGES = {
    "p": (1, 16),
    "rho": (1e-9, 1e12),
    "lipschitz": (1e-9, 1e12),
    "sigma": (0, 1e3),
    "penalty": (0, 1e12),
    "tol": (0, math.inf),
}
# The blockwise form takes as many iterations as Wang's paper does, if no budget is given.
PAPER_ITERATIONS = 500
# L / (N + 1) in the blockwise form. The paper's 2 gains 1.5 dB less in those iterations.
LIPSCHITZ_PER_CHIP = 0.5
# With few blocks, their steps are not averaged down, so L must be larger or the iterate diverges.
# L / (N + 1) is at least this, divided by the number of copies of a code.
FEW_BLOCKS_LIPSCHITZ = 16
# The bytes of a copy beside its chips: its line in the table of copies, the work space for building
# that table, and the four numbers of its block.
BYTES_PER_COPY = 120
# A run is cut into about so many rows of history, which have these further columns.
HISTORY_ROWS = 100
REPORTED = ("primal_residual", "dual_residual", "rho")
# The modelled core-seconds after which the paper's iterations are cut short, if no budget is given.
MOST_BLOCKWISE_WORK = 30.0


@dataclass(frozen=True)
class AdmmSettings:
    """The options, and below them the tuned constants, which docs/internals/admm.md explains."""

    # "blockwise" keeps the copies of every block, and "collapsed" only their means.
    form: str
    # The blocks are weighted so that their sum stands for the q-norm of the sidelobes.
    q: int
    # Whether the second copy of the set lies on the ℓp sphere. If not, it is in the box too.
    on_sphere: bool
    # Whether a block's weight is relative to the peak of its own pair, and not of the whole set.
    by_pair: bool
    p: float = 2.0
    # With None, rho is steered so that the planned share of chips changes sign.
    rho: float | None = None
    # With None, L follows from `lipschitz_per_rho` and `stiffness`.
    lipschitz: float | None = None
    # The scale of the slack in the constraints that tie the copies together.
    sigma: float = 0.0
    # The last weight of the push away from zero. With None, it follows from `relative_penalty`.
    penalty: float | None = 0.0
    # The run has converged when the primal and the dual residual add up to less than this.
    tol: float = 1e-3

    # rho starts at this many times the rms of the mean gradient.
    starting_rho: float = 1.0
    # The share of chips that change sign in an iteration, at the start and at the end.
    first_share: float = 4e-3
    last_share: float = 1e-4
    # L / rho in the collapsed form. Single sequences do alike from 4 to 12; sets do better near 4.
    lipschitz_per_rho: float = 5.0
    # L is at least this times (q - 1) N / Σw, the curvature that the heaviest sidelobe adds.
    stiffness: float = 2.7
    # The last penalty, as a multiple of the gradient's force towards zero at the start.
    relative_penalty: float = 1.0
    # Whether the blockwise form takes the collapsed form's step and weights, and so equals it.
    uniform: bool = False


class Engine(NamedTuple):
    """An implementation of the iteration, and what it costs."""

    # Makes the stepper of a run.
    build: Callable[[Run, AdmmSettings, Start], Any]
    # Takes the steppers, the number of iterations and the threads.
    step: Callable[[Sequence[Any], int, int], None]
    # The memory for each chip of a copy.
    bytes_per_entry: int
    # How many times longer an iteration takes than in the kernels.
    slowdown: float
    # The fixed seconds of an iteration in the collapsed form.
    overhead: float


def _collapsed(
    problem: Problem,
    layout: Layout,
    team: Team,
    settings: AdmmSettings,
    means: NDArray[np.float32] | None = None,
    draws: Draws | None = None,
    spread: float = 0,
) -> Collapsed:
    """Make the kernel of the collapsed form. Without `means`, it draws its own multipliers."""
    # ADMM weighs each sidelobe, so it cannot take the short cut to a set's ISL.
    if is_correlation_alone(problem):
        gradient = gradient_over_pairs(layout, team, settings.by_pair)
    else:
        gradient = gradient_of(problem, layout, team)
    return Collapsed(measure_of(problem, layout, team), gradient, settings, means, draws, spread)


def _build_kernel(run: Run, settings: AdmmSettings, start: Start) -> Any:
    team = Team(run.threads)
    if start.copies is None or start.sums is None:
        return _collapsed(run.problem, run.layout, team, settings, start.means)
    scales = block_weights(run.problem, start.copies)
    return Blockwise(run.layout, settings, start.means, start.sums, start.copies, scales, team)


KERNELS = Engine(_build_kernel, advance, bytes_per_entry=4, slowdown=1, overhead=1e-6)


def methods(engine: Engine) -> dict[str, Method]:
    """Return each variant as a method on this engine. Only the kernels serve other terms."""
    memory_advice = 'use options={"form": "collapsed"}, fewer lags, or a smaller length or count'
    compiled = engine is KERNELS
    return {
        name: Method(
            parse_options=partial(parse_options, name),
            solve=partial(solve, engine),
            memory=partial(memory, engine),
            step_cost=partial(step_cost, engine),
            memory_advice=memory_advice,
            plan_short=plan_short if compiled else None,
            supports=BASIC_TRAITS | {ANY_TERM} if compiled else BASIC_TRAITS,
        )
        for name in VARIANTS
    }


def _check_option_names(method: str, options: Options) -> None:
    """Refuse an unknown option. For one of another variant, say which variant that is."""
    for owner, names in VARIANTS.items():
        for name in names:
            if name in options and name not in VARIANTS[method]:
                raise ValueError(
                    f"option {name!r} belongs to {owner!r}, and {method!r} cannot use it"
                )
    check_names(method, options, SHARED_OPTIONS + VARIANTS[method])


def parse_options(method: str, problem: Problem, options: Options) -> AdmmSettings:
    _check_option_names(method, options)
    q = options.get("q", max(2, exponent(problem, for_peak=4)))
    if isinstance(q, float) and q.is_integer():
        q = int(q)
    settings = AdmmSettings(
        form=checks.choice("form", options.get("form", "collapsed"), ("collapsed", "blockwise")),
        q=checks.whole("q", q, 2, LARGEST_Q),
        on_sphere=method == "lp_box_admm",
        by_pair=problem.objective.kind == "psl_sum",
        penalty=None if method == "penalty_box_admm" else 0.0,
    )
    if settings.form == "blockwise":
        refuse_unsupported(f"{method} (blockwise)", problem, BASIC_TRAITS)
        per_chip = max(LIPSCHITZ_PER_CHIP, FEW_BLOCKS_LIPSCHITZ / copies_per_code(problem))
        settings = replace(settings, lipschitz=per_chip * (problem.length + 1))
    elif options.get("rho") is None:
        # An annealed run is often still for a moment, which is not convergence.
        settings = replace(settings, tol=0.0)
    given: dict[str, Any] = {
        name: checks.real(name, options[name], low, high)
        for name, (low, high) in RANGES.items()
        if options.get(name) is not None
    }
    return replace(settings, **given)


def memory(engine: Engine, problem: Problem, settings: AdmmSettings) -> float:
    """Return the bytes that a run needs."""
    copies = problem.count * copies_per_code(problem) if settings.form == "blockwise" else 0
    chip_entries = (copies + 24 * problem.count) * problem.length
    spectrum_entries = costs.transform_size(problem) * (3 * problem.count_with_fixed + 6)
    entries = float(chip_entries + spectrum_entries)
    features = sum(feature.memory(problem) for feature in problem.features)
    return features + engine.bytes_per_entry * entries + BYTES_PER_COPY * copies


def step_cost(engine: Engine, problem: Problem, settings: AdmmSettings) -> float:
    """Return the seconds of an iteration."""
    if settings.form == "blockwise":
        copies = problem.count * copies_per_code(problem)
        return engine.slowdown * 4e-10 * (copies + 10) * (problem.length + 100)
    return engine.overhead + engine.slowdown * (costs.gradient(problem) + costs.evaluation(problem))


def plan_short(outline: JobOutline, settings: AdmmSettings) -> ShortPlan | None:
    problem = outline.problem
    seconds = outline.max_iter * step_cost(KERNELS, problem, settings)
    if seconds > SLICE_SECONDS or settings.form == "blockwise":
        return None
    iterations = int(outline.max_iter)
    # The standard deviation of the mean of the blocks' multipliers, as in `first_means`.
    spread = math.sqrt(1 / block_count(problem))
    per_row = max(1, iterations // HISTORY_ROWS)

    def prepare(run: ShortRun, chips: Chips, draws: Draws) -> None:
        admm = _collapsed(problem, outline.layout, Team(1), settings, draws=draws, spread=spread)
        admm.pace = 1 / iterations
        run.set_steppers([admm], [chips])
        run.set_iterations(iterations, per_row=per_row)

    rows = iterations // per_row + 2
    return ShortPlan(outline, prepare, seconds, rows, REPORTED, relaxed=True)


def starting_state(run: Run, settings: AdmmSettings) -> Start:
    if settings.form == "blockwise":
        return blockwise_start(run)
    return Start(first_means(run, block_count(run.problem)))


def solve(engine: Engine, run: Run, settings: AdmmSettings) -> Steps:
    budget = run.budget
    # Only a run that was given no budget has a limit on its work.
    has_default_budget = budget.max_work < math.inf
    if settings.form == "blockwise" and has_default_budget:
        budget.max_iter = PAPER_ITERATIONS
        budget.max_work = MOST_BLOCKWISE_WORK
    cost = step_cost(engine, run.problem, settings)
    start = starting_state(run, settings)
    if run.kernels.stopped:
        return
    admm = engine.build(run, settings, start)
    del start  # A blockwise start is large, and this frame lives as long as the run.
    run.relaxed = admm.relaxed
    earlier_iterations = budget.iterations
    for _ in in_slices(run, [admm], cost, slices=HISTORY_ROWS, step=engine.step):
        # A slice is charged in full, even if the iteration converged within it.
        budget.iterations = earlier_iterations + admm.iterations
        run.collect(admm, run.method)
        run.columns = dict(zip(REPORTED, (admm.primal, admm.dual, admm.rho), strict=True))
        if admm.converged and not run.status:
            run.status = "converged"
        yield
