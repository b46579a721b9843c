"""Make chips meet the constraints, by flipping the first ones in a given order that help."""

from libc.stdint cimport int8_t, int64_t, uint64_t

from ..core.splitmix64 cimport random_below
from .constraint cimport Constraints


def repair(Constraints constraints, int8_t[:, ::1] chips, Py_ssize_t i,
           const Py_ssize_t[::1] order, uint64_t seed, int64_t tries):
    """Change code i in place, and say whether so many tries were enough.

    `order` lists chips that are cheap to flip; others come at random. No pinned chip is flipped.
    """
    cdef Py_ssize_t k, place = 0, idle = 0, n = chips.shape[1]
    cdef const int8_t* pins = constraints.pins(i)
    cdef int64_t now, after
    cdef uint64_t state = seed
    with nogil:
        constraints.load_code(&chips[0, 0], i)
        now = constraints.violation(&chips[0, 0], i, -1)
        while now and place < tries:
            k = order[place] if place < order.shape[0] else random_below(&state, n)
            place += 1
            if pins != NULL and pins[k]:
                continue
            after = constraints.violation(&chips[0, 0], i, k)
            idle += 1
            # While no flip helps, those that do no harm are taken, and now and then any.
            if after < now or (after == now and idle > 2 * n) or idle > 4 * n:
                constraints.flip(&chips[0, 0], i, k)
                chips[i, k], idle = -chips[i, k], idle if after == now and idle <= 4 * n else 0
                now = after
    return not now
