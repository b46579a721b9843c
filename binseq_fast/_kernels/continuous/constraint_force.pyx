"""A force that holds a relaxed sequence near its constraints, so that few chips need repair."""

from libc.math cimport fabsf
from libc.string cimport memset

from ..simd.dispatch cimport active_loops

# The share of an error that one step corrects, if only the chips inside the interval move.
cdef double GAIN = 0.7


cdef class ConstraintForce(Arena):
    """The constraints are on the sequence times each of `words`, which may be one row of ones."""

    def __init__(self, const float[:, ::1] words, *, bint balanced, bint zero_first):
        self.loops, self.words = active_loops(), words
        self.balanced, self.zero_first = balanced, zero_first
        self.products = self.allocate_floats(words.shape[1])
        self.force = self.allocate_floats(words.shape[1])

    cdef void project(self, const float* values, float* out, double factor) noexcept nogil:
        """Add each word to `out`, times its inner product with `values`."""
        cdef Py_ssize_t index, n = self.words.shape[1]
        cdef const float* word
        for index in range(self.words.shape[0]):
            word = &self.words[index, 0]
            self.loops.add_scaled(out, word, factor * self.loops.dot(values, word, n), n)

    cdef void add_to(self, float* velocity, const float* x, double deficit) noexcept nogil:
        cdef Py_ssize_t k, n = self.words.shape[1]
        cdef float* products = self.products
        cdef int inside = 0
        cdef double factor
        cdef float* force = self.force
        for k in range(n):
            inside += fabsf(x[k]) < 1
        # On schedule, about twice the deficit is the share of the chips that are free to move.
        factor = -GAIN / (max(2 * deficit * n, inside) + 4 * self.words.shape[0])
        if self.balanced:
            self.project(x, velocity, factor)
        if self.zero_first:
            products[n - 1] = x[n - 1] * x[0]
            for k in range(n - 1):
                products[k] = x[k] * x[k + 1]
            memset(force, 0, n * sizeof(float))
            self.project(products, force, factor / 2)
            velocity[0] += force[0] * x[1] + force[n - 1] * x[n - 1]
            velocity[n - 1] += force[n - 1] * x[0] + force[n - 2] * x[n - 2]
            for k in range(1, n - 1):
                velocity[k] += force[k] * x[k + 1] + force[k - 1] * x[k - 1]
