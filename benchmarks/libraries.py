"""What three routines of our own save, beside those of scipy that do the same.

Each figure is the time of a call with scipy's routine, over its time with ours. The first call of
a fresh process pays for scipy's import, as every run of the command would.
"""

import subprocess
import sys

import numpy as np
from measure import heading, pick, row, run_parts

SCRIPT = """
import sys, time, numpy as np, binseq_fast as bf
from binseq_fast._filters import least_squares, toeplitz
from binseq_fast._problem import spectra

def fast_size(least):
    from scipy.fft import next_fast_len
    return next_fast_len(least, real=True)

def conjugate_gradients(product, right, like=None, start=None, tolerance=1e-11, after_step=None):
    from scipy.sparse.linalg import LinearOperator, cg
    def operator(function):
        return LinearOperator((len(right),) * 2, function, dtype=right.dtype)
    near = None if like is None else operator(toeplitz._near_inverse(like))
    # The name of the tolerance changed in scipy 1.12.
    accuracy = {{"rtol" if "rtol" in cg.__doc__ else "tol": tolerance, "atol": 0}}
    return cg(operator(product), right, start, M=near, maxiter=3000, **accuracy)[0]

def _root(falling, low, high):
    from scipy.optimize import brentq
    return brentq(falling, low, high, xtol=1e-3)

if sys.argv[1] == "scipy":
    assert hasattr({module}, "{name}")
    {module}.{name} = {name}
x = np.random.default_rng(0).choice([1, -1], {length})
for _ in range(4):
    began = time.perf_counter()
    {call}
    print(time.perf_counter() - began)
    # The import also changes how malloc behaves, so the later calls of both sides follow it.
    import scipy.fft, scipy.optimize, scipy.sparse.linalg
"""
ROUTINES = [
    ("spectra", "fast_size", 1 << 17, "bf.correlate(x)"),
    ("toeplitz", "conjugate_gradients", 1024, "bf.mismatched_filter(x)"),
    ("least_squares", "_root", 1024, "bf.mismatched_filter(x, max_loss_db=1)"),
]


def first_and_later(script: str, whose: str) -> tuple[float, float]:
    output = subprocess.check_output([sys.executable, "-P", "-c", script, whose])
    first, *later = map(float, output.split())
    return first, min(later)


def routines() -> None:
    heading("routine", "call", "first call, ms", "with scipy's", "ratio", "later calls, ratio")
    for module, name, length, call in ROUTINES:
        script = SCRIPT.format(module=module, name=name, length=length, call=call)
        times = [
            [first_and_later(script, whose) for whose in ("ours", "scipy")]
            for _ in range(pick(9, quick=1))
        ]
        (first, later), (first_scipy, later_scipy) = np.median(times, axis=0)
        firsts = 1e3 * first, 1e3 * first_scipy, first_scipy / first
        row([name, f"`{call}`, {length} chips", *firsts, later_scipy / later])


if __name__ == "__main__":
    run_parts(__doc__, routines)
