"""Time to the best known skew-symmetric energy, beside borkob/git_labs's lssOrel, on one thread."""

import argparse
import re
import statistics
import subprocess
from pathlib import Path
from time import perf_counter

from measure import heading, recount, row

import binseq_fast as bf
from binseq_fast.solvers._strategies.skew import Skew


def run_lssorel(program: Path, length: int, seed: int, seconds: int) -> tuple[int, float]:
    """Its own table's best known energy, and the seconds that it took, or infinity."""
    began = perf_counter()
    options = ["-runtimeLmt", str(seconds), "-seed", f"{seed + 1},2,3"]
    output = subprocess.check_output([program, str(length), *options], text=True)
    facts = dict(re.findall(r"^(\w+) +(\S+)", output, re.M))
    reached = int(facts["valueBest"]) <= int(facts["valueTarget"])
    return int(facts["valueTarget"]), perf_counter() - began if reached else float("inf")


def run_ours(length: int, energy: int, seed: int, seconds: int) -> float:
    began = perf_counter()
    limits = {"target": 2 * energy, "time_limit": seconds, "threads": 1, "rng": seed}
    x = bf.design(length, objective="isl", **limits).sequences
    elapsed = perf_counter() - began
    return elapsed if recount(x, "isl", "aperiodic", None) <= 2 * energy else float("inf")


def steps_a_second(program: Path, length: int) -> tuple[float, float]:
    """A step of either looks at every neighbour of a skew-symmetric sequence."""
    options = ["-runtimeLmt", "1", "-valueTarget", "1"]
    output = subprocess.check_output([program, str(length), *options], text=True)
    facts = dict(re.findall(r"^(\w+) +(\S+)", output, re.M))
    ours = bf.design(
        length, objective="isl", method=lambda run, _: Skew(run).alone(), time_limit=1, threads=1
    )
    theirs = float(facts["cntProbe"]) / ((length + 1) / 2) / float(facts["runtime"])
    return theirs, ours.iterations / ours.elapsed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="a built lssOrel")
    parser.add_argument("--seconds", type=int, default=60, help="after which a run has failed")
    parser.add_argument("--seeds", type=int, default=5)
    given = parser.parse_args()
    heading("length", "lssOrel, steps a second", "binseq-fast", "ratio")
    for length in 101, 201:
        theirs, ours = steps_a_second(given.program, length)
        row([length, theirs, ours, ours / theirs])
    heading("length", "energy", "lssOrel, median s", "reached", "binseq-fast, median s", "reached")
    for length in 91, 101, 111:
        seeds = range(given.seeds)
        runs = [run_lssorel(given.program, length, seed, given.seconds) for seed in seeds]
        energy, cells = runs[0][0], []
        ours = [run_ours(length, energy, seed, given.seconds) for seed in seeds]
        for times in [seconds for _, seconds in runs], ours:
            reached = sum(each < float("inf") for each in times)
            median = statistics.median(times)
            cells += [median if median < float("inf") else f"over {given.seconds}"]
            cells += [f"{reached} of {given.seeds}"]
        row([length, energy, *cells])


if __name__ == "__main__":
    main()
