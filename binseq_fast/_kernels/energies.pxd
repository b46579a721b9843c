from libc.stdint cimport int16_t, int64_t, uint16_t, uint64_t

from .mixing cimport random_below, scramble
from .runner cimport Runner
from .simd cimport Fields, Loops


cdef enum:
    TRAIL = 1 << 12
    NEVER = 0x7fff
    # The sequence may slide this far from where it started.
    DRIFT = 64


cdef class Energies(Runner):
    cdef const Loops* loops
    cdef Fields fields, home
    cdef int pulls[2]
    cdef int64_t energy
    cdef Py_ssize_t origin
    cdef int16_t* barred
    cdef int now
    cdef uint16_t* trail
    cdef uint64_t state, fingerprint
    cdef public int shortest_tenure, tenure_spread
    cdef readonly int64_t flips
    cdef char apart_again[128]

    cdef void* room(self, Py_ssize_t size) except NULL
    cdef int pull(self, Py_ssize_t k) noexcept nogil
    cdef int rise(self, Py_ssize_t k) noexcept nogil
    cdef void recount(self) noexcept nogil
    cdef void rewind(self) noexcept nogil
    cdef void slide(self, Py_ssize_t dropped, int added) noexcept nogil
    cdef void prepare(self) noexcept nogil


cdef inline void put(Fields* f, Py_ssize_t k, int chip) noexcept nogil:
    f.chips[k] = f.backward[f.length - 1 - k] = f.halves[k & 1][k >> 1] = chip
    f.chip_bytes[k] = f.backward_bytes[f.length - 1 - k] = chip


cdef inline void flip(Energies self, Py_ssize_t k) noexcept nogil:
    cdef Fields* f = &self.fields
    cdef Py_ssize_t n = f.length
    cdef int rise = f.rises[k], delta = -2 * f.chips[k]
    self.pulls[0] += delta * (f.convolution[k - 1] + 2 * f.row[k + 1] + delta * f.chips[2 * k + 1])
    self.pulls[1] += delta * (f.convolution[k + n] + 2 * f.row[n - k] + delta * f.chips[2 * k - n])
    self.energy += 4 * rise
    self.loops.add_to_chip(f, k, delta)
    f.rises[k] = -rise
    put(f, k, -f.chips[k])


cdef inline uint64_t mark(Energies self, Py_ssize_t k) noexcept nogil:
    """What a flip of chip k does to the fingerprint."""
    return scramble(self.origin + k + 2 * DRIFT)


cdef inline bint revisits(Energies self, uint64_t change) noexcept nogil:
    """Whether the walk has lately been where this change of its fingerprint leads."""
    cdef uint64_t there = self.fingerprint ^ change
    return self.trail[there % TRAIL] == there >> 48


cdef inline void bar(Energies self, Py_ssize_t k, uint64_t change) noexcept nogil:
    """Count a move, and forbid flipping chip k for a random number of moves."""
    if self.now >= NEVER - 1024:
        self.rewind()
    self.trail[self.fingerprint % TRAIL] = self.fingerprint >> 48
    self.fingerprint ^= change
    self.flips += 1
    self.now += 1
    self.barred[k] = self.now + self.shortest_tenure + random_below(&self.state, self.tenure_spread)
