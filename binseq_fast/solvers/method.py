"""What the table of methods knows about each."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from .. import checks
from ..problem import Problem
from ..runtime.run import Run, Steps
from . import costs

Options = Mapping[str, Any]


def _search_memory(problem: Problem, _: Any) -> float:
    return costs.search_memory(problem)


def _gradient_cost(problem: Problem, _: Any) -> float:
    return costs.gradient(problem)


@dataclass(frozen=True)
class Method:
    """`settle` checks the options against the problem, and returns the settings that `solve` gets.
    `memory` gives the bytes that it needs, `step_cost` the seconds of its longest step, and
    `way_out` how to need less."""

    settle: Callable[[Problem, Options], Any]
    solve: Callable[[Run, Any], Steps]
    memory: Callable[[Problem, Any], float] = _search_memory
    step_cost: Callable[[Problem, Any], float] = _gradient_cost
    way_out: str = "use a smaller length or count"


def check_names(method: str, options: Options, allowed: Collection[str]) -> None:
    for name in options:
        if not allowed:
            raise ValueError(f"unknown option {name!r}: method {method!r} takes no options")
        checks.choice(f"{method} option", name, allowed)


def refuse_constraints(method: str, problem: Problem) -> None:
    if problem.constrained:
        name = "balanced" if problem.balanced else "zero_first_sidelobe"
        raise ValueError(f'method {method!r} cannot honour {name}=True; use "auto" or "search"')
