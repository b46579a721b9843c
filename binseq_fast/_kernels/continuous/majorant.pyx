"""The weighted ISL of a set of unit phasors, and the minimiser of its majorant, for MM-WeCorr.

For M codes of N phasors, that minimiser is

    successor = phase((lambda M N + beta) x - R x).

R is the block-Toeplitz matrix of the weighted sidelobes, beta bounds its eigenvalues, and lambda is
the most chips that meet in a sidelobe, times the number of wraps. The method is a baseline of
Wang's ADMM paper, and docs/internals/algorithms.md outlines the step. It needs double precision,
since sidelobes of phasors can fall to 80 dB below the mainlobe.
"""

from libc.math cimport sqrt
from libc.string cimport memset

from ..core.layout cimport AUTO, CROSS
from ..core.raw_array cimport memory_of


cdef extern from "complex_transform.h" nogil:
    void complex_transform(double* values, Py_ssize_t imaginary, Py_ssize_t points,
                           const double* roots, Py_ssize_t node, int inverse, void* stopped)

cdef enum:
    # So many extra doubles put real and imaginary parts on different cache sets.
    PADDING = 8


cdef void to_unit_size(double* phasors, Py_ssize_t count) noexcept nogil:
    """Divide each complex number by its modulus. A zero becomes 1.

    phasors : double, shape (count, 2). Written.
    """
    cdef Py_ssize_t k
    cdef double modulus
    for k in range(0, 2 * count, 2):
        modulus = sqrt(phasors[k] * phasors[k] + phasors[k + 1] * phasors[k + 1])
        phasors[k] = phasors[k] / modulus if modulus else 1
        phasors[k + 1] = phasors[k + 1] / modulus if modulus else 0


