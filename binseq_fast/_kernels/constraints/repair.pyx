"""Make chips meet the constraints, by as few flips as it can find."""

from libc.stdint cimport int8_t, int64_t, uint64_t

from ..core.splitmix64 cimport random_below
from .constraint cimport Constraints

cdef enum:
    # A move flips up to so many chips, each of them at most REACH chips after the one before.
    MOST_FLIPS = 4
    REACH = 3
    # After so many moves in a row that did not help, moves may take one more flip.
    PATIENCE = 150


cdef inline void flip(Constraints constraints, int8_t* chips, Py_ssize_t i,
                      Py_ssize_t k) noexcept nogil:
    constraints.flip(chips, i, k)
    chips[i * constraints.length + k] *= -1


cdef bint try_move(Constraints constraints, int8_t* chips, Py_ssize_t i, Py_ssize_t k,
                   int most_flips, double limit, uint64_t* random) noexcept nogil:
    """Flip chip k, and chips near it until the violation is below the limit; or else none."""
    cdef const int8_t* pins = constraints.pins(i)
    cdef Py_ssize_t flipped[MOST_FLIPS]
    cdef int done = 0
    while pins == NULL or not pins[k]:
        if constraints.violation(chips, i, k) < limit:
            flip(constraints, chips, i, k)
            return True
        if done + 1 == most_flips:
            break
        flip(constraints, chips, i, k)
        flipped[done], done = k, done + 1
        k = (k + 1 + random_below(random, REACH)) % constraints.length
    while done:
        done -= 1
        flip(constraints, chips, i, flipped[done])
    return False


def repair(Constraints constraints, int8_t[:, ::1] chips, Py_ssize_t i,
           const Py_ssize_t[::1] order, uint64_t seed, int64_t tries):
    """Change code i in place, and say whether so many tries were enough.

    `order` lists chips that are cheap to flip, which are tried first. Other moves come at random
    places, so that they add no pattern to the code. No pinned chip is flipped.
    """
    cdef Py_ssize_t k, place = 0, idle = 0, n = chips.shape[1]
    cdef int8_t* x = &chips[0, 0]
    cdef const int8_t* pins = constraints.pins(i)
    cdef double now, after, limit
    cdef int most_flips = 1
    with nogil:
        constraints.load_code(x, i)
        now = constraints.violation(x, i, -1)
        while now and place < tries:
            k = order[place] if place < order.shape[0] else random_below(&seed, n)
            place += 1
            if pins != NULL and pins[k]:
                continue
            idle += place > order.shape[0]
            if idle > PATIENCE * most_flips and most_flips < MOST_FLIPS:
                most_flips += 1
            # While no move helps, those that do no harm are taken, and now and then any.
            limit = now + (idle > PATIENCE * MOST_FLIPS + 4 * n)
            if idle > PATIENCE * MOST_FLIPS + 8 * n:
                flip(constraints, x, i, k)
                now, idle = constraints.violation(x, i, -1), 0
            elif try_move(constraints, x, i, k, most_flips, limit, &seed):
                after = constraints.violation(x, i, -1)
                now, idle = after, idle if after == now else 0
    return not now
