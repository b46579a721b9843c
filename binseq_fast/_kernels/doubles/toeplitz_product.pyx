"""Products of real Toeplitz matrices with vectors."""

cimport cython
from libc.string cimport memcpy

from .transform cimport Transform

import numpy as np


@cython.final
cdef class ToeplitzProduct(Transform):
    """Calling it multiplies a vector by a Toeplitz matrix of `order` rows and columns.

    column, row : double, each of at most `order` values. The first column and the first row of the
        matrix, as far as they are not zero.

    The matrix is the corner of a larger one, which the transform makes diagonal. With `inverted`,
    the product is with the corner of the inverse of that larger matrix, which must be symmetric.
    """

    cdef Py_ssize_t order
    # Shape (size,). The spectrum of the first row of the larger matrix, and scratch space.
    cdef double* spectrum
    cdef double* buffer

    def __init__(self, Py_ssize_t order, const double[:] column, const double[:] row,
                 bint inverted=False):
        cdef Py_ssize_t k
        Transform.__init__(self, order + max(column.shape[0], row.shape[0]) - 1)
        self.order = order
        self.spectrum = self.new_arrays(2)
        self.buffer = self.spectrum + self.pitch
        with nogil:
            # Entry i of the product is the sum of v[i + k] row[k]. The column gives the terms with
            # k < 0, which the transform takes negated and from its end.
            for k in range(row.shape[0]):
                self.spectrum[k] = row[k]
            for k in range(1, column.shape[0]):
                self.spectrum[self.size - k] = -column[k]
            self.forward(self.spectrum, self.spectrum, self.size)
            if inverted:
                # The spectrum of a symmetric matrix is real, and the real parts come first.
                for k in range(self.size // 2):
                    self.spectrum[k] = 1 / self.spectrum[k]
                    self.spectrum[self.size // 2 + k] = 0

    def __call__(self, const double[:] vector):
        """Return the product, of the shape (order,) that the vector has too."""
        if vector.shape[0] != self.order:
            raise ValueError(f"the vector must have {self.order} values")
        product = np.empty(self.order)
        cdef double[::1] out = product
        cdef Py_ssize_t k
        with nogil:
            for k in range(self.order):
                self.buffer[k] = vector[k]
            self.forward(self.buffer, self.buffer, self.order)
            self.correlate(self.buffer, self.buffer, self.spectrum)
            memcpy(&out[0], self.buffer, self.order * sizeof(double))
        return product
