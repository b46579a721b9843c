# The memory of a tabu search: which flips are forbidden, and where the walk has lately been.

from libc.stdint cimport int16_t, int64_t, uint16_t, uint64_t

from ..core.splitmix64 cimport next_random, random_below


cdef enum:
    VISITED_SLOTS = 1 << 12
    # A chip with this value in `until` is never flipped: it is padding, or is held fixed.
    NEVER = 0x7fff
    CLOCK_LIMIT = NEVER - 1024

cdef struct Tabu:
    # Flip k is forbidden while until[k] > now.
    int16_t* until
    Py_ssize_t size
    int now, shortest_tenure, tenure_spread
    # `fingerprint` is the XOR of a hash of every flip so far, and so identifies the present chips.
    uint64_t random, fingerprint
    int64_t flips
    uint16_t visited[VISITED_SLOTS]


cdef inline void restart(Tabu* tabu) noexcept nogil:
    """Begin a new walk. The caller clears `until`."""
    tabu.now, tabu.fingerprint = 0, next_random(&tabu.random)


cdef inline bint revisits(Tabu* tabu, uint64_t move) noexcept nogil:
    """Whether the move with this hash leads to chips that the walk has lately visited."""
    cdef uint64_t there = tabu.fingerprint ^ move
    return tabu.visited[there % VISITED_SLOTS] == there >> 48


cdef inline void rewind_clock(Tabu* tabu) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(tabu.size):
        if tabu.until[k] != NEVER:
            tabu.until[k] = max(tabu.until[k] - tabu.now, 0)
    tabu.now = 0


cdef inline void forbid(Tabu* tabu, Py_ssize_t k, uint64_t move) noexcept nogil:
    """Record the move with this hash, and forbid flip k for a random number of moves."""
    if tabu.now >= CLOCK_LIMIT:
        rewind_clock(tabu)
    tabu.visited[tabu.fingerprint % VISITED_SLOTS] = tabu.fingerprint >> 48
    tabu.fingerprint ^= move
    tabu.flips += 1
    tabu.now += 1
    tabu.until[k] = tabu.now + tabu.shortest_tenure + random_below(&tabu.random, tabu.tenure_spread)
