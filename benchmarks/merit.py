"""The merit factor of one code of a few hundred chips, and the settings of the skew search.

Each figure is recounted with scipy. `lengths` runs in any release, to compare two side by side.
"""

import math
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from measure import heading, pick, recount, row, run_parts, time_for

import binseq_fast as bf
from binseq_fast.solvers._strategies import skew


def merit_factor(result: bf.Result) -> float:
    return result.sequences.size**2 / recount(result.sequences, "isl", "aperiodic", None)


def lengths() -> None:
    """The default method for 8 s on two threads, at random lengths from 330 to 480."""
    heading("chips", "merit factor", "in dB", "found by")
    levels = []
    for length in sorted(np.random.default_rng(0).integers(330, 481, pick(6, quick=1)).tolist()):
        result = bf.design(length, objective="isl", time_limit=time_for(8), threads=2, rng=0)
        levels.append(10 * math.log10(merit_factor(result)))
        row([length, merit_factor(result), levels[-1], result.method])
    row(["mean", "", float(np.mean(levels)), ""])


def long_run() -> None:
    """Each gain in the course of ten minutes at 401 chips."""
    result = bf.design(401, objective="isl", time_limit=time_for(600), threads=2, rng=0)
    heading("seconds", "merit factor")
    values, first_places = np.unique(result.history["value"], return_index=True)
    for value, place in zip(values[7::-1], first_places[7::-1], strict=True):
        row([float(result.history["elapsed"][place]), 401**2 / float(value)])
    row(["recounted at the end", merit_factor(result)])


def level_with(length: int, steps: int, head: tuple[float, ...], changes: dict[str, Any]) -> float:
    """The merit factor in dB that the skew search reaches with these settings."""
    skew.HEAD = head
    skew.RESTARTS = skew.Restarts(**changes)
    result = bf.design(
        length,
        objective="isl",
        method=lambda run, _: skew.Skew(run).alone(),
        max_iter=steps,
        threads=1,
        rng=0,
    )
    return 10 * math.log10(merit_factor(result))


def compare(
    steps: int, count: int, settings: list[tuple[tuple[float, ...], dict[str, Any]]]
) -> None:
    """Print the mean level of each setting over the same random lengths, and its standard error."""
    drawn = np.random.default_rng(0).integers(200, 500, pick(count, quick=2)).tolist()
    heading("head", "restarts", "dB", "±")
    with ProcessPoolExecutor(2) as pool:
        for head, changes in pick(settings, quick=settings[:2]):
            calls = [
                pool.submit(level_with, n, pick(steps, quick=99), head, changes) for n in drawn
            ]
            levels = np.array([call.result() for call in calls])
            # The level falls with the length, which is no noise.
            noise = levels - np.polyval(np.polyfit(drawn, levels, 1), drawn)
            error = float(noise.std()) / math.sqrt(len(levels))
            row([np.round(head, 2).tolist(), changes, float(levels.mean()), error])


def heads() -> None:
    """Short walks from random chips, with fewer runs, and with each run longer or shorter."""
    head = skew.HEAD
    fewer = [head[:count] for count in range(len(head))]
    changed = [
        (*head[:index], head[index] + change, *head[index + 1 :])
        for index in range(len(head))
        for change in (-0.12, 0.12)
    ]
    compare(30_000, 400, [(each, {"fresh_share": 1}) for each in (head, *fewer, *changed)])


def restarts() -> None:
    changes: list[dict[str, Any]] = [{}, {"fresh_share": 1}, {"penalty": 0}, {"nearby_share": 0.25}]
    for name in "walk_steps", "pool_size", "flipped_share", "penalty":
        usual = getattr(skew.RESTARTS, name)
        changes += [{name: type(usual)(usual * factor)} for factor in (0.4, 2.5)]
    compare(10_000_000, 24, [(skew.HEAD, each) for each in changes])


if __name__ == "__main__":
    run_parts(__doc__, lengths, long_run, heads, restarts)
