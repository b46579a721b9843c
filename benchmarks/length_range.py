"""A design over a range of 100 lengths, beside a scan of each length in 20 times the time.

lowest: the level that random problems reach. shortest: the length that meets a random mask.
constants: `lowest` again, with each tuned constant changed. zone: one range with one good length.
"""

import math
import warnings
from collections.abc import Iterator
from functools import cache
from time import perf_counter
from typing import Any
from unittest import mock

import numpy as np
from measure import heading, pick, row, run_parts, time_for
from random_problems import Arguments, between, draw, in_words

import binseq_fast as bf
from binseq_fast._design.lengths import constructed, race, run

LENGTHS = pick(100, quick=3)
SECONDS = time_for(1)
SCAN_FACTOR = 20
TOLERANCE_DB = 0.5
# The constants were chosen on problems of the seeds 0 to 2, so the figures are of another.
SEED = 3
CHANGES = [
    (race, "HANDICAP_DB", 0),
    (race, "THINNING", 2),
    (race, "ROUND_SHARE", 0.3),
    (constructed, "SCREEN_SHARE", 0),
    (run, "LEAST_TRIAL_SECONDS", 0.016),
]


def draw_range(rng: np.random.Generator) -> tuple[range, Arguments]:
    while True:
        given = draw(rng, longest=pick(5000, quick=60))
        if "fixed" in given or "limits" in given or given["count"] > 64:
            continue
        first = given.pop("length")
        if given.pop("taps", None):
            # Each length gets the default taps.
            given["max_loss_db"] = given["max_loss_db"] or 4
        if rng.random() < 0.1 and not given.keys() & {"balanced", "max_run", "pinned"}:
            given["phases"] = [4, 8, "free"][rng.integers(3)]
        return range(first, first + LENGTHS), given


def level(result: bf.Result) -> float:
    """In dB against the mainlobe, from the returned chips. A broken spectrum counts above 100."""
    problem = result.problem
    if violation := result._winner.violation:
        return 100 + 20 * math.log10(1 + violation)
    if result.filter:
        return max(result.value, -100)
    mainlobe = problem.sidelobes.mainlobe(problem)
    power = result.value if problem.objective.name == "isl" else result.value**2
    return 10 * math.log10(max(power / mainlobe**2, 1e-20))


def scan(lengths: range, given: Arguments) -> Iterator[bf.Result]:
    seconds = SCAN_FACTOR * SECONDS / len(lengths)
    for length in lengths:
        try:
            yield bf.design(length, **given, time_limit=seconds, threads=2, rng=length)
        except ValueError:
            continue  # This length cannot meet the limits, or the constraints.


def chosen(lengths: range, given: Arguments) -> bf.Result:
    return bf.design(lengths, **given, time_limit=SECONDS, threads=2, rng=0)


@cache
def scanned_problems() -> list[tuple[range, Arguments, bf.Result]]:
    rng = np.random.default_rng(SEED)
    drawn = [draw_range(rng) for _ in range(pick(30, quick=2))]
    return [(lengths, given, min(scan(lengths, given), key=level)) for lengths, given in drawn]


def lowest() -> None:
    heading("problem", "scan's length", "chosen length", "dB over the scan")
    gaps = []
    for lengths, given, best in scanned_problems():
        result = chosen(lengths, given)
        gaps.append(level(result) - level(best))
        row([f"{lengths} {in_words(given)}", best.problem.length, result.problem.length, gaps[-1]])
    within = sum(gap <= TOLERANCE_DB for gap in gaps)
    print(f"\n{within} of {len(gaps)} within {TOLERANCE_DB} dB; median {np.median(gaps):.2f} dB")


def constants() -> None:
    def gaps() -> list[Any]:
        found = [level(chosen(*problem)) - level(best) for *problem, best in scanned_problems()]
        return [sum(gap > TOLERANCE_DB for gap in found), float(np.clip(found, -1, 2).mean())]

    heading("change", f"problems over {TOLERANCE_DB} dB", "mean dB, clipped to -1 and 2")
    row(["none", *gaps()])
    for module, name, value in CHANGES:
        with mock.patch.object(module, name, value):
            row([f"{name} = {value}", *gaps()])


def draw_mask(rng: np.random.Generator) -> tuple[range, Arguments]:
    """A mask that a brief design meets at a random length of the range."""
    first = round(between(rng, 40, pick(1500, quick=50)))
    lengths = range(first, first + LENGTHS)
    given: Arguments = {
        "count": int(rng.choice([1, 1, 1, 2, 4, 8])),
        "correlation": str(rng.choice(["aperiodic", "aperiodic", "periodic", "even+odd"])),
    }
    near = f"0-{round(between(rng, 4, first / 4))}"
    weights = {near: 2} if rng.random() < 0.5 else {near: 1}
    brief = bf.design(int(rng.choice(lengths)), **given, weights=weights, max_iter=3000, rng=0)
    level_db = 20 * math.log10(max(brief.value, 1) / brief.problem.length) + rng.uniform(-0.7, 0)
    near_db = level_db - 20 * math.log10(weights[near])
    return lengths, given | {"limits": {near: f"{near_db:.1f}dB", "0-": f"{level_db:.1f}dB"}}


def shortest() -> None:
    rng = np.random.default_rng(SEED)
    heading("problem", "scan's length", "chosen length")
    ratios = []
    for _ in range(pick(30, quick=2)):
        lengths, given = draw_mask(rng)
        # If no length meets the limits, the first beyond the range stands in.
        met = (result.problem.length for result in scan(lengths, given) if result.meets_limits)
        of_scan = next(met, lengths.stop)
        result = chosen(lengths, given)
        length = result.problem.length if result.meets_limits else lengths.stop
        ratios.append(length / of_scan)
        row([f"{lengths} {in_words(given)}", of_scan, length])
    no_longer, nearly = (sum(ratio <= most for ratio in ratios) for most in (1, 1.02))
    print(f"\n{no_longer} of {len(ratios)} no longer than the scan's, and {nearly} within 2%")


def zone() -> None:
    heading("lengths", "chosen", "peak in dB", "seconds")
    given: Arguments = {"correlation": "periodic", "lags": "0-1000"}
    for lengths in 4096, range(4000, 4097):
        began = perf_counter()
        result = bf.design(lengths, 4, **given, max_iter=pick(None, quick=1), threads=2, rng=0)
        seconds = perf_counter() - began
        row([lengths, result.problem.length, bf.analyze(result.sequences, **given).psl_db, seconds])


if __name__ == "__main__":
    warnings.simplefilter("ignore", RuntimeWarning)
    run_parts(__doc__, zone, lowest, shortest, constants)
