"""MM-WeCorr: majorisation-minimisation of the weighted ISL of a unimodular set, by transform.

It is one of the two baselines of Wang's ADMM paper, and is accelerated by SQUAREM.
docs/internals/algorithms.md derives the step. The binary result is the sign of the real part, after
the best phase rotation of each sequence. With free phases, the result is the unimodular set itself.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._kernels.continuous.majorant import Majorant
from .._kernels.continuous.squarem import Squarem
from .._kernels.core.draws import Draws
from .._kernels.core.layout import Layout
from .._kernels.core.short_run import ShortRun
from .._kernels.core.stepper import advance
from .._kernels.core.twiddles import cyclic_roots
from .._problem import checks
from .._problem.checks import Chips
from .._problem.problem import Problem
from .._problem.traits import BASIC_TRAITS, PHASES
from .._runtime.history import MOST_ROWS
from .._runtime.run import Run, Steps
from .._runtime.short import JobOutline, ShortPlan
from .._runtime.slices import SLICE_SECONDS
from .method import Method, Options, check_names


def parse_options(problem: Problem, options: Options) -> float:
    """Return the tolerance at which the iteration counts as converged."""
    check_names("mm_wecorr", options, ("tol",))
    alphabet = problem.alphabet
    if not (alphabet.is_binary or alphabet.is_free):
        raise ValueError(
            f"method 'mm_wecorr' cannot honour phases={alphabet.argument}; "
            'use "auto", or phases="free"'
        )
    return checks.real("tol", options.get("tol", 1e-7))


def transform_size(problem: Problem) -> int:
    """Return the least power of two that is at least twice the length."""
    return 2 * 2 ** (problem.length - 1).bit_length()


def squared_weights(problem: Problem) -> NDArray[np.float64]:
    """Return the squared weights, as shares of the largest, by [cross or auto, wrap, lag]."""
    return np.ascontiguousarray((problem.weights / problem.largest_weight) ** 2)


def eigenvalue_bound(problem: Problem) -> int:
    """Return the most products of chips in one sidelobe, times the number of wraps.

    This bounds the largest eigenvalue of the ISL's quartic term.
    """
    first_lag, _ = problem.active_ranges[0]
    overlap = problem.length if problem.cyclic else problem.length - first_lag
    return len(problem.wraps) * overlap


def builder(problem: Problem, layout: Layout, tolerance: float) -> Callable[[Draws], Squarem]:
    """Return a function that makes the kernel of a run. The tables are worked out only once."""
    roots = cyclic_roots(transform_size(problem))
    weights = squared_weights(problem)
    bound = eigenvalue_bound(problem)

    def build(draws: Draws) -> Squarem:
        return Squarem(Majorant(layout, weights, bound, roots), draws, tolerance)

    return build


def solve(run: Run, tolerance: float) -> Steps:
    build = builder(run.problem, run.layout, tolerance)
    squarem = build(run.draws)
    start = run.best.chips
    if start.imag.any():
        squarem.start_from_phasors(start)
    else:
        squarem.start(start.real.astype(np.int8))
    answer = squarem.relaxed if run.problem.alphabet.is_free else squarem.best_sequences
    run.relaxed = squarem.relaxed
    while run.budget.used() < 1:
        advance([squarem], 1, 1)  # One step, on one thread.
        if run.kernels.stopped:
            return
        run.budget.spend(1, step_cost(run.problem))
        run.columns = {"relaxed_isl": squarem.isl}
        # The answer is the last iterate, even if an earlier one rounded to better chips.
        run.replace(answer())
        if squarem.converged and not run.status:
            run.status = "converged"
        yield


def plan_short(outline: JobOutline, tolerance: float) -> ShortPlan | None:
    seconds = outline.max_iter * step_cost(outline.problem)
    if seconds > SLICE_SECONDS or outline.max_iter >= MOST_ROWS - 1:
        return None
    build = builder(outline.problem, outline.layout, tolerance)
    iterations = int(outline.max_iter)

    def prepare(run: ShortRun, chips: Chips, draws: Draws) -> None:
        run.set_steppers([build(draws)], [chips])
        run.set_iterations(iterations, keeps_last=not outline.has_x0)

    return ShortPlan(
        outline, prepare, seconds, rows=iterations + 1, reported=("relaxed_isl",), relaxed=True
    )


def memory(problem: Problem, _: Any) -> float:
    """Return the bytes that the method needs."""
    return 500 * problem.chip_count


def step_cost(problem: Problem, _: Any = None) -> float:
    """Return the seconds of an iteration.

    An iteration evaluates about three points, each by two transforms per pair and per code.
    """
    size = transform_size(problem)
    return 2e-6 + 6e-9 * problem.count * (problem.count + 1) * size * math.log2(size)


SUPPORTS = BASIC_TRAITS - {"fixed"} | {PHASES}
METHOD = Method(parse_options, solve, memory, step_cost, plan_short=plan_short, supports=SUPPORTS)
