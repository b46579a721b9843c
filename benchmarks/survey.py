"""The default method against every strategy, construction and method, on random problems.

Each rival runs alone for the same time. Two more are `auto` itself: at a quarter of the time, and
with no structure. The figure is how far `auto` is behind, in dB.
"""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from measure import heading, row

import binseq_fast as bf
from binseq_fast._problem.problem import WRAPS, Problem
from binseq_fast._runtime.budget import Budget
from binseq_fast._runtime.run import Run
from binseq_fast.constraints import feasible_signs
from binseq_fast.solvers import METHODS
from binseq_fast.solvers._strategies import Strategy, fitting
from binseq_fast.solvers._strategies.constructions import CONSTRUCTIONS

MARGIN_DB = 0.5


def draw(rng: np.random.Generator) -> dict[str, Any]:
    length = round(50 * 100 ** rng.random())
    count = 1 if rng.random() < 0.25 else round(256 ** rng.random())
    last = max(1, round((length / 2) ** rng.random()))
    given = {
        "length": length,
        "count": count,
        "correlation": str(rng.choice(list(WRAPS))),
        "lags": None if rng.random() < 0.6 else f"0-{last}",
        "objective": str(rng.choice(["psl", "psl", "psl", "isl", "l6"])),
        "balanced": bool(rng.random() < 0.2),
        "zero_first_sidelobe": bool(rng.random() < 0.1),
    }
    if rng.random() < 0.25:
        # Each cycle of Doppler costs as much as sixteen sets at rest, so these sets are smaller.
        given |= {"doppler": round(0.05 * 60 ** rng.random(), 2), "count": round(count**0.6)}
    return given


def alone(kind: type[Strategy], run: Any, _: Any) -> Any:
    [strategy] = fitting(run, (kind,))
    yield from strategy.alone()


def constructions(problem: Problem) -> dict[str, float]:
    """The first members of each construction, repaired where they break a constraint."""
    values, rng = {}, np.random.default_rng(0)
    for construction in CONSTRUCTIONS:
        for pool in (
            construction.pools(problem, problem.count) if construction.fits(problem) else ()
        ):
            codes = feasible_signs(pool.codes[: problem.count], problem, rng)
            given = {"x0": codes, "method": lambda run, _: None}
            value = bf.design(**problem.arguments(), **given, threads=1).value
            values[pool.name] = min(value, values.get(pool.name, math.inf))
    return values


def behind(ours: float, theirs: float, objective: str) -> float:
    if ours == theirs:
        return 0.0
    ratio = math.log10(max(ours, 1e-9) / max(theirs, 1e-9))
    return (10 if objective == "isl" else 20) * ratio


def contest(
    given: dict[str, Any], seconds: float
) -> tuple[bf.Result, dict[str, float], dict[str, float]]:
    problem, budget = Problem.checked(**given), {"time_limit": seconds, "threads": 1, "rng": 0}
    ours = bf.design(**given, **budget)
    if ours.status == "optimal":
        return ours, {}, constructions(problem)
    kinds = [type(each) for each in fitting(Run(problem, "", 0, None, Budget(), None, 1))]
    rivals: dict[str, Any] = {kind.__name__: {"method": partial(alone, kind)} for kind in kinds}
    for name, method in METHODS.items():
        if name != "auto" and not problem.unsupported(method.supports):
            rivals[name] = {"method": name}
    rivals["quarter of the time"] = {"time_limit": seconds / 4}
    rivals["no structure"] = {"options": {"structured": False}}
    values = {name: bf.design(**given, **budget | each).value for name, each in rivals.items()}
    return ours, values, constructions(problem)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=200)
    parser.add_argument("--seconds", type=float, default=0.5, help="on one thread, for each run")
    parser.add_argument("--seed", type=int, default=0, help="of the problems")
    parser.add_argument("--processes", type=int, default=2)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    problems = [draw(rng) for _ in range(arguments.problems)]
    heading("problem", "auto", "value", "rival", "value", "dB behind")
    behind_any = behind_construction = 0
    with ProcessPoolExecutor(arguments.processes) as pool:
        outcomes = pool.map(partial(contest, seconds=arguments.seconds), problems)
        for given, (ours, rivals, built) in zip(problems, outcomes, strict=True):
            gap = partial(behind, ours.value, objective=given["objective"])
            name, value = min(
                (rivals | built).items(), key=lambda p: p[1], default=("", ours.value)
            )
            lost = any(gap(each) > 1e-4 for each in built.values())
            behind_any, behind_construction = (
                behind_any + (gap(value) > MARGIN_DB),
                behind_construction + lost,
            )
            if lost or gap(value) > MARGIN_DB:
                text = " ".join(
                    key if each is True else str(each) for key, each in given.items() if each
                )
                row([text, ours.method, ours.value, name, value, gap(value)])
    print(
        f"\nOf {len(problems)} problems, auto is over {MARGIN_DB} dB behind on {behind_any}, "
        f"and behind a construction on {behind_construction}."
    )


if __name__ == "__main__":
    main()
