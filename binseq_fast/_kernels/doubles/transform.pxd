from ..core.arena cimport Arena
from ..simd.dispatch cimport DoubleLoops


cdef class Transform(Arena):
    cdef const DoubleLoops* loops
    # The points of the transform, and the doubles from one array of that size to the next.
    cdef readonly Py_ssize_t size
    cdef Py_ssize_t pitch
    # The table of roots, from core/twiddles.py.
    cdef const double[::1] roots
    # The numpy arrays behind the pointers that `new_arrays` has returned.
    cdef list blocks

    cdef double* new_arrays(self, Py_ssize_t count) except NULL

    cdef inline void forward(self, double* spectrum, const double* x, Py_ssize_t n) noexcept nogil:
        """Compute the spectrum of the n values of x, which may lie in the array `spectrum`."""
        self.loops.forward_from(spectrum, x, n, self.size, &self.roots[0])

    cdef inline void inverse(self, double* spectrum) noexcept nogil:
        """Replace a product of spectra by its values."""
        self.loops.inverse(spectrum, self.size, &self.roots[0])

    cdef inline void correlate(self, double* out, const double* a, const double* b) noexcept nogil:
        """From the spectra a of x and b of y, compute A(l) = sum_k x[k + l] y[k].

        out : double, shape (size,). Written: A(l) at index l, and -A(-l) at index size - l. It may
            be a or b.
        """
        self.loops.cross_spectrum(out, a, b, self.size)
        self.inverse(out)


cdef void fill_phasors(double* cosines, double* sines, double angle, Py_ssize_t n) noexcept nogil
