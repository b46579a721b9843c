"""Where the thresholds of the default method come from: both choices, on each side of each one.

python benchmarks/tune.py [NAME ...]. A figure is the mean gain in dB of the first choice over the
second, on problems of random lengths within 10% of the size shown. The names
`constants` and `descent` choose two other tables instead.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from measure import QUICK, heading, new_parser, pick, row, time_for

import binseq_fast as bf
from binseq_fast._features import doppler, spectrum_kernels
from binseq_fast._features import filter as filter_term
from binseq_fast._problem.problem import Problem, _interned
from binseq_fast.solvers import costs
from binseq_fast.solvers._search import anneal, walkers
from binseq_fast.solvers._strategies import (
    chirps,
    cosets,
    defects,
    general,
    legendre,
    near,
    shorter_sets,
    simpler,
    skew,
)


class Threshold(NamedTuple):
    module: Any
    name: str
    sizes: tuple[float, ...]
    # The arguments of design at a size. The first choice is what applies above the threshold.
    problem: Callable[[float], dict[str, Any]]
    # A strategy to set against random starts; or None, to move the threshold out of the way.
    strategy: Any = None


def single(size: float, **others: Any) -> dict[str, Any]:
    return {"length": round(size), **others}


def energy(size: float) -> dict[str, Any]:
    return single(size, objective="isl")


def window(length: float, last: float) -> dict[str, Any]:
    return single(length, lags=f"1-{round(last)}")


def beside_kerdock(ratio: float) -> dict[str, Any]:
    return single(1022 * ratio, count=16)


THRESHOLDS = [
    Threshold(
        walkers,
        "SHORT_LENGTH",
        (40, 60, 90),
        lambda n: single(n, correlation="odd", method="search"),
    ),
    Threshold(walkers, "SHORTEST_STEEP_COST", (80, 120, 170), single),
    Threshold(walkers, "LONGEST_ENERGY_FOR_PEAK", (130, 200, 300), single),
    Threshold(walkers, "LARGE_SET", (4, 9, 20), lambda m: single(400, count=round(m))),
    Threshold(walkers, "MOST_LAGS_OF_A_SET", (200, 500, 1200), lambda n: single(n / 5, count=3)),
    Threshold(legendre, "SHORTEST_RELAXED", (900, 1800, 3600), single),
    Threshold(skew, "SHORTEST_WITH_HEAD", (130, 180, 250), energy),
    Threshold(near, "MIN_LENGTH_RATIO", (0.75, 0.88, 1), beside_kerdock, near.NearFamily),
    Threshold(near, "MAX_LENGTH_RATIO", (1.15, 1.35, 1.6), beside_kerdock, near.NearFamily),
]


def alone(strategy: Any) -> Callable[..., Any]:
    return lambda run, _: strategy(run).alone()


def long_window(rng: np.random.Generator) -> dict[str, Any]:
    last = rng.uniform(40, 300)
    return window(last * rng.uniform(12, 60), last) | {"method": alone(defects.Defects)}


def set_near_kerdock(rng: np.random.Generator) -> dict[str, Any]:
    length = rng.choice([254, 1022]) * rng.uniform(0.88, 0.97)
    return single(length, count=int(rng.integers(8, 24)), method=alone(near.NearFamily))


def hundreds_near_kerdock(rng: np.random.Generator) -> dict[str, Any]:
    count = int(rng.integers(250, 500))
    return single(rng.integers(1016, 1023), count=count, method=alone(near.NearFamily))


def balanced_cosets(rng: np.random.Generator) -> dict[str, Any]:
    length, count = int(rng.integers(600, 1500)), int(rng.integers(120, 250))
    return single(length, count=count, balanced=True, method=alone(cosets.Cosets))


def short_anneal(rng: np.random.Generator) -> dict[str, Any]:
    given = single(2000 * 5 ** rng.random(), count=int(rng.integers(9, 30)), correlation="periodic")
    given |= {"weights": {"auto": rng.uniform(1.2, 2.5)}, "max_iter": int(rng.integers(20, 60))}
    return given | {"method": alone(general.RandomAnneal)}


def moving_target(rng: np.random.Generator) -> dict[str, Any]:
    given = single(200 * 10 ** rng.random(), count=int(rng.integers(1, 4)))
    return given | {"doppler": 0.1 * 30 ** rng.random(), "method": alone(general.RandomAnneal)}


def large_moving_set(rng: np.random.Generator) -> dict[str, Any]:
    given = single(500 * 3 ** rng.random(), count=int(rng.integers(12, 40)))
    return given | {"doppler": 3 * 10 ** rng.random(), "method": alone(general.RandomAnneal)}


def moving_energy(rng: np.random.Generator) -> dict[str, Any]:
    return large_moving_set(rng) | {"objective": "isl", "correlation": "periodic"}


def with_filter(rng: np.random.Generator) -> dict[str, Any]:
    given = single(100 * 10 ** rng.random(), objective="isl", max_loss_db=rng.uniform(1, 2.5))
    return given | {"method": alone(chirps.Chirps)}


def notch(rng: np.random.Generator) -> dict[str, Any]:
    length, low = 150 * 40 ** rng.random(), rng.uniform(0, 0.3)
    band = f"{low:.4f}-{low + 2 * 15 ** rng.random() / length:.4f}"
    return single(length, spectrum={band: -rng.uniform(10, 10 * math.log10(length) - 3)})


def four_of_odd_length(rng: np.random.Generator) -> dict[str, Any]:
    return single(rng.choice([29, 31, 35, 37, 39]), count=4, complementary=True)


# Constants that are no thresholds, each with the values to try beside it.
CONSTANTS = [
    (defects, "DEFECTS_PER_LAG", (0.5, 0.9), long_window),
    (defects, "TEMPERATURES", ((2.5, 0.6), (5.0, 2.0)), long_window),
    (anneal, "EXTRA_CURVATURE", (0, 8), short_anneal),
    (anneal, "DEFICIT_FOR_DOPPLER_ISL", (0.25, 0.5), moving_energy),
    (near, "FIRST_DEFICIT", (0.1, 0.26), set_near_kerdock),
    (near, "CHOICE_SHARE", (0, 0.1), hundreds_near_kerdock),
    (cosets, "FEWEST_GRADIENTS", (2, 12), balanced_cosets),
    (doppler, "STRIDE", (1, 3), moving_target),
    (doppler, "CURVATURE", (1, 4), moving_target),
    (doppler, "MOST_SIDELOBES_PER_STEP", (3e5, 4e6, 1e12), large_moving_set),
    (filter_term, "CG_STEPS", (2, 6), with_filter),
    (filter_term, "LOADING_GAIN", (0, 0.1), with_filter),
    (chirps, "SWEEP_MEAN", (np.array([0.09, 0, 0]),), with_filter),
    (chirps, "ANNEAL_STEPS", (40, 300), with_filter),
    (chirps, "WALK_STEPS", (40,), with_filter),
    (chirps, "SKEW_SHARE", (0, 1), with_filter),
    (chirps, "POOL_SIZE", (3,), with_filter),
    (chirps, "PENALTY_DB", (0, 0.7), with_filter),
    (chirps, "SPLICED_SHARE", (0, 0.8), with_filter),
    (chirps, "SLID_SHARE", (0, 1), with_filter),
    (spectrum_kernels, "THRESHOLD", (0.5, 0.9), notch),
    (spectrum_kernels, "FORCE_THRESHOLD", (0.3, 1), notch),
    (spectrum_kernels, "REACH", (0.2, 0.8), notch),
    (spectrum_kernels, "RATE", (0.005, 0.1), notch),
    (spectrum_kernels, "GAIN", (0.4, 2), notch),
    (spectrum_kernels, "PAIRS", (0, 3), notch),
    (simpler, "FIRST_DEFICIT", (0.03, 0.2), notch),
    (shorter_sets, "EXPONENT", (0.3, 1), four_of_odd_length),
]


def level(given: dict[str, Any], seconds: float) -> float:
    """The objective in dB. The ISL settles ties between equal peaks, a little.

    For a complementary set, it is the steps until the sum was 0 or the time was up.
    """
    _interned.cache_clear()
    result = bf.design(**given, time_limit=seconds, threads=2, rng=0)
    if result.filter:
        return result.value
    if result.problem.sidelobes.summed:
        return 10 * math.log10(max(result.iterations, 1))
    if not result.meets_limits:
        return 20 * math.log10(result.problem.length)
    if given.get("objective") == "isl":
        return 10 * math.log10(result.value)
    return 20 * math.log10(result.value) + math.log10(result.metrics.isl)


def gain(threshold: Threshold, size: float, seconds: float) -> float:
    given, levels = threshold.problem(size), []
    if threshold.strategy:
        anywhere = patch.multiple(near, MIN_LENGTH_RATIO=0.6, MAX_LENGTH_RATIO=1.9)
        for each in threshold.strategy, general.RandomAnneal:
            with anywhere:
                levels.append(level(given | {"method": alone(each)}, seconds))
    else:
        for value in 1, 10**9:
            with patch.object(threshold.module, threshold.name, value):
                levels.append(level(given, seconds))
    return levels[1] - levels[0]


def constants(rng: np.random.Generator, problems: int, seconds: float) -> None:
    heading("constant", "value", "other value: gain", "other value: gain")
    for module, name, others, problem in CONSTANTS:
        cells, drawn = [], [problem(rng) for _ in range(problems)]
        ours = np.mean([level(given, seconds) for given in drawn])
        for value in others:
            with patch.object(module, name, value):
                cells.append(f"{value}: {ours - np.mean([level(g, seconds) for g in drawn]):+.2f}")
        row([f"{module.__name__.rpartition('.')[2]}.{name}", getattr(module, name), *cells])


def descent(rng: np.random.Generator, problems: int) -> None:
    """What costs.first_descent models: a step's time, over that of a set of 16 codes."""
    heading("codes", "length", "measured", "modelled")
    for count in np.geomspace(40, 1000, problems) * rng.uniform(0.8, 1.25, problems):
        length, rates = int(rng.integers(200, 2000)), []
        for codes in round(count), 16:
            problem = Problem.checked(length, codes)
            steps = max(codes // 2, int(0.1 / costs.screened_step(problem)))
            history = bf.design(length, codes, method="search", max_iter=steps, threads=1).history
            seconds = np.ptp(history["elapsed"][1:]) / np.ptp(history["iteration"][1:])
            rates.append(seconds / costs.screened_step(problem))
        modelled = costs.first_descent(Problem.checked(length, round(count)))
        row([round(count), length, rates[0] / rates[1], modelled])


def thresholds(rng: np.random.Generator, problems: int, seconds: float, names: list[str]) -> None:
    heading("threshold", "value", "first choice", "size: gain", "size: gain", "size: gain")
    for threshold in THRESHOLDS:
        name = f"{threshold.module.__name__.rpartition('.')[2]}.{threshold.name}"
        if names and not any(part in name for part in names):
            continue
        cells = []
        for middle in threshold.sizes:
            sizes = middle * rng.uniform(0.9, 1.1, problems)
            mean = np.mean([gain(threshold, size, seconds) for size in sizes])
            cells.append(f"{middle}: {mean:+.2f}")
        choice = "this strategy" if threshold.strategy else "as above the threshold"
        row([name, getattr(threshold.module, threshold.name), choice, *cells])


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("names", nargs="*", help="parts of the thresholds' names; by default all")
    parser.add_argument("--problems", type=int, default=pick(8, quick=1), help="at each size")
    parser.add_argument("--seconds", type=float, default=time_for(0.5))
    given = parser.parse_args()
    rng = np.random.default_rng(0)
    other_tables = {"constants", "descent"} & set(given.names)
    if QUICK or not other_tables:
        thresholds(rng, given.problems, given.seconds, given.names)
    if QUICK or "constants" in other_tables:
        constants(rng, given.problems, given.seconds)
    if QUICK or "descent" in other_tables:
        descent(rng, given.problems)


if __name__ == "__main__":
    main()
