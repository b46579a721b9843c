"""Annealing the places of a few flipped chips, the defects, in an otherwise repeating sequence.

Flipping a chip changes every sidelobe of a window. But two chips that lie a whole number of repeats
apart have the same neighbours, except for other defects. Moving a defect from one to the other
therefore changes only a few sidelobes, and such fine moves reach far lower than single flips do.
"""

from libc.math cimport INFINITY, log
from libc.stdint cimport int8_t, uint64_t
from libc.string cimport memset

from ..core.layout cimport AUTO, Segment
from ..core.splitmix64 cimport random_below
from ..core.stepper cimport Annealer
from .row_cache cimport RowCache

cdef enum:
    # A step tries at most so many places. One step in so many tries them regardless of the repeat.
    MOST_PLACES = 64
    STEPS_PER_FREE_MOVE = 8


cdef class DefectAnneal(Annealer):
    """For one aperiodic sequence.

    The cost is the sum of r^2. The temperature, in units of the mean cost of a sidelobe, falls from
    the first of `temperatures` to the second.
    """

    cdef RowCache rows
    cdef Py_ssize_t repeat, count
    cdef Py_ssize_t* defects
    cdef int8_t* taken
    cdef uint64_t random
    cdef double hot, cold

    def __init__(self, RowCache rows, uint64_t seed, *, Py_ssize_t repeat, Py_ssize_t defects,
                 temperatures):
        Annealer.__init__(self, rows.layout, rows.team)
        self.rows, self.random, self.repeat, self.count = rows, seed, repeat, defects
        self.hot, self.cold = temperatures
        self.defects = <Py_ssize_t*>self.allocate(defects * sizeof(Py_ssize_t))
        self.taken = <int8_t*>self.allocate(self.layout.length)

    def start(self, const int8_t[:, ::1] chips):
        """Put the defects at random places of these chips."""
        cdef Py_ssize_t index, k
        with nogil:
            self.reset_best()
            self.position = 0
            self.rows.load(&chips[0, 0])
            memset(self.taken, 0, self.layout.length)
            for index in range(self.count):
                k = random_below(&self.random, self.layout.length)
                while self.taken[k]:
                    k = (k + 1) % self.layout.length
                self.defects[index] = k
                self.flip(k)
            self.keep_if_best(self.rows.state.chips, self.rows.of_set())

    cdef inline void flip(self, Py_ssize_t k) noexcept nogil:
        self.rows.flip(k)
        self.taken[k] = not self.taken[k]

    cdef inline double cost_with(self, Py_ssize_t k) noexcept nogil:
        cdef Segment* segment = &self.layout.shapes[AUTO].segments[0]
        cdef float* ahead = self.rows.state.ahead(0, 0, k)
        return self.layout.loops.trial(
            self.rows.row(0), self.layout.shapes[AUTO].mask, ahead + segment.lag,
            self.rows.state.second_term(0, 0, 0, k) + segment.lag, -2 * ahead[0], 1, 2,
            segment.width,
        )

    cdef void step(self) noexcept nogil:
        """Take one defect out, and put it back at a place drawn by its Boltzmann weight."""
        cdef Py_ssize_t index = random_below(&self.random, self.count), n = self.layout.length
        cdef Py_ssize_t _, k, choice = self.defects[index], stride = self.repeat
        cdef Py_ssize_t first = choice % stride, places = (n - 1 - first) // stride + 1
        cdef double cost, temperature = self.hot + min(self.position, 1) * (self.cold - self.hot)
        if not random_below(&self.random, STEPS_PER_FREE_MOVE):
            first, stride, places = 0, 1, n
        self.flip(choice)
        cdef double lowest = self.cost_with(choice)
        temperature *= lowest / self.layout.shapes[AUTO].segments[0].used
        lowest += temperature * self.noise()
        k = first + stride * random_below(&self.random, places)
        for _ in range(min(places, MOST_PLACES)):
            k = k + stride if k + stride < n else first
            cost = INFINITY if self.taken[k] or k == self.defects[index] else self.cost_with(k)
            # Noise that would make up for more than this is too rare to be worth drawing.
            if cost < lowest + 8 * temperature:
                cost += temperature * self.noise()
                if cost < lowest:
                    lowest, choice = cost, k
        self.defects[index] = choice
        self.flip(choice)
        self.keep_if_best(self.rows.state.chips, self.rows.of_set())

    cdef inline double noise(self) noexcept nogil:
        """Gumbel noise: the lowest of the costs with this added follows the Boltzmann weights."""
        return log(-log((random_below(&self.random, 1 << 24) + 0.5) / (1 << 24)))
