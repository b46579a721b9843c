"""ℓp-box, penalty-box and box ADMM: their settings, their start and their loop.

The iteration itself belongs to an engine: the kernels, or their numpy equivalents in bf.reference.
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
from .._problem.caching import cached
from .._problem.checks import Chips
from .._problem.objective import LARGEST_Q
from .._problem.problem import Problem
from .._problem.terms import gradient_of, measure_of
from .._problem.traits import ANY_TERM, BASIC_TRAITS, is_correlation_alone
from .._problem.weights import AUTO, CROSS
from .._runtime.run import Run, Steps
from .._runtime.short import JobOutline, ShortPlan
from .._runtime.slices import SLICE_SECONDS, in_slices
from . import costs
from ._search.exponents import exponent
from .method import Method, Options, check_names, refuse_unsupported

VARIANTS = {"lp_box_admm": ("p",), "penalty_box_admm": ("penalty",), "box_admm": ()}
# The options that are real numbers, with the range that single precision can carry.
RANGES = {
    "p": (1, 16),
    "rho": (1e-9, 1e12),
    "lipschitz": (1e-9, 1e12),
    "sigma": (0, 1e3),
    "penalty": (0, 1e12),
    "tol": (0, math.inf),
}
PAPER_ITERATIONS = 500
# L / (N + 1) in the blockwise form. The paper's 2 gains 1.5 dB less in those iterations.
BLOCKWISE_STEP = 0.5
# With few blocks, their steps are not averaged down, so L must be larger or the iterate diverges.
FEW_BLOCKS_STEP = 16
HISTORY_ROWS = 100
REPORTED = ("primal_residual", "dual_residual", "rho")
# The modelled core-seconds after which the paper's iterations are cut short, if no budget is given.
MOST_BLOCKWISE_WORK = 30.0


@dataclass(frozen=True)
class Settings:
    """The options, and below them the tuned constants; docs/admm.md says how those were chosen."""

    form: str
    q: int
    on_sphere: bool
    by_pair: bool
    p: float = 2.0
    rho: float | None = None
    lipschitz: float | None = None
    sigma: float = 0.0
    penalty: float | None = 0.0
    tol: float = 1e-3

    # rho starts at this many times the rms of the mean gradient.
    starting_rho: float = 1.0
    # The share of chips that change sign in an iteration, at the start and at the end.
    first_share: float = 4e-3
    last_share: float = 1e-4
    # Collapsed. From 4 to 12 single sequences do alike; sets do better at the low end.
    lipschitz_per_rho: float = 5.0
    # L is at least this times (q - 1) N / Σw, the curvature that the heaviest sidelobe adds.
    stiffness: float = 2.7
    # The last penalty, as a multiple of the gradient's pull towards zero at the start.
    relative_penalty: float = 1.0
    # Blockwise with the collapsed form's step and weights, which makes the two equal.
    uniform: bool = False


class Engine(NamedTuple):
    """`build` takes the run, the settings, the state and the blocks."""

    build: Callable[[Run, Settings, NDArray[Any], NDArray[np.intp] | None], Any]
    step: Callable[[Sequence[Any], int, int], None]
    bytes_per_entry: int
    slowdown: float
    overhead: float


def _collapsed(
    problem: Problem, layout: Layout, team: Team, settings: Settings, *start: Any
) -> Collapsed:
    # ADMM weighs each sidelobe, so it cannot take the short cut to a set's ISL.
    if is_correlation_alone(problem):
        gradient = gradient_over_pairs(layout, team, settings.by_pair)
    else:
        gradient = gradient_of(problem, layout, team)
    return Collapsed(measure_of(problem, layout, team), gradient, settings, *start)


def _build(run: Run, settings: Settings, state: Any, blocks: NDArray[np.intp] | None) -> Any:
    if blocks is None:
        return _collapsed(run.problem, run.layout, Team(run.threads), settings, state)
    return Blockwise(
        run.layout, settings, state, blocks, block_weights(run.problem, blocks), Team(run.threads)
    )


KERNELS = Engine(_build, advance, bytes_per_entry=12, slowdown=1, overhead=1e-6)


def methods(engine: Engine) -> dict[str, Method]:
    memory_advice = 'use options={"form": "collapsed"}, fewer lags, or a smaller length or count'
    on_engine = partial(solve, engine), partial(memory, engine), partial(step_cost, engine)
    native = (plan_short, BASIC_TRAITS | {ANY_TERM}) if engine is KERNELS else (None, BASIC_TRAITS)
    return {
        name: Method(partial(parse_options, name), *on_engine, memory_advice, *native)
        for name in VARIANTS
    }


def parse_options(method: str, problem: Problem, options: Options) -> Settings:
    shared = ("form", "q", "rho", "lipschitz", "sigma", "tol")
    for owner, names in VARIANTS.items():
        for name in set(names) & set(options) - set(VARIANTS[method]):
            raise ValueError(f"option {name!r} belongs to {owner!r}, and {method!r} cannot use it")
    check_names(method, options, shared + VARIANTS[method])
    q = options.get("q", max(2, exponent(problem, for_peak=4)))
    settings = Settings(
        form=checks.choice("form", options.get("form", "collapsed"), ("collapsed", "blockwise")),
        q=checks.whole("q", int(q) if isinstance(q, float) and q.is_integer() else q, 2, LARGEST_Q),
        on_sphere=method == "lp_box_admm",
        by_pair=problem.objective.kind == "psl_sum",
        penalty=None if method == "penalty_box_admm" else 0.0,
    )
    if settings.form == "blockwise":
        refuse_unsupported(f"{method} (blockwise)", problem, BASIC_TRAITS)
        step = max(BLOCKWISE_STEP, FEW_BLOCKS_STEP / block_count(problem))
        settings = replace(settings, lipschitz=step * (problem.length + 1))
    elif options.get("rho") is None:
        # An annealed run is often still for a moment, which is not convergence.
        settings = replace(settings, tol=0.0)
    given: dict[str, Any] = {
        name: checks.real(name, options[name], *RANGES[name])
        for name in RANGES
        if options.get(name) is not None
    }
    return replace(settings, **given)


def block_lags(problem: Problem) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The lags of the blocks of a sequence with itself, and of a pair.

    A sidelobe and its mirror image r_ji(-l) are one function of X, and share a block.
    """
    lags = np.flatnonzero(problem.mirrored_lag_mask)
    if problem.cyclic:
        return lags[(lags > 0) & (2 * lags <= problem.length)], lags
    return lags[lags > 0], np.concatenate([-lags[lags > 0][::-1], lags])


