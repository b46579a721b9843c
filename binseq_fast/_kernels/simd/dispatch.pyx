"""What this build and this CPU can do, and the choice of vector path."""

import os


cdef extern from "loops.h" nogil:
    const Loops baseline_loops
    const Loops* avx2_loops()
    const Loops* avx512_loops()
    const Loops* neon_loops()


# AVX-512 makes 0.9 to 1.3 times the steps of AVX2 from this length on, and 0.8 to 1.0 times at 128
# chips (`benchmarks/speed.py paths`, on a Skylake Xeon and a Zen 5 EPYC).
AVX512_FROM_LENGTH = 1024

cdef const Loops* chosen = &baseline_loops
cdef const Loops* narrower = &baseline_loops
cdef Py_ssize_t shortest = 0


cdef const Loops* active_loops(Py_ssize_t length) noexcept nogil:
    return chosen if length >= shortest else narrower


cdef const Loops* loops_of(str name):
    if name == "avx2":
        return avx2_loops()
    if name == "avx512":
        return avx512_loops()
    return neon_loops() if name == "neon" else &baseline_loops


def available_paths():
    """The vector paths that run here, widest last."""
    return tuple(name for name in ("baseline", "neon", "avx2", "avx512") if loops_of(name) != NULL)


def vector_path(Py_ssize_t length=AVX512_FROM_LENGTH):
    """The path for codes of this length."""
    return next(name for name in available_paths() if loops_of(name) == active_loops(length))


def select_path(name, Py_ssize_t from_length=0):
    """Use this path in kernels made from now on, and the next narrower one for shorter codes."""
    global chosen, narrower, shortest
    if name not in available_paths():
        raise ValueError(
            f"BINSEQ_FAST_VECTOR={name!r} is not available here; "
            f"use {' or '.join(available_paths())}, or unset it"
        )
    chosen, shortest = loops_of(name), from_length
    narrower = loops_of(available_paths()[max(available_paths().index(name) - 1, 0)])


def select_default():
    asked, widest = os.environ.get("BINSEQ_FAST_VECTOR"), list(available_paths()).pop()
    select_path(asked or widest, AVX512_FROM_LENGTH if widest == "avx512" and not asked else 0)


select_default()
