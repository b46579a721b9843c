"""The default method against every strategy, construction and method, on random problems.

Each rival runs alone for the same time. Two more are `auto` itself: at a quarter of the time, and
with no structure. The figure is how far `auto` is behind, in dB.
"""

import argparse
import math
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from measure import heading, row

import binseq_fast as bf
from binseq_fast._features.filter import CANCELLED_DB
from binseq_fast._problem.problem import Problem
from binseq_fast._problem.shape import WRAPS
from binseq_fast._problem.traits import unsupported
from binseq_fast._runtime.budget import Budget
from binseq_fast._runtime.run import Run
from binseq_fast.constraints import feasible_signs
from binseq_fast.solvers import METHODS
from binseq_fast.solvers._strategies import Strategy, fitting
from binseq_fast.solvers._strategies.constructions import CONSTRUCTIONS

MARGIN_DB = 0.5
# A problem with a filter gets this many times the seconds of the others.
FILTER_TIMES = 3
MATCHED = "design, then mismatched_filter"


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
    further = rng.random()
    if further < 0.12:
        given |= draw_filter(rng, given)
    elif further < 0.24:
        low, width = round(rng.uniform(0, 0.4), 3), min(2 * 15 ** rng.random() / length, 0.1)
        depth = round(rng.uniform(6, 10 * math.log10(length) - 5))
        given |= {"spectrum": {f"{low}-{low + width:.5f}": -depth}, "count": round(count**0.5)}
    elif further < 0.3:
        given["max_run"] = int(rng.integers(4, 12))
    elif further < 0.36:
        given["pinned"] = "".join(rng.choice(list("+-."), round((length / 5) ** rng.random())))
    elif further < 0.42:
        given |= {"complementary": True, "doppler": 0, "count": int(rng.integers(2, 9))}
    return given


def draw_filter(rng: np.random.Generator, given: dict[str, Any]) -> dict[str, Any]:
    """One exact filter must take a small part of a run, so these sets are small."""
    length, aperiodic = round(30 * 20 ** rng.random()), given["correlation"] == "aperiodic"
    return {
        "length": length,
        "count": int(rng.choice([1, 1, 1, 2])),
        "lags": given["lags"] and f"0-{round(length * rng.uniform(0.1, 0.9))}",
        "objective": str(rng.choice(["psl", "isl"])),
        "taps": round(length * rng.uniform(1, 4)) if aperiodic else length,
        "max_loss_db": round(rng.uniform(0.3, 3), 1),
    }


def level(result: bf.Result) -> float:
    """In dB. A set that breaks a limit on the spectrum gets 1000 dB, and its excess."""
    if not result.meets_limits:
        return 1000 + 20 * math.log10(1 + result._violation)
    if result.filter:
        return max(result.value, CANCELLED_DB)
    factor = 10 if result.problem.objective.name == "isl" else 20
    return factor * math.log10(max(result.value, 1e-9))


def alone(kind: type[Strategy], run: Any, _: Any) -> Any:
    [strategy] = fitting(run, (kind,))
    yield from strategy.alone()


def constructions(problem: Problem) -> dict[str, float]:
    """The first members of each construction, repaired where they break a constraint."""
    values, rng = {}, np.random.default_rng(0)
    for construction in () if problem.filter else CONSTRUCTIONS:
        for pool in (
            construction.pools(problem, problem.count) if construction.fits(problem) else ()
        ):
            codes = feasible_signs(pool.codes[: problem.count], problem, rng)
            given = {"x0": codes, "method": lambda run, _: None}
            value = level(bf.design(**problem.arguments(), **given, threads=1))
            values[pool.name] = min(value, values.get(pool.name, math.inf))
    return values


def contest(
    given: dict[str, Any], seconds: float
) -> tuple[bf.Result, dict[str, float], dict[str, float]]:
    warnings.filterwarnings("ignore", "no set was found")
    seconds *= FILTER_TIMES if "taps" in given else 1
    problem, budget = Problem.checked(**given), {"time_limit": seconds, "threads": 1, "rng": 0}
    ours = bf.design(**given, **budget)
    if ours.status == "optimal":
        return ours, {}, constructions(problem)
    kinds = [type(each) for each in fitting(Run(problem, "", 0, None, Budget(), None, 1))]
    rivals: dict[str, Any] = {kind.__name__: {"method": partial(alone, kind)} for kind in kinds}
    for name, method in METHODS.items():
        if name != "auto" and not unsupported(problem, method.supports):
            rivals[name] = {"method": name}
    rivals["quarter of the time"] = {"time_limit": seconds / 4}
    rivals["no structure"] = {"options": {"structured": False}}
    values = {name: level(bf.design(**given, **budget | each)) for name, each in rivals.items()}
    if problem.filter:
        matched = bf.design(**problem.without(problem.filter).arguments(), **budget)
        values[MATCHED] = level(bf.design(**given, x0=matched, method=lambda *_: None))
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
    heading("problem", "auto", "value", "rival", "dB behind")
    behind_any, behind_construction, behind_matched = 0, 0, []
    with ProcessPoolExecutor(arguments.processes) as pool:
        outcomes = pool.map(partial(contest, seconds=arguments.seconds), problems)
        for given, (ours, rivals, built) in zip(problems, outcomes, strict=True):
            gaps = {name: level(ours) - each for name, each in (rivals | built).items()}
            name, gap = max(gaps.items(), key=lambda entry: entry[1], default=("", 0))
            lost = any(gaps[each] > 1e-4 for each in built)
            behind_any += gap > MARGIN_DB
            behind_construction += lost
            behind_matched += [gaps[MATCHED]] if MATCHED in gaps else []
            if lost or gap > MARGIN_DB:
                words = (
                    key if each is True else f"{key}={each}" for key, each in given.items() if each
                )
                row([" ".join(words)[:160], ours.method, ours.value, name, gap])
    print(
        f"\nOf {len(problems)} problems, auto is over {MARGIN_DB} dB behind on {behind_any}, "
        f"and behind a construction on {behind_construction}."
    )
    print(f"With a filter, dB behind {MATCHED}:", *np.sort(behind_matched).round(2))


if __name__ == "__main__":
    main()
