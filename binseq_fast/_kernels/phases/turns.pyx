"""A tabu search in L phases, whose move turns one chip to the next phase on either side.

A step looks at one code. The gradient predicts the change of the cost from each of its turns, and
the few best predictions are tried exactly. The best of those is made, even if it raises the cost.
That chip may then not be turned for a few steps.
"""

from libc.math cimport INFINITY, M_PI, fabs, sin
from libc.stdint cimport int32_t, int64_t, uint64_t

from ..core.layout cimport better
from ..core.splitmix64 cimport random_below
from ..simd.dispatch cimport Split
from .cost cimport Cost, split
from .stepper cimport PhaseStepper

import numpy as np

cdef enum:
    MOST_TRIALS = 64
    # A lone code has its rows worked out afresh after so many steps.
    STEPS_BETWEEN_REFRESHES = 64


# The fields of solvers._phases.walks.Walk, which describes each of them.
cdef struct WalkSettings:
    int q, trials, fewest_tabu, tabu_spread, steps_per_visit
    double adaptation

cdef struct Turn:
    float predicted
    Py_ssize_t chip
    # The symbol that the chip would get.
    int32_t symbol


cdef class TurnSearch(PhaseStepper):
    """A walk in so many phases. Call `start`, and advance it."""

    cdef WalkSettings settings
    cdef uint64_t random
    cdef int phases
    # Shape (2, phases). The real and the imaginary parts of the chip of each symbol.
    cdef const float[:, ::1] chip_table
    # Shape (count, length).
    cdef int32_t[:, ::1] symbols
    # Shape (count, length). The step of its code from which each chip may be turned again.
    cdef int64_t[:, ::1] tabu_until
    # Shape (count,). The steps that each code has had.
    cdef int64_t[::1] clocks
    cdef int steps_left_in_visit
    # Shape (2, pitch). The gradient by the code that is being visited.
    cdef float* gradient
    # The turns with the lowest predictions, in that order.
    cdef Turn shortlist[MOST_TRIALS]
    cdef int listed
    # Whether the first step has yet to score the start. That takes long, so `start` does not.
    cdef bint is_new

    def __init__(self, Cost cost, int phases, uint64_t seed):
        PhaseStepper.__init__(self, cost)
        self.random = seed
        self.phases = phases
        angles = 2 * np.pi / phases * np.arange(phases)
        self.chip_table = np.array([np.cos(angles), np.sin(angles)], np.float32)
        self.gradient = self.allocate_floats(2 * cost.pitch)
        cost.prepare_search()

    def start(self, symbols, settings):
        """Begin a walk from the chips with these symbols, of shape (count, length)."""
        self.settings = settings._asdict()
        self.settings.trials = min(self.settings.trials, MOST_TRIALS)
        self.symbols = np.array(symbols, np.int32, order="C")
        self.tabu_until = np.zeros(symbols.shape, np.int64)
        self.clocks = np.zeros(len(symbols), np.int64)
        real, imaginary = np.asarray(self.chip_table)
        self.cost.read_set(self.x, real[symbols] + 1j * imaginary[symbols])
        self.is_new = True

    cdef void step(self) noexcept nogil:
        self.cost.q = self.settings.q
        if self.is_new:
            self.cost.start_search(self.x)
            self.reset_best()
            self.keep_set_if_best(self.x, self.cost.score)
            self.steps_left_in_visit = 0
            self.is_new = False
        if self.steps_left_in_visit == 0:
            self.cost.focus((self.cost.code + 1) % self.cost.count)
            self.steps_left_in_visit = (
                self.settings.steps_per_visit if self.cost.count > 1 else STEPS_BETWEEN_REFRESHES
            )
        self.steps_left_in_visit -= 1
        cdef Split gradient = split(self.gradient, self.cost.pitch)
        self.cost.slope(gradient)
        self.cost.adapt(self.settings.adaptation)
        self.screen(gradient)
        self.clocks[self.cost.code] += 1
        self.make_best_turn()

    cdef void screen(self, Split gradient) noexcept nogil:
        """Fill the shortlist with the turns, not tabu, that the gradient favours most."""
        cdef Split code = self.cost.code_of(self.x, self.cost.code)
        cdef const int32_t* symbols = &self.symbols[self.cost.code, 0]
        cdef const int64_t* tabu_until = &self.tabu_until[self.cost.code, 0]
        cdef int64_t now = self.clocks[self.cost.code]
        # A turn adds the chip times exp(±2 pi i / L) - 1, which is inward ± i aside.
        cdef float inward = -2 * sin(M_PI / self.phases) ** 2
        cdef float aside = sin(2 * M_PI / self.phases)
        cdef float threshold = INFINITY
        cdef float along, across
        cdef Py_ssize_t k
        self.listed = 0
        for k in range(self.cost.length):
            along = inward * (gradient.re[k] * code.re[k] + gradient.im[k] * code.im[k])
            across = aside * (gradient.im[k] * code.re[k] - gradient.re[k] * code.im[k])
            if along - fabs(across) < threshold and tabu_until[k] <= now:
                self.enlist(Turn(along + across, k, (symbols[k] + 1) % self.phases))
                self.enlist(Turn(along - across, k, (symbols[k] + self.phases - 1) % self.phases))
                if self.listed == self.settings.trials:
                    threshold = self.shortlist[self.listed - 1].predicted

    cdef void enlist(self, Turn turn) noexcept nogil:
        """Put a turn into its place in the shortlist, if it has one."""
        cdef int place = self.listed
        if place < self.settings.trials:
            self.listed += 1
        elif turn.predicted < self.shortlist[place - 1].predicted:
            place -= 1
        else:
            return
        while place > 0 and turn.predicted < self.shortlist[place - 1].predicted:
            self.shortlist[place] = self.shortlist[place - 1]
            place -= 1
        self.shortlist[place] = turn

    cdef void make_best_turn(self) noexcept nogil:
        """Try the shortlist, keep any neighbour with the best score, and move to the cheapest."""
        cdef double lowest = INFINITY
        cdef double value
        cdef Turn turn
        cdef Turn* chosen = NULL
        cdef int index
        for index in range(self.listed):
            turn = self.shortlist[index]
            value = self.cost.trial(
                turn.chip, self.chip_table[0, turn.symbol], self.chip_table[1, turn.symbol]
            )
            if better(self.cost.score, self.best):
                self.keep_neighbour(turn)
            if value < lowest:
                lowest = value
                chosen = &self.shortlist[index]
        if chosen == NULL:
            return
        self.cost.move(
            chosen.chip, self.chip_table[0, chosen.symbol], self.chip_table[1, chosen.symbol]
        )
        self.symbols[self.cost.code, chosen.chip] = chosen.symbol
        cdef int64_t tenure = self.settings.fewest_tabu
        tenure += random_below(&self.random, self.settings.tabu_spread)
        self.tabu_until[self.cost.code, chosen.chip] = self.clocks[self.cost.code] + tenure

    cdef void keep_neighbour(self, Turn turn) noexcept nogil:
        """Make the set after this turn the best one, with the score of the last trial."""
        cdef Split code = self.cost.code_of(self.x, self.cost.code)
        cdef float re = code.re[turn.chip]
        cdef float im = code.im[turn.chip]
        code.re[turn.chip] = self.chip_table[0, turn.symbol]
        code.im[turn.chip] = self.chip_table[1, turn.symbol]
        self.keep_set_if_best(self.x, self.cost.score)
        code.re[turn.chip] = re
        code.im[turn.chip] = im