@cached
def block_count(problem: Problem) -> int:
    if not problem.weighted:
        own, cross = (len(problem.wraps) * len(lags) for lags in block_lags(problem))
    else:
        own, cross = (
            int(np.count_nonzero(problem.weights[kind][:, abs(lags)]))
            for kind, lags in zip((AUTO, CROSS), block_lags(problem), strict=True)
        )
    return problem.count * own + (problem.pairs - problem.count) * cross


def block_weights(problem: Problem, blocks: NDArray[np.intp]) -> NDArray[np.float64]:
    """The weight of each block, as a share of the largest."""
    i, j, view, lag = blocks.T
    return problem.weights[(i == j).astype(int), view, abs(lag)] / problem.largest_weight


def list_blocks(problem: Problem) -> NDArray[np.intp]:
    """Rows (i, j, view, l), for the sidelobe Σ x_i[k]·x_j[k+l] under problem.wraps[view]."""
    own, cross = block_lags(problem)
    blocks = np.concatenate(
        [
            np.column_stack(np.broadcast_arrays(i, j, view, own if i == j else cross))
            for i in range(problem.count)
            for j in range(i, problem.count_with_fixed)
            for view in range(len(problem.wraps))
        ]
    ).astype(np.intp, order="C")
    return blocks[block_weights(problem, blocks) > 0] if problem.weighted else blocks


def memory(engine: Engine, problem: Problem, settings: Settings) -> float:
    copies = block_count(problem) + 40 if settings.form == "blockwise" else 6
    spectra = 4 * costs.transform_size(problem) * (3 * problem.count_with_fixed + 6)
    terms = sum(feature.memory(problem) for feature in problem.features)
    return terms + engine.bytes_per_entry * (problem.chip_count * copies + spectra / 12)


def step_cost(engine: Engine, problem: Problem, settings: Settings) -> float:
    if settings.form == "blockwise":
        return engine.slowdown * 7e-10 * (block_count(problem) + 10) * (problem.chip_count + 100)
    return engine.overhead + engine.slowdown * (costs.gradient(problem) + costs.evaluation(problem))


def starting_state(run: Run, copies: int, blocks: int) -> NDArray[np.float32]:
    """Z at the start, and standard normal multipliers; or their means, for a single copy."""
    state = np.empty((3, copies, *run.best.chips.shape), np.float32)
    rows, multipliers = max(1, (1 << 19) // run.problem.chip_count), state[1:].ravel()
    for first in range(0, copies, rows):
        if run.kernels.stopped:
            break
        state[0, first : first + rows] = run.best.chips
        part = multipliers[2 * run.problem.chip_count * first :][
            : 2 * run.problem.chip_count * rows
        ]
        run.draws.normal(part, math.sqrt(copies / blocks))
    return state


def plan_short(outline: JobOutline, settings: Settings) -> ShortPlan | None:
    seconds = outline.max_iter * step_cost(KERNELS, outline.problem, settings)
    if seconds > SLICE_SECONDS or settings.form == "blockwise":
        return None
    iterations, spread = int(outline.max_iter), math.sqrt(1 / block_count(outline.problem))
    per_row = max(1, iterations // HISTORY_ROWS)

    def prepare(run: ShortRun, chips: Chips, draws: Draws) -> None:
        admm = _collapsed(outline.problem, outline.layout, Team(1), settings, None, draws, spread)
        admm.pace = 1 / iterations
        run.set_steppers([admm], [chips])
        run.set_iterations(iterations, 1, per_row)

    return ShortPlan(outline, prepare, seconds, iterations // per_row + 2, REPORTED, relaxed=True)


def solve(engine: Engine, run: Run, settings: Settings) -> Steps:
    problem = run.problem
    cost, blocks = step_cost(engine, problem, settings), None
    if settings.form == "blockwise":
        blocks = list_blocks(problem)
        if run.budget.max_work < math.inf:
            run.budget.max_iter, run.budget.max_work = PAPER_ITERATIONS, MOST_BLOCKWISE_WORK
    copies = 1 if blocks is None else len(blocks)
    state = starting_state(run, copies, block_count(problem))
    if run.kernels.stopped:
        return
    admm = engine.build(run, settings, state, blocks)
    del state
    run.relaxed = admm.relaxed
    before = run.budget.iterations
    for _ in in_slices(run, [admm], cost, slices=HISTORY_ROWS, step=engine.step):
        run.budget.iterations = before + admm.iterations
        run.collect(admm, run.method)
        run.columns = dict(zip(REPORTED, (admm.primal, admm.dual, admm.rho), strict=True))
        if admm.converged:
            run.status = run.status or "converged"
        yield
