"""The speed and memory of measuring and filtering complex samples."""

from functools import partial
from time import perf_counter

import numpy as np
from measure import fastest, heading, peak_megabytes, row
from scipy import signal

import binseq_fast as bf

PULSE = "bf.modulate(bf.design(1000, max_iter=2000, rng=0), 4, 'gmsk:0.3')"
# It is filled in place, so that the process holds nothing else of its size.
CAPTURE = """import numpy as np
sent = bf.modulate(bf.design(200, max_iter=2000, rng=0), 4, 'gmsk:0.3')
capture = np.empty({length}, np.complex64)
np.random.default_rng(0).random(dtype=np.float32, out=capture.view(np.float32))
capture -= 0.5 + 0.5j
capture *= 0.01
capture[-5000:-4200] += sent.rows[0]
"""


def main() -> None:
    x = np.exp(2j * np.pi * np.random.default_rng(0).random(1 << 20))
    ours, theirs = fastest(partial(bf.analyze, x), partial(signal.correlate, x, x), repeats=3)
    heading("work", "seconds", "beside it")
    row(["analyze, 2²⁰ samples", ours, f"{ours / theirs:.2f} times scipy's correlate"])
    pulse = bf.modulate(bf.design(1000, max_iter=2000, rng=0), 4, "gmsk:0.3")
    [seconds] = fastest(partial(bf.mismatched_filter, pulse, 12_000), repeats=1)
    megabytes = peak_megabytes(f"bf.mismatched_filter({PULSE}, 12_000)")
    row(["ISL filter, 4000 samples and 12,000 taps", seconds, f"{megabytes:.0f} MB"])
    names = {"bf": bf}
    exec(CAPTURE.format(length=10**5), names)
    [seconds] = fastest(partial(bf.report, names["capture"], filter=names["sent"]), repeats=1)
    row(["report, a capture of 10⁵ samples and 800 taps", seconds, ""])
    began = perf_counter()
    megabytes = peak_megabytes(CAPTURE.format(length=10**8) + "bf.analyze(capture, filter=sent)")
    memory = f"{megabytes:.0f} MB, or {megabytes * 2**20 / 8e8:.2f} times the capture"
    row(["making and analysing a capture of 10⁸ samples", perf_counter() - began, memory])


if __name__ == "__main__":
    main()
