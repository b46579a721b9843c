"""The transform of simd/transform.h, taken as that of a complex sequence.

A buffer holds `points` real parts, and then the imaginary ones. They are the coefficients of a
polynomial modulo x^points - i. So in a correlation, lag -l wraps round to the place points - l,
where it appears times -i.

If a cost has the gradient G by the correlation of a with b, then its gradient by a has the spectrum
G b, and its gradient by b has the spectrum conj(G) a.
"""

cimport cython
from libc.string cimport memcpy, memset

from ..simd.dispatch cimport active_loops

from ..core.twiddles import twiddles


@cython.final
cdef class Transform:
    """The transforms of so many points, for codes of this length. Threads may share one."""

    def __init__(self, Py_ssize_t points, Py_ssize_t length):
        self.loops = active_loops(length)
        self.points = points
        self.size = 2 * points
        self.roots = twiddles(self.size)

    cdef void load(self, float* buffer, Split x, Py_ssize_t n, Py_ssize_t first) noexcept nogil:
        """Write the spectrum of the n values x, which follow `first` zeros."""
        cdef Py_ssize_t after = self.points - first - n
        cdef float* imaginary = buffer + self.points
        memset(buffer, 0, first * sizeof(float))
        memcpy(buffer + first, x.re, n * sizeof(float))
        memset(imaginary - after, 0, (after + first) * sizeof(float))
        memcpy(imaginary + first, x.im, n * sizeof(float))
        memset(imaginary + first + n, 0, after * sizeof(float))
        self.forward(buffer)

    cdef void clear(self, float* buffer) noexcept nogil:
        memset(buffer, 0, self.size * sizeof(float))

    cdef void forward(self, float* buffer) noexcept nogil:
        self.loops.forward(buffer, self.size, &self.roots[0])

    cdef void inverse(self, float* buffer) noexcept nogil:
        """Undo `forward`, but for a factor of 1 / points, which each product below includes."""
        self.loops.inverse(buffer, self.size, &self.roots[0])

    cdef void correlate(self, float* out, const float* a, const float* b) noexcept nogil:
        """Write the sum of a[k + l] conj(b[k]) at each place l, given the spectra of a and b."""
        self.loops.cross_spectrum(out, a, b, self.size)
        self.inverse(out)

    cdef void add_product(
        self, float* sum, const float* a, const float* b, bint conjugate
    ) noexcept nogil:
        """Add the product of the spectra a and b, or of a and conj(b), to `sum`."""
        self.loops.add_product(sum, a, b, conjugate, self.size)
