"""The correlation of long codes: by a transform in single precision, and then checked.

Beyond 16384 chips, nothing proves that such a transform rounds to the right integers, though up to
about a million chips it nearly always does. So the result is held to a checksum. The correlation is
the product of two polynomials: one with the chips of a, and one with those of b in reverse. All
three are evaluated at one odd number, modulo 2^64. One wrong value always changes that check, and
it is very unlikely that several cancel.
"""

from libc.stdint cimport int8_t, int64_t, uint64_t

from ..simd.dispatch cimport Loops, active_loops
from .arena cimport on_next_line
from .raw_array cimport memory_of

import numpy as np

from .twiddles import twiddles

# Beyond this length the check often fails, and twiddles.py does not keep the table of roots.
LONGEST_CHECKED = 1 << 20
cdef uint64_t POINT = 0x9e3779b97f4a7c15ULL

cdef enum:
    # Spare floats after each spectrum, for its alignment and for the last vector of a loop.
    PADDING = 80


def checked_correlation(const int8_t[::1] a, const int8_t[::1] b):
    """A(l) = sum_k a[k + l] b[k] for -N < l < N, as int64; or None if rounding has spoilt it.

    a, b : int8, shape (N,), with N over 64. If b is None, the result is the autocorrelation of a.
    """
    cdef Py_ssize_t n = a.shape[0]
    cdef Py_ssize_t size = 2 << int(n - 1).bit_length()
    cdef const Loops* loops = active_loops(n)
    cdef const float[::1] roots = twiddles(size)
    cdef const int8_t* other = &a[0] if b is None else &b[0]
    # numpy asks the system for large pages. Small ones take as long to map as to transform.
    block = np.empty(2 * (size + PADDING), np.float32)
    cdef float* circle = <float*>on_next_line(memory_of(block))
    cdef float* spectrum = circle + size + PADDING
    values = np.empty(2 * n - 1, np.int64)
    cdef int64_t[::1] out = values
    cdef bint is_exact
    cdef Py_ssize_t k
    with nogil:
        transform(circle, &a[0], n, size, &roots[0], loops)
        if other == &a[0]:
            spectrum = circle
        else:
            transform(spectrum, other, n, size, &roots[0], loops)
        loops.cross_spectrum(circle, circle, spectrum, size)
        loops.inverse(circle, size, &roots[0])
        loops.gather(circle, circle, 1, circle, 0, whole=True, n=size)
        # The transform is negacyclic, so circle[size - l] holds -A(-l).
        for k in range(n - 1):
            out[k] = -<int>circle[size - (n - 1) + k]
        for k in range(n):
            out[n - 1 + k] = <int>circle[k]
        is_exact = passes_checksum(&out[0], &a[0], other, n)
    return values if is_exact else None


cdef void transform(float* spectrum, const int8_t* chips, Py_ssize_t n, Py_ssize_t size,
                    const float* roots, const Loops* loops) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(n):
        spectrum[k] = chips[k]
    loops.forward_from(spectrum, spectrum, n, size, roots)


cdef bint passes_checksum(const int64_t* values, const int8_t* a, const int8_t* b,
                          Py_ssize_t n) noexcept nogil:
    """Whether the 2 n - 1 values are the correlation of a and b, by the check described above.

    Horner's rule takes the two halves of the values side by side, so that the multiplications of
    one step need not wait for each other.
    """
    cdef uint64_t of_a = a[0]
    cdef uint64_t of_b = b[n - 1]
    cdef uint64_t of_first_half = values[0]
    cdef uint64_t of_second_half = 0
    cdef uint64_t power = 1
    cdef Py_ssize_t k
    for k in range(1, n):
        of_a = of_a * POINT + <uint64_t>a[k]
        of_b = of_b * POINT + <uint64_t>b[n - 1 - k]
        of_first_half = of_first_half * POINT + <uint64_t>values[k]
        of_second_half = of_second_half * POINT + <uint64_t>values[n - 1 + k]
        power *= POINT
    return of_first_half * power + of_second_half == of_a * of_b