cdef class Majorant(Arena):
    """Evaluates sets of phasors, for a problem without fixed codes.

    Parameters
    ----------
    layout : Layout
        The problem's layout.
    weights : float64, shape (2, wrap_count, length), in C order
        The squared weights, as [CROSS or AUTO, wrap_index, lag].
    quartic : float
        The bound lambda on the quartic term, from the formula at the top of this file.
    roots : float64, shape (size,)
        What core.twiddles.cyclic_roots gives for a size of at least twice the length.
    """

    def __init__(self, Layout layout, weights, double quartic, roots):
        self.layout = layout
        self.quartic = quartic
        self.held = (weights, roots)
        self.weights = <double*>memory_of(weights)
        self.roots = <double*>memory_of(roots)
        self.size = len(roots)
        self.pitch = self.size + PADDING
        cdef Py_ssize_t complex_bytes = 2 * self.pitch * sizeof(double)
        self.spectra = <double*>self.allocate(layout.count * complex_bytes)
        self.row = <double*>self.allocate(complex_bytes)
        self.product = <double*>self.allocate(complex_bytes)
        self.row_sums = <double*>self.allocate(self.size * sizeof(double))

    cdef void evaluate(self, PhasorSet* point) noexcept nogil:
        """Write the point's ISL and successor, from its x. A stop leaves both unfinished."""
        cdef Py_ssize_t n = self.layout.length
        cdef Py_ssize_t count = self.layout.count
        cdef Py_ssize_t pitch = self.pitch
        cdef double beta = 0
        cdef double* of_code
        cdef Py_ssize_t i, j, k
        if not self.layout.stopped:
            self.transform_codes(point.x)

        # The successor first holds R x. beta is the largest row sum, over codes and frequencies.
        point.isl = 0
        for i in range(count):
            memset(self.product, 0, 2 * pitch * sizeof(double))
            memset(self.row_sums, 0, self.size * sizeof(double))
            for j in range(count):
                if self.layout.stopped:
                    return
                point.isl += self.add_pair(i, j)
            self.transform(self.product, inverse=True)
            of_code = point.successor + 2 * i * n
            for k in range(n):
                of_code[2 * k] = self.product[k]
                of_code[2 * k + 1] = self.product[k + pitch]
            for k in range(self.size):
                beta = max(beta, self.row_sums[k])

        cdef double bound = beta + self.quartic * count * n
        for k in range(2 * count * n):
            point.successor[k] = bound * point.x[k] - point.successor[k]
        to_unit_size(point.successor, count * n)

    cdef void transform_codes(self, const double* x) noexcept nogil:
        """Compute `spectra`, with each code padded by zeros.

        x : double, shape (count, length, 2).
        """
        cdef Py_ssize_t n = self.layout.length
        cdef Py_ssize_t pitch = self.pitch
        cdef const double* code
        cdef double* spectrum
        cdef Py_ssize_t i, k
        for i in range(self.layout.count):
            code = x + 2 * i * n
            spectrum = self.spectra + 2 * pitch * i
            memset(spectrum, 0, 2 * pitch * sizeof(double))
            for k in range(n):
                spectrum[k] = code[2 * k]
                spectrum[k + pitch] = code[2 * k + 1]
            self.transform(spectrum, inverse=False)

    cdef double add_pair(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        """Add the block (i, j) of R to `product` and to `row_sums`, and return the pair's ISL."""
        # Short for the formulas below: a[k] is a real part, and a[k + im] its imaginary part.
        cdef Py_ssize_t im = self.pitch
        cdef const double* a = self.spectra + 2 * im * i
        cdef const double* b = self.spectra + 2 * im * j
        cdef double* row = self.row
        cdef double* product = self.product
        cdef double* row_sums = self.row_sums
        # The inverse transform leaves out this factor.
        cdef double scale = 1.0 / self.size
        cdef Py_ssize_t k

        # The spectrum a conj(b) is that of the pair's correlation.
        for k in range(self.size):
            row[k] = scale * (a[k] * b[k] + a[k + im] * b[k + im])
            row[k + im] = scale * (a[k + im] * b[k] - a[k] * b[k + im])
        self.transform(row, inverse=True)
        cdef double isl = self.weigh(AUTO if i == j else CROSS)

        # The block of R convolves code j with the weighted sidelobes, which multiplies the spectra.
        self.transform(row, inverse=False)
        for k in range(self.size):
            row_sums[k] += sqrt(row[k] * row[k] + row[k + im] * row[k + im])
        for k in range(self.size):
            product[k] += scale * (row[k] * b[k] - row[k + im] * b[k + im])
            product[k + im] += scale * (row[k] * b[k + im] + row[k + im] * b[k])
        return isl

    cdef double weigh(self, int kind) noexcept nogil:
        """Turn the aperiodic correlation in `row` into the weighted sidelobes; return their ISL.

        The correlation A(l) lies at index l for l >= 0, and at size + l for l < 0. A cyclic
        sidelobe is A(l) + wrap * A(l - N), and its weighted value goes back to both places.
        """
        cdef Py_ssize_t n = self.layout.length
        cdef Py_ssize_t size = self.size
        cdef double isl = 0
        # A(lag) and A(lag - N).
        cdef double ahead, behind
        cdef double sidelobe, weighted
        cdef double* values
        cdef const double* weights
        cdef Py_ssize_t part, lag, behind_index
        cdef int wrap_index, wrap
        # The weights are real, so the real and then the imaginary parts are weighed alone.
        for part in range(2):
            values = self.row + part * self.pitch
            # The lags of size N and more hold only rounding errors. Lag -N is read below.
            memset(values + n, 0, (size - 2 * n + 1) * sizeof(double))
            for lag in range(n):
                behind_index = size + lag - n
                ahead = values[lag]
                behind = values[behind_index]
                values[lag] = 0
                values[behind_index] = 0
                for wrap_index in range(self.layout.wrap_count):
                    wrap = self.layout.wraps[wrap_index]
                    weights = self.weights + (kind * self.layout.wrap_count + wrap_index) * n
                    sidelobe = ahead + wrap * behind
                    weighted = sidelobe * weights[lag]
                    isl += weighted * sidelobe
                    values[lag] += weighted
                    if lag == 0:
                        continue
                    if wrap:
                        values[behind_index] += wrap * weighted
                    else:
                        # Without a wrap, A(lag - N) is a sidelobe of its own.
                        weighted = behind * weights[n - lag]
                        isl += weighted * behind
                        values[behind_index] += weighted
        return isl

    cdef void transform(self, double* values, bint inverse) noexcept nogil:
        """Transform a complex array in place. The inverse leaves out the factor 1 / size.

        values : double, shape (2, pitch). Written.
        """
        complex_transform(
            values, self.pitch, self.size, self.roots,
            node=0, inverse=inverse, stopped=<void*>&self.layout.stopped,
        )
