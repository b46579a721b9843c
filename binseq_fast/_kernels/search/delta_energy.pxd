from libc.stdint cimport int64_t, uint64_t

from ..core.splitmix64 cimport mix
from ..simd.dispatch cimport EnergyState, Loops
from .walker cimport Walker


cdef enum:
    # The sequence may slide this far from where it started.
    DRIFT = 64


cdef class DeltaEnergy(Walker):
    cdef const Loops* loops
    cdef EnergyState state, unshifted
    # The field at the places just before the first chip and just after the last.
    cdef int end_fields[2]
    cdef int64_t energy
    cdef Py_ssize_t origin

    cdef void* allocate_centred(self, Py_ssize_t size) except NULL
    cdef int field(self, Py_ssize_t k) noexcept nogil
    cdef int delta_of(self, Py_ssize_t k) noexcept nogil
    cdef void recount(self) noexcept nogil
    cdef void slide(self, Py_ssize_t dropped, int added) noexcept nogil
    cdef void prepare(self) noexcept nogil


cdef inline void put(EnergyState* f, Py_ssize_t k, int chip) noexcept nogil:
    f.chips[k] = f.backward[f.length - 1 - k] = f.halves[k & 1][k >> 1] = chip
    f.chip_bytes[k] = f.backward_bytes[f.length - 1 - k] = chip


cdef inline void flip(DeltaEnergy self, Py_ssize_t k) noexcept nogil:
    cdef EnergyState* f = &self.state
    cdef Py_ssize_t n = f.length
    cdef int quarter = f.deltas[k], delta = -2 * f.chips[k]
    self.end_fields[0] += delta * (
        f.convolution[k - 1] + 2 * f.row[k + 1] + delta * f.chips[2 * k + 1]
    )
    self.end_fields[1] += delta * (
        f.convolution[k + n] + 2 * f.row[n - k] + delta * f.chips[2 * k - n]
    )
    self.energy += 4 * quarter
    self.loops.add_to_chip(f, k, delta)
    f.deltas[k] = -quarter
    put(f, k, -f.chips[k])


cdef inline uint64_t chip_hash(DeltaEnergy self, Py_ssize_t k) noexcept nogil:
    return mix(self.origin + k + 2 * DRIFT)
