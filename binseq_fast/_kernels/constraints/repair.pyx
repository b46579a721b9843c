"""Make chips meet the constraints, by flipping the first ones in a given order that help."""

from libc.stdint cimport int8_t, int64_t, uint64_t

from ..core.splitmix64 cimport random_below
from .constraint cimport Constraints


def repair(Constraints constraints, int8_t[:, ::1] chips, Py_ssize_t i,
           const Py_ssize_t[::1] order, uint64_t seed):
    """Change code i in place. `order` lists chips that are cheap to flip; others come at random."""
    cdef Py_ssize_t k, place = 0, idle = 0, n = chips.shape[1]
    cdef int64_t now, after
    cdef uint64_t state = seed
    with nogil:
        constraints.load_code(&chips[0, 0], i)
        now = constraints.violation(&chips[0, 0], i, -1)
        while now:
            k = order[place] if place < order.shape[0] else random_below(&state, n)
            place += 1
            after = constraints.violation(&chips[0, 0], i, k)
            idle += 1
            # When no flip seems to help, one is taken regardless.
            if after < now or idle > 4 * n:
                constraints.flip(&chips[0, 0], i, k)
                chips[i, k], now, idle = -chips[i, k], after, 0
