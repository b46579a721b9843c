"""Make chips meet the constraints, by flipping the first ones in a given order that help."""

from libc.stdint cimport int8_t, int64_t, uint64_t
from libc.stdlib cimport llabs

from .splitmix64 cimport random_below


cdef inline int64_t violation(int64_t total, int64_t first_lag, bint balanced,
                              bint zero_first) noexcept nogil:
    """The squared number of flips that each constraint still needs. The first sidelobe weighs
    double, so that a flip that mends it at the cost of the balance is taken."""
    cdef int64_t uneven = balanced * (llabs(total) // 2)
    cdef int64_t rough = zero_first * ((llabs(first_lag) + 1) // 4)
    return uneven * uneven + 2 * rough * rough


def repair(int8_t[::1] x, const Py_ssize_t[::1] order, uint64_t seed, *, bint balanced,
           bint zero_first):
    """Change x in place. `order` lists chips that are cheap to flip; others come at random."""
    cdef Py_ssize_t k, place = 0, idle = 0, n = x.shape[0]
    cdef int64_t total = 0, first_lag = 0, now, after, change
    cdef uint64_t state = seed
    with nogil:
        total, first_lag = x[0], x[0] * x[n - 1]
        for k in range(1, n):
            total += x[k]
            first_lag += x[k] * x[k - 1]
        now = violation(total, first_lag, balanced, zero_first)
        while now:
            k = order[place] if place < order.shape[0] else random_below(&state, n)
            place += 1
            change = -2 * x[k] * (x[(k + 1) % n] + x[(k + n - 1) % n])
            after = violation(total - 2 * x[k], first_lag + change, balanced, zero_first)
            idle += 1
            # When no flip seems to help, one is taken regardless.
            if after < now or idle > 4 * n:
                total, first_lag, now, idle = total - 2 * x[k], first_lag + change, after, 0
                x[k] = -x[k]
