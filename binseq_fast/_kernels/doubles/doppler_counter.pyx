"""Exact figures of a set's sidelobes under Doppler.

For the codes i and j, the aperiodic ambiguity function at the shift f is

    chi(l) = sum_k x_j[k + l] x_i[k] exp(2 pi i f k / N).

Its real and its imaginary part are two real correlations. simd/double_loops.h shows how it gives
the sidelobes of both orders of the pair, in each kind of correlation.
"""

cimport cython
from libc.math cimport M_PI, copysign, cos, sin
from libc.stdint cimport int8_t, int64_t
from libc.string cimport memset

from ..core.arena cimport round_up
from ..core.layout cimport AUTO, CROSS
from ..core.team cimport Task, Team
from ..simd.dispatch cimport DOUBLE_LANES, PairOutputs, PairSums
from .transform cimport Transform, fill_phasors

import numpy as np

cdef enum:
    # A task is one code with one group of the shifts. A set of few codes gets several groups, so
    # that there are about so many tasks for the threads to share.
    FEWEST_TASKS = 32
    # Each group has the peaks of all pairs, and there are no further groups beyond so many peaks.
    MOST_PEAKS = 1 << 22
    # Each thread has a modulated code and an output, with a real and an imaginary part each.
    ARRAYS_PER_THREAD = 4


