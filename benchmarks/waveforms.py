"""The speed and memory of measuring and filtering complex samples."""

from functools import partial

import numpy as np
from measure import fastest, heading, peak_megabytes, row
from scipy import signal

import binseq_fast as bf

PULSE = "bf.modulate(bf.design(1000, max_iter=2000, rng=0), 4, 'gmsk:0.3')"


def main() -> None:
    x = np.exp(2j * np.pi * np.random.default_rng(0).random(1 << 20))
    ours, theirs = fastest(partial(bf.analyze, x), partial(signal.correlate, x, x), repeats=3)
    heading("work", "seconds", "beside it")
    row(["analyze, 2²⁰ samples", ours, f"{ours / theirs:.2f} times scipy's correlate"])
    pulse = bf.modulate(bf.design(1000, max_iter=2000, rng=0), 4, "gmsk:0.3")
    [seconds] = fastest(partial(bf.mismatched_filter, pulse, 12_000), repeats=1)
    megabytes = peak_megabytes(f"bf.mismatched_filter({PULSE}, 12_000)")
    row(["ISL filter, 4000 samples and 12,000 taps", seconds, f"{megabytes:.0f} MB"])


if __name__ == "__main__":
    main()
