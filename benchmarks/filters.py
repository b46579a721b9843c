"""Codes designed with their filters: their time, memory and spread, and the manual's figure."""

from functools import partial
from pathlib import Path
from time import perf_counter

import numpy as np
from measure import (
    QUICK,
    fastest,
    heading,
    peak_megabytes,
    pick,
    recount_filter,
    row,
    run_parts,
    time_for,
)

import binseq_fast as bf
from binseq_fast._features.filter import Filtered
from binseq_fast._kernels.core.team import Team
from binseq_fast._problem.problem import Problem

FIGURE = Path(__file__).parents[1] / "docs" / "figures" / "filters.png"


def step() -> None:
    """One step of the anneal, with three taps for each chip."""
    heading("chips", "µs a step", "ns over N·log2(N)")
    for n in pick([256, 1024, 4096, 16384, 65536], quick=[256]):
        problem = Problem.checked(n, max_loss_db=1.5)
        gradient = Filtered.of(problem).gradient(problem, problem.layout(), Team(1))
        points = iter(np.random.default_rng(0).uniform(-1, 1, (30, 1, n)).astype(np.float32))
        [seconds] = fastest(lambda g=gradient, p=points: g(next(p), 2), repeats=30)
        row([n, 1e6 * seconds, 1e9 * seconds / n / np.log2(n)])


def memory() -> None:
    n = pick(16384, quick=64)
    heading(f"{n} chips", "MB in all")
    for objective in "isl", "psl":
        call = (
            f"bf.design({n}, objective={objective!r}, max_loss_db=1.5, time_limit={time_for(20)})"
        )
        row([objective, peak_megabytes(f"{call}.value")])


def minimax() -> None:
    n = pick(1024, quick=32)
    heading(f"code of {n} chips, {3 * n} taps", "seconds", "peak in dB")
    codes = {
        "random": np.random.default_rng(0).choice([-1, 1], n),
        "designed": bf.design(n, rng=0),
    }
    for name, code in codes.items():
        design = partial(bf.mismatched_filter, code, objective="psl")
        row([name, *fastest(design, repeats=3), design().psl_db])


def long_codes() -> None:
    """Filters for random codes. This part runs in any release, to compare two side by side."""
    heading("chips", "filter", "seconds", "peak in dB", "ISL in dB")
    moving = {"objective": "psl", "correlation": "periodic", "doppler": 1}
    for n, given in pick([(8191, moving), (10**6, {})], quick=[(31, moving)]):
        code = np.random.default_rng(0).choice([-1, 1], n)
        began = perf_counter()
        found = bf.mismatched_filter(code, **given)
        row([n, given, perf_counter() - began, found.psl_db, found.isl_db])


def seeds() -> None:
    """The ISL of five seeds, in 5 s on two threads. This part too runs in any release."""
    heading("chips", "loss in dB", "worst", "median", "best")
    for n, loss in pick([(80, 2), (200, 1.5), (400, 2)], quick=[(20, 2)]):
        given = {"objective": "isl", "taps": 3 * n, "max_loss_db": loss, "time_limit": time_for(5)}
        results = [bf.design(n, **given, threads=2, rng=seed) for seed in range(5)]
        levels = [
            recount_filter(each.sequences[0], each.filter.taps[0])["isl_db"] for each in results
        ]
        row([n, loss, max(levels), float(np.median(levels)), min(levels)])


def figure() -> None:
    """The ISL against the cap on the loss, with three taps for each chip."""
    from matplotlib.figure import Figure

    picture, caps = Figure(figsize=(9, 3.8), layout="constrained"), [0.25, 0.5, 1, 1.5, 2, 3]
    heading("chips", "Doppler", "code", *map(str, caps))
    for ax, n in zip(
        picture.subplots(1, 2, sharey=True), pick((128, 1024), quick=(20, 30)), strict=True
    ):
        for doppler, style in (0, "o-"), (0.1, "s--"):
            given = {"objective": "isl", "doppler": doppler}
            design = partial(bf.design, n, time_limit=time_for(n**0.5 / 8), rng=0, **given)
            matched = design()
            curves = {
                "joint": [design(max_loss_db=cap).value for cap in caps],
                "matched": [
                    bf.mismatched_filter(matched, max_loss_db=cap, **given).isl_db for cap in caps
                ],
            }
            for (name, levels), colour in zip(curves.items(), ("C0", "C1"), strict=True):
                label = f"{name} code, {'up to 0.1 cycle' if doppler else 'at rest'}"
                ax.plot(caps, levels, style, c=colour, ms=4, label=label)
                row([n, doppler, name, *levels])
        ax.set(xlabel="largest loss allowed (dB)", title=f"{n} chips, {3 * n} taps")
        ax.grid(alpha=0.3)
    picture.axes[0].set_ylabel("ISL after the filter (dB)")
    picture.axes[0].legend(fontsize="small")
    if not QUICK:
        picture.savefig(FIGURE, dpi=90)


if __name__ == "__main__":
    run_parts(__doc__, step, memory, minimax, long_codes, seeds, figure)
