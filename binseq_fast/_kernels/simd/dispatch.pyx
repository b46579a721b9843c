"""What this build and this CPU can do, and the choice of vector path."""

import os


cdef extern from "loops.h" nogil:
    """
    #ifdef _OPENMP
    #define HAS_OPENMP 1
    #else
    #define HAS_OPENMP 0
    #endif
    """
    const bint HAS_OPENMP
    const Loops baseline_loops
    const Loops* avx2_loops()


cdef const Loops* chosen = &baseline_loops


cdef const Loops* active_loops() noexcept nogil:
    return chosen


def has_openmp():
    return HAS_OPENMP


def available_paths():
    """The vector paths that run here, fastest last."""
    return ("baseline",) if avx2_loops() == NULL else ("baseline", "avx2")


def vector_path():
    return "baseline" if chosen == &baseline_loops else "avx2"


def select_path(name):
    """Use this path in kernels made from now on."""
    global chosen
    if name not in available_paths():
        raise ValueError(
            f"BINSEQ_FAST_VECTOR={name!r} is not available here; "
            f"use {' or '.join(available_paths())}, or unset it"
        )
    chosen = &baseline_loops if name == "baseline" else avx2_loops()


select_path(os.environ.get("BINSEQ_FAST_VECTOR") or available_paths()[len(available_paths()) - 1])
