from libc.stdint cimport int8_t

from .simd cimport Loops


cdef enum:
    CROSS = 0
    AUTO = 1

cdef enum:
    PSL = 0
    PSL_SUM = 1
    BLEND = 2
    NORM = 3


# Slots start to start + width of a row hold the lags from `lag` on. `used` of them are real and
# the rest is padding. Each is first_sign * buffer[first + t] + second_sign * buffer[second + t].
cdef struct Segment:
    Py_ssize_t start, width, used, lag, first, second
    float first_sign, second_sign
    int view

cdef struct Shape:
    Segment segments[2]
    int parts
    Py_ssize_t width, slots
    float* mask

# What the objective needs to know of some sidelobes. `extra` is psl_sum or a sum of powers.
cdef struct Tally:
    double peak, energy, extra

cdef struct Score:
    double value, tie


cdef class Scratch:
    cdef void* last_block
    cdef void* take(self, Py_ssize_t size) except NULL
    cdef float* floats(self, Py_ssize_t count) except NULL


cdef class Layout(Scratch):
    cdef const Loops* loops
    cdef readonly Py_ssize_t length, count, total, size, row_width, blocks_in_all
    cdef Py_ssize_t pitch, half_lag_slot
    cdef int views, objective
    cdef int wraps[2]
    cdef double parameter
    cdef Shape shapes[2]
    cdef float* onward
    cdef float* backward
    cdef const float[::1] roots
    cdef const int8_t[:, ::1] fixed
    cdef volatile int stopped

    cdef void add_segment(self, int kind, int view, Py_ssize_t first, Py_ssize_t last) noexcept
    cdef int fill_masks(self, const unsigned char[::1] wanted) except -1
    cdef void spectrum(self, const float* x, float* out) noexcept nogil
    cdef void chip_spectrum(self, const int8_t* x, float* out) noexcept nogil
    cdef float* fixed_spectra(self, Scratch owner) except NULL
    cdef void correlate(self, const float* own, const float* other, bint whole, float* buffer,
                        float* row) noexcept nogil
    cdef void row_spectrum(self, const float* row, int kind, float* buffer) noexcept nogil
    cdef void extend(self, const float* x, int view, float* out) noexcept nogil
    cdef Tally tally(self, const float* row, int kind) noexcept nogil
    cdef Tally complete(self, const float* row, int kind, double peak, double energy) noexcept nogil
    cdef Score score(self, Tally tally) noexcept nogil


cdef inline void merge(Tally* into, Tally part) noexcept nogil:
    into.peak = max(into.peak, part.peak)
    into.energy += part.energy
    into.extra += part.extra


cdef inline bint better(Score a, Score b) noexcept nogil:
    return a.value < b.value or (a.value == b.value and a.tie < b.tie)


cdef inline Py_ssize_t round_up(Py_ssize_t n, Py_ssize_t step) noexcept nogil:
    return (n + step - 1) // step * step
