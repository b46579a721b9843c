"""The outputs of a real filter for real codes under Doppler, and the adjoint of that map.

    y(p, f) = sum_k code[k + p] taps[k] exp(2 pi i f k / N)

The real and the imaginary part of y are the correlations of the code with the taps times the cosine
and times the sine. A cyclic output adds the wrap times y(p - N, f).
"""

cimport cython
from libc.math cimport M_PI
from libc.string cimport memset

from ..core.team cimport Task, Team
from .transform cimport Transform, fill_phasors

import numpy as np

cdef enum:
    # Each thread has the cosines, the sines, a spectrum and an output.
    ARRAYS_PER_THREAD = 4


@cython.final
cdef class RealResponse(Transform):
    """Gives and takes outputs as [shift, wrap, code, place]. They are real only at rest.

    codes : double, shape (count, N).
    shifts : double, shape (shift_count,). In cycles per code.
    wraps : (0,) for aperiodic, (1,) for periodic, (-1,) for odd, or (1, -1) for even and odd.
    places : N for a cyclic kind. For the aperiodic kind it is at least N + tap_count - 1, and the
        negative places count from its end.
    """

    cdef const double[::1] shifts, wraps
    cdef Team team
    cdef Py_ssize_t count, length, tap_count, places
    # The real numbers in an output: 1 at rest, and otherwise 2.
    cdef Py_ssize_t parts
    # Those of an array of outputs.
    cdef object shape, dtype
    # Shapes (count, pitch) and (threads, ARRAYS_PER_THREAD, pitch).
    cdef double* spectra
    cdef double* buffers
    # The arrays of the present call, with the shapes (tap_count,), (shift_count, wrap_count, count,
    # places * parts) and (shift_count, tap_count).
    cdef const double[::1] taps
    cdef double[:, :, :, ::1] outputs
    cdef double[:, ::1] taps_by_shift

    def __init__(self, const double[:, ::1] codes, Py_ssize_t tap_count, shifts, wraps,
                 Py_ssize_t places, Team team):
        cdef Py_ssize_t j
        self.count = codes.shape[0]
        self.length = codes.shape[1]
        Transform.__init__(self, self.length + tap_count - 1)
        self.tap_count = tap_count
        self.places = places
        self.shifts = np.array(shifts, float)
        self.wraps = np.array(wraps, float)
        self.parts = 2 if np.any(shifts) else 1
        self.shape = len(shifts), len(wraps), self.count, places
        self.dtype = complex if self.parts == 2 else float
        self.team = team
        self.spectra = self.new_arrays(self.count)
        self.buffers = self.new_arrays(team.threads * ARRAYS_PER_THREAD)
        with nogil:
            for j in range(self.count):
                self.forward(self.spectra + j * self.pitch, &codes[j, 0], self.length)

    def __call__(self, taps):
        """Return the outputs for taps of shape (tap_count,)."""
        outputs = np.empty(self.shape, self.dtype)
        self.outputs = outputs.view(float)
        self.taps = np.ascontiguousarray(taps).reshape(self.tap_count)
        with nogil:
            self.team.share(<Task>self.respond, <void*>self, self.shifts.shape[0])
        return outputs

    def adjoint(self, outputs):
        """Return the real part of the sum of conj(outputs) dy / dtaps, of shape (tap_count,)."""
        self.outputs = np.ascontiguousarray(outputs, self.dtype).reshape(self.shape).view(float)
        taps_by_shift = np.zeros((self.shifts.shape[0], self.tap_count))
        self.taps_by_shift = taps_by_shift
        with nogil:
            self.team.share(<Task>self.gather, <void*>self, self.shifts.shape[0])
        return taps_by_shift.sum(axis=0)

    cdef double* buffers_with_phasors(self, Py_ssize_t shift_index, int thread) noexcept nogil:
        """Return the thread's arrays, with the cosines and the sines of this shift filled in."""
        cdef double* buffers = self.buffers + thread * ARRAYS_PER_THREAD * self.pitch
        cdef double angle = 2 * M_PI * self.shifts[shift_index] / self.length
        fill_phasors(buffers, buffers + self.pitch, angle, self.tap_count)
        return buffers

    cdef void respond(self, Py_ssize_t shift_index, int thread) noexcept nogil:
        """Write the outputs at one shift."""
        cdef double* phasors = self.buffers_with_phasors(shift_index, thread)
        cdef double* spectrum = phasors + 2 * self.pitch
        cdef double* circle = phasors + 3 * self.pitch
        cdef const double* taps = &self.taps[0]
        cdef const double* taper
        cdef double* row
        cdef Py_ssize_t part, j, k, wrap_index
        for part in range(self.parts):
            taper = phasors + part * self.pitch
            for k in range(self.tap_count):
                spectrum[k] = taps[k] * taper[k]
            self.forward(spectrum, spectrum, self.tap_count)
            for j in range(self.count):
                self.correlate(circle, self.spectra + j * self.pitch, spectrum)
                for wrap_index in range(self.wraps.shape[0]):
                    row = &self.outputs[shift_index, wrap_index, j, part]
                    self.write_row(row, circle, self.wraps[wrap_index])

    cdef inline void write_row(self, double* row, const double* circle, double wrap) noexcept nogil:
        """Write one part of the outputs for one code, at every `parts`-th place of `row`.

        circle : double, shape (size,). That part of the aperiodic y, as `correlate` gives it.
        """
        cdef Py_ssize_t n = self.length
        cdef Py_ssize_t stride = self.parts
        cdef Py_ssize_t p
        if wrap:
            row[0] = circle[0]
            for p in range(1, n):
                row[p * stride] = circle[p] - wrap * circle[self.size - n + p]
            return
        for p in range(n):
            row[p * stride] = circle[p]
        for p in range(n, self.places - self.tap_count + 1):
            row[p * stride] = 0
        for p in range(1, self.tap_count):
            row[(self.places - p) * stride] = -circle[self.size - p]

    cdef void gather(self, Py_ssize_t shift_index, int thread) noexcept nogil:
        """Apply the adjoint to the outputs at one shift."""
        cdef double* phasors = self.buffers_with_phasors(shift_index, thread)
        cdef double* spectrum = phasors + 2 * self.pitch
        cdef double* circle = phasors + 3 * self.pitch
        cdef double* taps = &self.taps_by_shift[shift_index, 0]
        cdef const double* taper
        cdef const double* row
        cdef Py_ssize_t part, j, k, wrap_index
        for part in range(self.parts):
            memset(spectrum, 0, self.size * sizeof(double))
            for j in range(self.count):
                memset(circle, 0, self.size * sizeof(double))
                for wrap_index in range(self.wraps.shape[0]):
                    row = &self.outputs[shift_index, wrap_index, j, part]
                    self.add_row(circle, row, self.wraps[wrap_index])
                self.forward(circle, circle, self.size)
                self.loops.add_product(
                    spectrum, self.spectra + j * self.pitch, circle, True, self.size
                )
            self.inverse(spectrum)
            taper = phasors + part * self.pitch
            for k in range(self.tap_count):
                taps[k] += taper[k] * spectrum[k]

    cdef inline void add_row(self, double* circle, const double* row, double wrap) noexcept nogil:
        """Add the transpose of `write_row` to `circle`."""
        cdef Py_ssize_t n = self.length
        cdef Py_ssize_t stride = self.parts
        cdef Py_ssize_t p
        for p in range(n):
            circle[p] += row[p * stride]
        if wrap:
            for p in range(1, n):
                circle[self.size - n + p] -= wrap * row[p * stride]
        else:
            for p in range(1, self.tap_count):
                circle[self.size - p] -= row[(self.places - p) * stride]
