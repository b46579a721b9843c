"""Run the scoreboard, or the rows whose ids match: python benchmarks/scoreboard.py 'ap-*' isl-48"""

import fnmatch
import math
import statistics
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import phase_problems
from measure import (
    QUICK,
    breaks_spectrum,
    heading,
    new_parser,
    pick,
    recount,
    recount_doppler,
    recount_filter,
    recount_peaks,
    row,
    time_for,
)
from problems import ROWS, Row

import binseq_fast as bf

BEST = Path(__file__).parent / "best"
MOST_CHIPS_KEPT = 2_200_000
# One small row for each way in which a figure is recounted.
QUICK_ROWS = [
    "ap-48",
    "isl-48",
    "l6-63x1023",
    "doppler-128-two",
    "filter-59",
    "run-64",
    "spectrum-256",
    "summed-2x59",
    "mask-galileo-cs100",
    "many-1000x256",
    "phases-16-filter",
    "free-45",
]


def figure(x: Any, problem: Row, taps: Any = None) -> float:
    given = problem.arguments
    assert x.shape == (given["count"], given["length"])
    if given.get("balanced"):
        assert abs(x.sum(axis=1)).max() <= 1
    if given.get("zero_first_sidelobe"):
        assert not ((x[:, 1:] * x[:, :-1]).sum(axis=1) + x[:, 0] * x[:, -1]).any()
    correlation = given.get("correlation", "aperiodic")
    if "max_run" in given:
        assert abs(np.convolve(x[0], np.ones(given["max_run"] + 1))).max() <= given["max_run"]
    if breaks_spectrum(x, given.get("spectrum", {})):
        return math.inf
    if "phases" in given:
        return figure_in_phases(x, given, taps)
    if given.get("complementary"):
        summed = sum(np.correlate(code, code, "full") for code in x)[given["length"] :]
        return int(abs(summed[: int(given.get("lags", f"1-{len(summed)}").split("-")[1])]).max())
    if "taps" in given:
        if taps is None:
            settings = {key: given[key] for key in given.keys() - {"length", "count"}}
            taps = bf.mismatched_filter(x, **{"objective": "psl"} | settings).taps
        figures = recount_filter(x[0], taps[0])
        assert taps.shape[1] == given["taps"]
        assert figures["loss_db"] <= given.get("max_loss_db", 300) + 1e-9
        return round(figures[problem.measure], 2)
    if doppler := given.get("doppler"):
        return recount_doppler(x, problem.measure, correlation, given.get("lags"), doppler)
    if weights := given.get("weights"):
        weights = {"auto": 1, "cross": 1} | weights
        return max(np.multiply(recount_peaks(x, correlation, weights), list(weights.values())))
    if limits := given.get("limits"):
        peaks = recount_peaks(x, correlation, limits)
        return max(peak / limit for peak, limit in zip(peaks, limits.values(), strict=True))
    return recount(x, problem.measure, correlation, given.get("lags"))


def figure_in_phases(x: Any, given: dict[str, Any], taps: Any) -> float:
    """The recounted value, to eight decimals, which leaves out the rounding of complex chips."""
    assert np.allclose(abs(x) if given["phases"] == "free" else x ** given["phases"], 1)
    if taps is not None:
        assert recount_filter(x[0], taps[0])["loss_db"] <= given["max_loss_db"] + 1e-9
    return round(phase_problems.recount(x, given, taps), 8)


def keep_if_best(name: str, result: bf.Result, given: dict[str, Any]) -> None:
    """Only chips of ±1 are kept, so a filter is designed afresh for the figure."""
    path, problem = BEST / f"{name}.hex", ROWS[name]
    if result.sequences.size > MOST_CHIPS_KEPT or result.phases != 2:
        return
    value = figure(result.sequences, problem)
    if value >= (figure(bf.load(path), problem) if path.exists() else math.inf):
        return
    flags = [
        f"--{key.replace('_', '-')}" + ("" if setting is True else f" {setting}")
        for key, setting in given.items()
        if key not in ("length", "limits", "spectrum", "weights")
    ]
    flags += [f'--limit "{name}={limit}"' for name, limit in given.get("limits", {}).items()]
    flags += [f"--weight {name}={weight}" for name, weight in given.get("weights", {}).items()]
    flags += [f"--spectrum {band}={limit}" for band, limit in given.get("spectrum", {}).items()]
    command = f"binseq-fast design {given['length']} {' '.join(flags)}"
    bf.save(path, result.sequences, comment=f"{problem.measure} {value:.10g}\n{command}")


def verdict(value: float, problem: Row) -> str:
    if value <= problem.goal:
        return "goal"
    return "bar" if value <= problem.bar else "missed"


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("ids", nargs="*", default=pick(["*"], quick=QUICK_ROWS))
    parser.add_argument("--keep", action="store_true", help="store better sequences in best/")
    parser.add_argument("--scale", type=float, default=1, help="multiply every time limit")
    parser.add_argument(
        "--seeds", type=int, default=pick(3, quick=1), help="for the rows of up to a minute"
    )
    arguments = parser.parse_args()
    for pattern in arguments.ids:
        if not fnmatch.filter(ROWS, pattern):
            parser.error(f"no row matches {pattern!r}; there are {', '.join(ROWS)}")
    heading("id", "seconds", "result", "seeds", "bar", "goal", "published", "reached")
    for name, problem in ROWS.items():
        if not any(fnmatch.fnmatch(name, pattern) for pattern in arguments.ids):
            continue
        values, longest = [], 0.0
        for seed in range(arguments.seeds if problem.seconds <= 60 else 1):
            limits = {
                "time_limit": time_for(problem.seconds * arguments.scale),
                "threads": 2,
                "rng": seed,
            }
            began = perf_counter()
            result = bf.design(**problem.arguments, **limits)
            longest = max(longest, perf_counter() - began)
            values.append(figure(result.sequences, problem, result.filter and result.filter.taps))
            if arguments.keep and not QUICK:
                keep_if_best(name, result, problem.arguments | limits)
        value = statistics.median(values)
        seeds = ", ".join(f"{each:.4g}" if each % 1 else f"{each:.0f}" for each in values)
        targets = problem.bar, problem.goal, problem.published or ""
        row([name, f"{longest:.1f}", value, seeds, *targets, verdict(value, problem)])


if __name__ == "__main__":
    main()
