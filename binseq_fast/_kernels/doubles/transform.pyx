"""The transform of simd/transform.h in double precision, as the base of the kernels here."""

from libc.math cimport cos, sin

from ..core.arena cimport on_next_line
from ..core.raw_array cimport memory_of
from ..simd.dispatch cimport active_loops

import numpy as np

from ..core.twiddles import twiddles

cdef enum:
    # simd/transform.h takes no fewer points.
    SMALLEST_TRANSFORM = 128
    # The doubles in a cache line.
    LINE_DOUBLES = 8
    # Spare doubles after each array. They keep arrays of a power-of-two size from competing for the
    # same places in the cache, and a vector loop may read into them.
    PADDING = 5 * LINE_DOUBLES
    # `fill_phasors` calls the sine once for so many phasors.
    PHASORS_PER_BLOCK = 64


cdef class Transform(Arena):
    """A transform whose size is the least power of two that holds so many `points`."""

    def __init__(self, Py_ssize_t points):
        self.size = max(<int>SMALLEST_TRANSFORM, 1 << int(points - 1).bit_length())
        self.pitch = self.size + PADDING
        self.loops = active_loops(self.size // 2).doubles
        self.roots = twiddles(self.size, np.float64)
        self.blocks = []

    cdef double* new_arrays(self, Py_ssize_t count) except NULL:
        """Return zeros of shape (count, pitch) that begin on a cache line.

        They come from numpy, which asks the system for large pages. In small pages, the first use
        of a long array would take as long as its transform.
        """
        block = np.zeros(count * self.pitch + LINE_DOUBLES)
        self.blocks.append(block)
        return <double*>on_next_line(memory_of(block))


cdef void fill_phasors(double* cosines, double* sines, double angle, Py_ssize_t n) noexcept nogil:
    """Write the cosine and the sine of angle * k, for each k below n.

    Each phasor is the product of two that were computed afresh, so no error builds up.
    """
    cdef double near_cosines[PHASORS_PER_BLOCK]
    cdef double near_sines[PHASORS_PER_BLOCK]
    cdef double cosine, sine
    cdef Py_ssize_t first = 0
    cdef Py_ssize_t k
    for k in range(min(n, <Py_ssize_t>PHASORS_PER_BLOCK)):
        near_cosines[k] = cos(angle * k)
        near_sines[k] = sin(angle * k)
    while first < n:
        cosine = cos(angle * first)
        sine = sin(angle * first)
        for k in range(min(n - first, <Py_ssize_t>PHASORS_PER_BLOCK)):
            cosines[first + k] = cosine * near_cosines[k] - sine * near_sines[k]
            sines[first + k] = sine * near_cosines[k] + cosine * near_sines[k]
        first += PHASORS_PER_BLOCK