@cython.final
cdef class DopplerCounter(Transform):
    """Counts the sidelobes of one set. Call `count` once, and then read the arrays below.

    codes : int8, shape (count_with_fixed, N). A chip may be 0. Pairs of two codes from index
        `count` on are left out.
    shifts : double, shape (shift_count,). In cycles per code.
    wraps : (0,) for aperiodic, (1,) for periodic, (-1,) for odd, or (1, -1) for even and odd.
    wanted : bool, shape (N,). The lags that count.

    `lag_squares` is filled only with `by_lag`.
    """

    # Shape (groups, count_with_fixed, count_with_fixed). The square of the peak of each ordered
    # pair, over one group of the shifts.
    cdef readonly double[:, :, ::1] peak_squares
    # Shape (count, groups). The ISL of the pairs of code i with the codes j >= i, in both orders,
    # summed over one group of the shifts.
    cdef readonly double[:, ::1] energies
    # Shape (threads, 2, wrap_count, 2, width), as [thread, CROSS or AUTO, wrap, order, m]. The
    # largest square that a thread has met at lag m in the first order of a pair, and at lag N - m
    # in the second, whether or not that lag is wanted. Lag 0 is in the first order alone.
    cdef readonly double[:, :, :, :, ::1] lag_squares
    # Shape (count, groups). How many rows, each of one pair at one shift, a task has counted.
    # Another thread may read it to show progress.
    cdef readonly int64_t[:, ::1] rows_done

    cdef const int8_t[:, ::1] codes
    cdef const double[::1] shifts, wraps
    cdef Team team
    # `width` is the length, padded to whole vectors.
    cdef Py_ssize_t length, width, groups
    cdef bint by_lag, wants_lag_zero
    # Shape (2, width). The masks of a PairOutputs, which leave out lag 0.
    cdef double[:, ::1] masks
    # Shapes (count_with_fixed, pitch) and (threads, ARRAYS_PER_THREAD, pitch).
    cdef double* spectra
    cdef double* buffers
    cdef volatile bint stopped

    def __init__(self, const int8_t[:, ::1] codes, Py_ssize_t count, const double[::1] shifts,
                 wraps, wanted, Team team, *, bint by_lag=False):
        cdef Py_ssize_t with_fixed = codes.shape[0]
        cdef Py_ssize_t n = codes.shape[1]
        Transform.__init__(self, 2 * n)
        self.codes = codes
        self.shifts = shifts
        self.wraps = np.array(wraps, float)
        self.team = team
        self.length = n
        self.width = round_up(n, DOUBLE_LANES)
        cdef Py_ssize_t most_groups = MOST_PEAKS // (with_fixed * with_fixed)
        self.groups = max(1, min(FEWEST_TASKS // count, shifts.shape[0], most_groups))
        self.by_lag = by_lag
        self.wants_lag_zero = wanted[0]
        masks = np.zeros((2, self.width))
        masks[0, 1:n] = wanted[1:]
        masks[1, 1:n] = wanted[:0:-1]
        self.masks = masks
        self.peak_squares = np.zeros((self.groups, with_fixed, with_fixed))
        self.energies = np.zeros((count, self.groups))
        self.rows_done = np.zeros((count, self.groups), np.int64)
        if by_lag:
            self.lag_squares = np.zeros((team.threads, 2, len(wraps), 2, self.width))
        self.spectra = self.new_arrays(with_fixed)
        self.buffers = self.new_arrays(team.threads * ARRAYS_PER_THREAD)

    def stop(self):
        """Make `count` return soon, with its arrays unfinished. Any thread may call this."""
        self.stopped = True

    def count(self):
        """Count every pair at every shift."""
        cdef Py_ssize_t task_count = self.energies.shape[0] * self.groups
        with nogil:
            self.team.share(<Task>self.transform_code, <void*>self, self.codes.shape[0])
            self.team.share(<Task>self.count_task, <void*>self, task_count)

    cdef void transform_code(self, Py_ssize_t j, int thread) noexcept nogil:
        cdef double* spectrum = self.spectra + j * self.pitch
        cdef Py_ssize_t k
        if self.stopped:
            return
        for k in range(self.length):
            spectrum[k] = self.codes[j, k]
        self.forward(spectrum, spectrum, self.length)

    cdef void count_task(self, Py_ssize_t task, int thread) noexcept nogil:
        """Count the pairs of one code with itself and all later codes, at one group of shifts."""
        cdef Py_ssize_t i = task // self.groups
        cdef Py_ssize_t group = task % self.groups
        cdef Py_ssize_t shift_index = group
        cdef double* modulated = self.buffers + thread * ARRAYS_PER_THREAD * self.pitch
        cdef double* chi = modulated + 2 * self.pitch
        cdef double shift
        cdef Py_ssize_t j
        cdef int part
        while shift_index < self.shifts.shape[0] and not self.stopped:
            shift = self.shifts[shift_index]
            self.modulate(modulated, i, shift)
            if shift == 0:
                # At rest, the imaginary part is zero for every pair.
                memset(chi + self.pitch, 0, self.size * sizeof(double))
            for j in range(i, self.codes.shape[0]):
                if self.stopped:
                    return
                for part in range(2 if shift else 1):
                    self.correlate(
                        chi + part * self.pitch,
                        self.spectra + j * self.pitch,
                        modulated + part * self.pitch,
                    )
                if shift == 0:
                    round_to_whole(chi, self.size)
                self.add_pair(chi, i, j, shift, group, thread)
            self.rows_done[i, group] += self.codes.shape[0] - i
            shift_index += self.groups

    cdef void modulate(self, double* spectra, Py_ssize_t i, double shift) noexcept nogil:
        """Compute the spectra of the real and the imaginary part of code i under a shift.

        spectra : double, shape (2, pitch). Written.
        """
        cdef const int8_t* code = &self.codes[i, 0]
        cdef double* real = spectra
        cdef double* imaginary = spectra + self.pitch
        cdef Py_ssize_t n = self.length
        cdef Py_ssize_t k
        fill_phasors(real, imaginary, 2 * M_PI * shift / n, n)
        for k in range(n):
            real[k] *= code[k]
            imaginary[k] *= code[k]
        self.forward(real, real, n)
        self.forward(imaginary, imaginary, n)

    cdef void add_pair(self, const double* chi, Py_ssize_t i, Py_ssize_t j, double shift,
                       Py_ssize_t group, int thread) noexcept nogil:
        """Enter the sidelobes of both orders of a pair in the arrays.

        chi : double, shape (2, pitch). The real and the imaginary part, as `correlate` gives them.
        """
        cdef int kind = AUTO if i == j else CROSS
        cdef PairSums sums
        cdef PairOutputs pair
        cdef Py_ssize_t part, wrap_index
        for part in range(2):
            sums.peak_squares[part] = 0
            pair.direct[part] = chi + part * self.pitch
            pair.wrapped[part] = chi + part * self.pitch + self.size - self.length
            pair.masks[part] = &self.masks[part, 0]
            pair.lag_squares[part] = NULL
        sums.energy = 0
        pair.rotation[0] = cos(2 * M_PI * shift)
        pair.rotation[1] = sin(2 * M_PI * shift)
        for wrap_index in range(self.wraps.shape[0]):
            pair.wrap = self.wraps[wrap_index]
            if self.by_lag:
                pair.lag_squares[0] = &self.lag_squares[thread, kind, wrap_index, 0, 0]
                pair.lag_squares[1] = &self.lag_squares[thread, kind, wrap_index, 1, 0]
            self.loops.add_pair_sums(&sums, &pair, self.width)

        # An aperiodic sidelobe at lag l of one order is also that at lag -l of the other. A code
        # with itself has only one order, so it has met each of its sidelobes twice.
        cdef double multiplicity = 1 if self.wraps[0] else 2
        if kind == AUTO:
            multiplicity /= 2
        cdef double at_lag_zero = 0
        if kind == CROSS and self.wants_lag_zero:
            at_lag_zero = chi[0] * chi[0] + chi[self.pitch] * chi[self.pitch]
        # Lag 0 is a sidelobe of both orders, under each wrap.
        self.energies[i, group] += (
            multiplicity * sums.energy + 2 * self.wraps.shape[0] * at_lag_zero
        )
        raise_to(&self.peak_squares[group, j, i], max(sums.peak_squares[0], at_lag_zero))
        raise_to(&self.peak_squares[group, i, j], max(sums.peak_squares[1], at_lag_zero))


cdef inline void round_to_whole(double* values, Py_ssize_t n) noexcept nogil:
    """Remove the error of the transform from sidelobes at rest, which are whole numbers."""
    cdef Py_ssize_t k
    for k in range(n):
        # Unlike a call of `rint`, this becomes vector code on every CPU.
        values[k] = <int>(values[k] + copysign(0.5, values[k]))


cdef inline void raise_to(double* peak, double value) noexcept nogil:
    peak[0] = max(peak[0], value)
