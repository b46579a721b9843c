"""Where a problem's sidelobes live in memory, and how they get there and back by transform.

The row of a pair (own, other) holds sum_k other[k + lag] own[k], with `other` extended past its
ends by zeros, by itself or by its negative. A sidelobe and its mirror image r_ji(-lag) share one
slot, so every slot counts twice, except half the period of a cyclic autocorrelation.
"""

from libc.math cimport fabs, pow
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from .simd cimport ROW_STEP, RowSums, active_loops

from .twiddles import twiddles

cdef enum:
    # Intel cores fetch their lines of 64 bytes in pairs.
    CACHE_LINE = 128


cdef class Scratch:
    """Owns zeroed memory that shares no cache line with another thread's."""

    def __dealloc__(self):
        cdef void* block
        while self.last_block != NULL:
            block, self.last_block = self.last_block, (<void**>self.last_block)[0]
            free(block)

    cdef void* take(self, Py_ssize_t size) except NULL:
        # Each block starts with the address of the one before it.
        cdef void** block = <void**>calloc(round_up(size, CACHE_LINE) + CACHE_LINE, 1)
        if block == NULL:
            raise MemoryError(f"cannot allocate {size} bytes")
        block[0], self.last_block = self.last_block, block
        return <void*>((<size_t>block | (CACHE_LINE - 1)) + 1)

    cdef float* floats(self, Py_ssize_t count) except NULL:
        return <float*>self.take(count * sizeof(float))


