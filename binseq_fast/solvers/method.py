"""An entry of the table of methods, and the checks that all methods share."""

from collections.abc import Callable, Collection, Generator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from .._problem import checks
from .._problem.problem import Problem
from .._problem.traits import ALL_TRAITS, CORRELATION_TRAITS, PHASES, unsupported
from .._runtime.run import Run, Steps
from .._runtime.short import JobOutline, ShortPlan
from . import costs

Options = Mapping[str, Any]


def _search_memory(problem: Problem, _: Any) -> float:
    return costs.search_memory(problem)


def _gradient_cost(problem: Problem, _: Any) -> float:
    return costs.gradient(problem)


@dataclass(frozen=True)
class Method:
    """An entry of `METHODS`.

    Parameters
    ----------
    parse_options : callable
        Takes the problem and the options, refuses what the method cannot honour, and returns the
        settings that `solve` gets.
    solve : callable
        A generator function of the run and the settings. It yields after each slice of work.
    memory, step_cost : callable
        Take the problem and the settings, and give the bytes that the method needs and the
        seconds of its longest step.
    memory_advice : str
        The advice that a refusal for lack of memory gives.
    plan_short : callable, optional
        Takes a `JobOutline` and the settings. For a run of a few milliseconds it may return a
        `ShortPlan`, which gives what `solve` would without holding the GIL.
    supports : frozenset of str
        The traits of a problem that it can honour, by name or by group. Any other is refused.
    """

    parse_options: Callable[[Problem, Options], Any]
    solve: Callable[[Run, Any], Steps]
    memory: Callable[[Problem, Any], float] = _search_memory
    step_cost: Callable[[Problem, Any], float] = _gradient_cost
    memory_advice: str = "use a smaller length or count"
    plan_short: Callable[[JobOutline, Any], ShortPlan | None] | None = None
    supports: frozenset[str] = CORRELATION_TRAITS


def from_callable(function: Callable[..., Any]) -> Method:
    """Make a method of a user's function, or generator function, of the run and the options."""
    return Method(
        _copy_options, partial(_solve_by_function, function), supports=ALL_TRAITS | {PHASES}
    )


def _copy_options(_: Problem, options: Options) -> Options:
    return dict(options)


def _solve_by_function(function: Callable[..., Any], run: Run, options: Options) -> Steps:
    """Run a user's method, and offer any chips that it returns."""
    outcome = function(run, options)
    if isinstance(outcome, Generator):
        outcome = yield from outcome
    if outcome is not None:
        run.offer(outcome)
    if run.budget.used() < 1 and not run.status:
        run.status = "converged"
    yield


def check_names(method: str, options: Options, allowed: Collection[str]) -> None:
    """Refuse any option that the method does not have."""
    if options and not allowed:
        name = next(iter(options))
        raise ValueError(f"unknown option {name!r}: method {method!r} takes no options")
    for name in options:
        checks.choice(f"{method} option", name, allowed)


def refuse_unsupported(method: str, problem: Problem, supports: Collection[str]) -> None:
    """Refuse a problem that has a trait which the method does not support."""
    names = unsupported(problem, supports)
    if PHASES in names:
        phases = problem.alphabet.argument
        raise ValueError(f'method {method!r} cannot honour phases={phases!r}; use "auto"')
    if names:
        way_out = '"auto" or "search"' if problem.alphabet.is_binary else '"auto"'
        raise ValueError(f"method {method!r} cannot honour {names[0]}; use {way_out}")
