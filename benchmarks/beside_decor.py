"""Time to reach what Stanford-NavLab/decor's adaptive optimiser has after 100 s, at 63 × 1023."""

import argparse
import importlib
import sys
from pathlib import Path
from time import perf_counter

import numpy as np
from measure import heading, recount, row

import binseq_fast as bf

COUNT, LENGTH = 63, 1023


def run_decor(seconds: float) -> tuple[float, float]:
    decor = importlib.import_module("decor")

    class Timed(decor.AdaptiveKGreedyCodeOptimizer):
        def early_stop(self) -> bool:
            return perf_counter() - began >= seconds

    # Its kernels are compiled on first use, which is not counted.
    decor.AdaptiveKGreedyCodeOptimizer().optimize(decor.random_code_family(4, 31, p=6), 2000)
    codes, began = decor.random_code_family(COUNT, LENGTH, p=6), perf_counter()
    Timed().optimize(codes, 10**9)
    return perf_counter() - began, recount(np.asarray(codes.value, int), "yang6", "periodic", None)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, help="a copy of decor, whose needs are installed")
    parser.add_argument("--seconds", type=float, default=100)
    arguments = parser.parse_args()
    sys.path.insert(0, str(arguments.path))
    seconds, value = run_decor(arguments.seconds)
    heading("optimiser", "seconds", "yang6", "times sooner")
    row(["decor", seconds, value, ""])
    # Our norm counts each cross-correlation twice, so twice the value would be a little too easy.
    target = LENGTH * (2 * value * COUNT / (COUNT + 1)) ** (1 / 6)
    for seed in range(3):
        began = perf_counter()
        result = bf.design(
            LENGTH,
            COUNT,
            correlation="periodic",
            objective="l6",
            target=target,
            threads=2,
            rng=seed,
        )
        ours = perf_counter() - began
        reached = recount(result.sequences, "yang6", "periodic", None)
        sooner = seconds / ours if reached <= value else "not reached"
        row([f"binseq-fast, seed {seed}", ours, reached, sooner])


if __name__ == "__main__":
    main()