cdef class Layout(Scratch):
    """`wanted[lag]` marks the lags, and `wraps` is (0,), (1,), (-1,) or (1, -1)."""

    def __init__(self, Py_ssize_t count, const unsigned char[::1] wanted, wraps,
                 const int8_t[:, ::1] fixed, objective, double parameter):
        cdef Py_ssize_t n = wanted.shape[0], lag, low = n, high = 0
        cdef int view
        self.loops = active_loops()
        self.length, self.count, self.total = n, count, count + fixed.shape[0]
        self.fixed, self.parameter, self.views = fixed, parameter, len(wraps)
        self.objective = ("psl", "psl_sum", "blend", "norm").index(objective)
        for view in range(self.views):
            self.wraps[view] = wraps[view]
        for lag in range(n):
            if wanted[lag]:
                low = min(low, min(lag, n - lag) if self.wraps[0] else lag)
                high = max(high, min(lag, n - lag) if self.wraps[0] else lag)
        self.size = 128
        while self.size < (2 * n if self.wraps[0] else n + high):
            self.size *= 2
        # The gap keeps buffers off each other's cache sets, and takes the padding of a segment.
        self.pitch = self.size + 48
        self.roots = twiddles(self.size)
        for view in range(self.views):
            self.add_segment(AUTO, view, max(low, 1), high)
            if self.wraps[0]:
                self.add_segment(CROSS, view, 0, n - 1)
            else:
                self.add_segment(CROSS, view, low, high)
                self.add_segment(CROSS, view, -high, -max(low, 1))
        self.row_width = self.shapes[CROSS if self.total > 1 else AUTO].width
        self.fill_masks(wanted)
        self.blocks_in_all = count * self.shapes[AUTO].slots + self.shapes[CROSS].slots * (
            count * (count - 1) // 2 + count * (self.total - count)
        )

    cdef void add_segment(self, int kind, int view, Py_ssize_t first, Py_ssize_t last) noexcept:
        cdef Shape* shape = &self.shapes[kind]
        cdef Segment* segment = &shape.segments[shape.parts]
        if last < first or (kind == CROSS and self.total == 1):
            return
        segment.start, segment.lag, segment.view = shape.width, first, view
        segment.used = last - first + 1
        segment.width = round_up(segment.used, ROW_STEP)
        # The transform is negacyclic: the buffer holds A(lag) for lag < 0 negated, at its end.
        segment.first = first if first >= 0 else self.size + first
        segment.first_sign = 1 if first >= 0 else -1
        segment.second = self.size - self.length + first if self.wraps[view] else segment.first
        segment.second_sign = -self.wraps[view]
        shape.width += segment.width
        shape.parts += 1

    cdef int fill_masks(self, const unsigned char[::1] wanted) except -1:
        cdef Py_ssize_t n = self.length, t, lag, slot
        cdef int kind, part
        cdef bint onward, backward
        cdef Segment* segment
        self.onward = self.floats(self.shapes[CROSS].width)
        self.backward = self.floats(self.shapes[CROSS].width)
        self.half_lag_slot = -1
        for kind in range(2):
            self.shapes[kind].mask = self.floats(self.shapes[kind].width)
            for part in range(self.shapes[kind].parts):
                segment = &self.shapes[kind].segments[part]
                for t in range(segment.used):
                    lag, slot = segment.lag + t, segment.start + t
                    onward = lag >= 0 and wanted[lag]
                    if self.wraps[0]:
                        backward = wanted[n - lag if lag else 0]
                    else:
                        backward = lag <= 0 and wanted[-lag]
                    self.shapes[kind].mask[slot] = onward or backward
                    self.shapes[kind].slots += onward or backward
                    if kind == CROSS:
                        self.onward[slot], self.backward[slot] = onward, backward
                    elif self.wraps[segment.view] == 1 and 2 * lag == n:
                        self.half_lag_slot = slot
        return 0

    def stop(self):
        """Make every kernel on this layout return soon, with a result that must be dropped."""
        self.stopped = 1

    cdef void spectrum(self, const float* x, float* out) noexcept nogil:
        memcpy(out, x, self.length * sizeof(float))
        memset(out + self.length, 0, (self.size - self.length) * sizeof(float))
        self.loops.forward(out, self.size, &self.roots[0])

    cdef void chip_spectrum(self, const int8_t* x, float* out) noexcept nogil:
        cdef Py_ssize_t k, n = self.length
        for k in range(n):
            out[k] = x[k]
        memset(out + n, 0, (self.size - n) * sizeof(float))
        self.loops.forward(out, self.size, &self.roots[0])

    cdef float* fixed_spectra(self, Scratch owner) except NULL:
        """Room for the spectrum of every sequence, with those of the fixed ones filled in."""
        cdef float* spectra = owner.floats(self.total * self.pitch)
        cdef Py_ssize_t j
        for j in range(self.count, self.total):
            self.chip_spectrum(&self.fixed[j - self.count, 0], spectra + j * self.pitch)
        return spectra

    cdef void correlate(self, const float* own, const float* other, bint whole, float* buffer,
                        float* row) noexcept nogil:
        """Fill a row from two spectra; `whole` rounds it, for sequences of chips."""
        cdef Shape* shape = &self.shapes[own == other]
        cdef Segment* segment
        cdef int part
        # Taking out the mainlobe first keeps its rounding error away from the sidelobes.
        self.loops.cross_spectrum(buffer, other, own, self.length if own == other else 0, self.size)
        self.loops.inverse(buffer, self.size, &self.roots[0])
        for part in range(shape.parts):
            segment = &shape.segments[part]
            self.loops.gather(
                row + segment.start, shape.mask + segment.start, buffer + segment.first,
                segment.first_sign, buffer + segment.second, segment.second_sign, whole,
                segment.width,
            )

    cdef void row_spectrum(self, const float* row, int kind, float* buffer) noexcept nogil:
        """The adjoint of `correlate`: spread a row over the lags, and transform it."""
        cdef Segment* segment
        cdef int part
        memset(buffer, 0, self.size * sizeof(float))
        for part in range(self.shapes[kind].parts):
            segment = &self.shapes[kind].segments[part]
            self.loops.add_scaled(
                buffer + segment.first, row + segment.start, segment.first_sign, segment.used
            )
            if segment.second_sign:
                self.loops.add_scaled(
                    buffer + segment.second, row + segment.start, segment.second_sign, segment.used
                )
        self.loops.forward(buffer, self.size, &self.roots[0])

    cdef void extend(self, const float* x, int view, float* out) noexcept nogil:
        """Write x to out[0:length], and its extension to either side. x may be out."""
        cdef Py_ssize_t k, n = self.length
        cdef float wrap = self.wraps[view]
        if x != out:
            memcpy(out, x, n * sizeof(float))
        if wrap:
            for k in range(n):
                out[k - n] = out[k + n] = wrap * out[k]

    cdef Tally tally(self, const float* row, int kind) noexcept nogil:
        cdef RowSums sums = RowSums(0, 0, 0)
        self.loops.measure(row, self.shapes[kind].mask, self.shapes[kind].width, &sums)
        return self.complete(row, kind, sums.peak, sums.energy)

    cdef Tally complete(self, const float* row, int kind, double peak,
                        double energy) noexcept nogil:
        """A row's tally, given its peak and the sum of its squares."""
        cdef Shape* shape = &self.shapes[kind]
        cdef Tally tally = Tally(peak, 2 * energy, 0)
        cdef RowSums onward = RowSums(0, 0, 0), backward = RowSums(0, 0, 0)
        cdef double once = 0
        cdef float scale
        if kind == AUTO and self.half_lag_slot >= 0:
            once = fabs(row[self.half_lag_slot])
            tally.energy -= once * once
        if self.objective == PSL_SUM:
            tally.extra = peak
            if kind == CROSS:
                self.loops.measure(row, self.onward, shape.width, &onward)
                self.loops.measure(row, self.backward, shape.width, &backward)
                tally.extra = onward.peak + backward.peak
        elif self.objective == NORM and peak > 0:
            scale = 1 / peak
            tally.extra = 2 * pow(scale, -self.parameter) * self.loops.trial(
                row, shape.mask, row, row, 0, scale, <int>self.parameter, shape.width
            ) - pow(once, self.parameter)
        return tally

    cdef Score score(self, Tally tally) noexcept nogil:
        cdef double theta = self.parameter
        if self.objective == PSL:
            return Score(tally.peak, tally.energy)
        if self.objective == PSL_SUM:
            return Score(tally.extra, tally.energy)
        if self.objective == NORM:
            return Score(pow(tally.extra, 1 / self.parameter), 0)
        return Score(theta * tally.peak * tally.peak + (1 - theta) * tally.energy, 0)
