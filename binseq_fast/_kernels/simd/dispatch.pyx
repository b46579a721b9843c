"""What this build and this CPU can do, and the choice of vector path."""

import os


cdef extern from "loops.h" nogil:
    const Loops baseline_loops
    const Loops* avx2_loops()
    const Loops* avx512_loops()
    const Loops* neon_loops()


cdef const Loops* chosen = &baseline_loops


cdef const Loops* active_loops() noexcept nogil:
    return chosen


cdef const Loops* loops_of(str name):
    if name == "avx2":
        return avx2_loops()
    if name == "avx512":
        return avx512_loops()
    return neon_loops() if name == "neon" else &baseline_loops


def available_paths():
    """The vector paths that run here, widest last."""
    return tuple(name for name in ("baseline", "neon", "avx2", "avx512") if loops_of(name) != NULL)


def vector_path():
    return next(name for name in available_paths() if loops_of(name) == chosen)


def select_path(name):
    """Use this path in kernels made from now on."""
    global chosen
    if name not in available_paths():
        raise ValueError(
            f"BINSEQ_FAST_VECTOR={name!r} is not available here; "
            f"use {' or '.join(available_paths())}, or unset it"
        )
    chosen = loops_of(name)


# AVX-512 has been tested but never timed, so it is used only on request.
select_path(
    os.environ.get("BINSEQ_FAST_VECTOR")
    or [name for name in available_paths() if name != "avx512"].pop()
)
