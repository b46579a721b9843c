"""Tabu search for a low energy among skew-symmetric sequences.

The chips are numbered from -m to m, and x[-k] = s_k x[k], where s_k = (-1)^k. The sidelobes r(l) at
odd lags are then zero. The energy is the sum of r(l)^2 over l > 0, and so half the ISL. An even
length is reached by adding the better chip m + 1.

Move k flips the chips k and -k. The centre never flips in a walk, since negating all chips of even
index changes no sidelobe. With both r(0) and Q_p(0) taken as 0, define

    the part of parity p   Q_p(t) = the sum of x[j] x[j + t] over the j with j mod 2 = p,
    the row of parity p    W_p(t) = 2 Q_p(t) + r(t), and W_k is the row of the parity of k,
    the field              h(k)   = sum_j r(k - j) x[j],
    the score              -x[k] h(k) + s_k W_k(2k) + 2 (n_k - 3) - 4 s_k x[k] x[3k],

where n_k is the number of chips with the parity of k. Move k adds -4 x[k] (x[k + l] + x[k - l]) to
each r(l) of an even lag, without the term in x[-k]. Squaring and summing over l shows that it adds
eight times its score to the energy.

Move b adds d = -2 x[b] to chip b. Let x be the chips halfway through the move, with 0 at b and -b.
Write s for s_b, y(t) = d (x[t + b] + s x[t - b]), and mu = 3 if k has the parity of b, or else 1.
For any k but b, and with the old rows on the right,

    W_b(t)       += 6 y(t) at even t, and 2 y(t) at odd t,
    W_(b + 1)(t) += 2 y(t) at even t, and -2 y(t) at odd t,
    h(k)         += d (W_b(k - b) + s W_b(k + b)) + 4 mu (2 x[k] + s x[k - 2b] + s x[k + 2b]),

and h(3b) also gains -2 d s. So a move updates every score, at a few vector operations for each 16.
"""

cimport cython
from libc.stdint cimport INT64_MAX, int8_t, int16_t, int32_t, int64_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memcpy

from ..core.arena cimport round_up
from ..core.layout cimport Layout, Totals
from ..core.splitmix64 cimport random_below
from ..simd.dispatch cimport WORD_LANES, Loops, SkewState
from .code_pool cimport CodePool
from .tabu cimport NEVER, forbid, pass_over, restart, revisits
from .walker cimport Walker, flip_hash

import numpy as np

# The scores have 16 bits. Up to this length, they hold 16 standard deviations of those of random
# chips. Each start is random chips, or chips of a far lower energy.
LONGEST_SKEW = 2048

cdef enum:
    # A random share is drawn as a whole number below this.
    CERTAIN = 1 << 30


# The fields of solvers._strategies.skew.Restarts, which describes each of them.
cdef struct RestartSettings:
    int64_t walk_steps
    Py_ssize_t pool_size, fresh_first
    double fresh_share, flipped_share, nearby_share, penalty


cdef inline int sign_of_parity(Py_ssize_t k) noexcept nogil:
    return 1 - 2 * (k & 1)


@cython.final
cdef class SkewTabu(Walker):
    """Takes short walks, and starts most of them near the best codes of its pool.

    head : the mean lengths of the runs of equal chips of a fresh start, from chip m inwards. Each
        is rounded at random. No walk flips the last round(sum(head)) chips, nor their mirror
        images, which alternate.
    restarts : a solvers._strategies.skew.Restarts.

    The walker draws all its starts itself. So `start` ignores its chips, and keeps the pool.
    """

    cdef const Loops* loops
    cdef SkewState state
    cdef RestartSettings restarts
    cdef readonly CodePool pool
    cdef const double[::1] head
    # The last chip m, and the last that a walk may flip.
    cdef Py_ssize_t last
    cdef readonly Py_ssize_t last_free
    # Whether the layout's length is even, so that chip m + 1 is added.
    cdef bint is_extended
    # The energy of the 2 m + 1 chips, and if they are extended, the field h(m + 1).
    cdef int64_t energy
    cdef int field_after
    # The chips from 0 to m of the lowest `extended_energy` in this walk, and that energy.
    cdef int16_t* best_of_walk
    cdef int64_t lowest_energy
    # The steps that this walk has yet to take.
    cdef int64_t steps_left
    # Scratch space: the sidelobes r at the lags from -2 m to 2 m, and a whole code of shape (N,).
    cdef int16_t* sidelobes
    cdef int8_t* candidate

    def __init__(self, Layout layout, uint64_t seed, *, head, restarts, tenure=(1, 4)):
        cdef SkewState* state = &self.state
        cdef int parity
        if not 3 <= layout.length <= LONGEST_SKEW:
            raise ValueError(f"a skew-symmetric search takes 3 to {LONGEST_SKEW} chips")
        if sum(head) + len(head) >= (layout.length - 1) // 2:
            raise ValueError("the head leaves no chip free")
        Walker.__init__(self, layout, seed, tenure)
        self.loops = layout.loops
        self.restarts = restarts._asdict()
        self.head = np.array(head, float)
        self.last = (layout.length - 1) // 2
        self.last_free = self.last - round(sum(head))
        self.is_extended = layout.length % 2 == 0
        self.pool = CodePool(
            layout,
            self.last + 1,
            capacity=self.restarts.pool_size,
            nearby=int(self.restarts.nearby_share * self.last_free),
            penalty=self.restarts.penalty,
        )
        state.width = round_up(self.last_free + 1, WORD_LANES)
        state.reach = 2 * state.width
        if self.is_extended:
            # The update of h(m + 1) reads the rows further out.
            state.reach = state.width + round_up(self.last + 1, WORD_LANES)
        state.chips = self.allocate_centred()
        state.scores = self.allocate_centred()
        for parity in range(2):
            state.halves[parity] = self.allocate_centred()
            state.rows[parity] = self.allocate_centred()
        self.best_of_walk = self.allocate_centred()
        self.sidelobes = self.allocate_centred()
        self.candidate = <int8_t*>self.allocate(layout.length)

    cdef int16_t* allocate_centred(self) except NULL:
        """Return aligned zeros that can be indexed from -3 m to 3 m, and a few vectors further."""
        cdef Py_ssize_t side = round_up(3 * self.last + 4 * WORD_LANES, 64)
        return <int16_t*>self.allocate(2 * side * sizeof(int16_t)) + side

    # ---- Choosing the start of a walk

    cdef void begin(self, const int8_t* chips) noexcept nogil:
        self.reset_best()
        self.begin_walk()

    cdef void begin_walk(self) noexcept nogil:
        cdef Py_ssize_t k
        if self.pool.count < self.restarts.fresh_first or self.happens(self.restarts.fresh_share):
            self.draw_fresh_chips()
        else:
            self.draw_chips_near(self.pool.next_parent())
        self.correlate()
        self.score_moves()
        for k in range(self.state.width):
            self.tabu.until[k] = 0 if 1 <= k <= self.last_free else NEVER
        restart(&self.tabu)
        self.steps_left = self.restarts.walk_steps
        self.lowest_energy = INT64_MAX
        self.consider()

    cdef inline bint happens(self, double chance) noexcept nogil:
        return random_below(&self.tabu.random, CERTAIN) < chance * CERTAIN

    cdef void draw_fresh_chips(self) noexcept nogil:
        """Draw random chips up to the head. Each run of that is rounded up or down at random."""
        cdef Py_ssize_t k, index, run
        for k in range(self.last + 1):
            self.set_pair(k, 1 if self.happens(0.5) else -1)
        cdef Py_ssize_t end = self.last
        for index in range(self.head.shape[0]):
            run = <Py_ssize_t>self.head[index]
            run += self.happens(self.head[index] - run)
            for k in range(end - run + 1, end + 1):
                self.set_pair(k, sign_of_parity(index))
            end -= run

    cdef void draw_chips_near(self, const int16_t* parent) noexcept nogil:
        """Take the chips from 0 to m of a good code, and flip some that are not in its head."""
        cdef bint is_flipped
        cdef Py_ssize_t k
        for k in range(self.last + 1):
            is_flipped = k <= self.last_free and self.happens(self.restarts.flipped_share)
            self.set_pair(k, -parent[k] if is_flipped else parent[k])

    # ---- The state of a walk

    cdef inline void set_pair(self, Py_ssize_t k, int chip) noexcept nogil:
        """Write chip k >= 0 and its mirror image into each copy, and change nothing else."""
        cdef int image = sign_of_parity(k) * chip
        cdef int16_t* half = self.state.halves[k & 1]
        self.state.chips[k] = chip
        self.state.chips[-k] = image
        half[k >> 1] = chip
        half[-((k + 1) >> 1)] = image

    cdef int part_of_parity(self, int parity, Py_ssize_t lag) noexcept nogil:
        """Compute Q_p(t), for a lag t from 1 to 2 m."""
        cdef Py_ssize_t first = -((self.last + parity) // 2)
        cdef Py_ssize_t partner = parity + lag
        cdef Py_ssize_t terms = round_up(self.last + 1 - lag // 2, WORD_LANES)
        return self.loops.word_dot(
            self.state.halves[parity] + first,
            self.state.halves[partner & 1] + first + (partner >> 1),
            terms,
        )

    cdef void correlate(self) noexcept nogil:
        """Compute the rows, the sidelobes and the energy from the chips."""
        cdef int parts[2]
        cdef int sidelobe, parity
        cdef Py_ssize_t lag
        self.energy = 0
        for lag in range(1, 2 * self.last + 1):
            parts[0] = self.part_of_parity(0, lag)
            # At an odd lag, the two parts cancel.
            parts[1] = -parts[0] if lag & 1 else self.part_of_parity(1, lag)
            sidelobe = parts[0] + parts[1]
            self.sidelobes[lag] = sidelobe
            self.sidelobes[-lag] = sidelobe
            self.energy += sidelobe * sidelobe
            for parity in range(2):
                self.state.rows[parity][lag] = 2 * parts[parity] + sidelobe
                self.state.rows[parity][-lag] = sign_of_parity(lag) * (2 * parts[parity] + sidelobe)

    cdef int field(self, Py_ssize_t k) noexcept nogil:
        """Compute h(k), while `sidelobes` is up to date."""
        cdef Py_ssize_t m = self.last
        cdef Py_ssize_t terms = round_up(2 * m + 1, WORD_LANES)
        return self.loops.word_dot(self.sidelobes - m - k, self.state.chips - m, terms)

    cdef void score_moves(self) noexcept nogil:
        """Compute the scores and `field_after`, while `sidelobes` is up to date."""
        cdef const int16_t* x = self.state.chips
        cdef Py_ssize_t k, chips_of_parity
        cdef int sign
        for k in range(1, self.last_free + 1):
            sign = sign_of_parity(k)
            chips_of_parity = self.last + 1 - ((self.last - k) & 1)
            self.state.scores[k] = (
                -x[k] * self.field(k)
                + sign * self.state.rows[k & 1][2 * k]
                + 2 * (chips_of_parity - 3)
                - 4 * sign * x[k] * x[3 * k]
            )
        self.field_after = self.field(self.last + 1)

    cdef inline void move(self, Py_ssize_t b) noexcept nogil:
        """Flip the chips b and -b, and update the state by the formulas at the top of this file."""
        cdef SkewState* state = &self.state
        cdef int score = state.scores[b]
        cdef int d = -2 * state.chips[b]
        cdef int s = sign_of_parity(b)
        self.energy += 8 * score
        self.set_pair(b, 0)
        # These are the term in h(3b), and the score that has chip b in the place of its x[3k].
        state.scores[3 * b] += 2 * d * s * state.chips[3 * b]
        state.scores[b // 3] -= (b % 3 == 0) * 4 * d * s * state.chips[b // 3]
        if self.is_extended:
            self.move_field_after(b, d, s)
        self.loops.add_to_pair(state, b, d)
        # Making the move again would undo the change.
        state.scores[b] = -score
        self.set_pair(b, d // 2)

    cdef inline void move_field_after(self, Py_ssize_t b, int d, int s) noexcept nogil:
        """Update h(k) for k = m + 1, where x[k] and x[k + 2b] are 0."""
        cdef Py_ssize_t k = self.last + 1
        cdef const int16_t* row = self.state.rows[b & 1]
        cdef int mu = 2 + sign_of_parity(k + b)
        self.field_after += (
            d * (row[k - b] + s * row[k + b])
            + 4 * mu * s * self.state.chips[k - 2 * b]
            - 2 * d * s * (k == 3 * b)
        )

    cdef inline int64_t extended_energy(self) noexcept nogil:
        """Return the energy at the layout's length.

        A chip y after the last of n chips adds n + 2 y h to the energy, where h is the field there.
        """
        if not self.is_extended:
            return self.energy
        return self.energy + 2 * self.last + 1 - 2 * abs(self.field_after)

    # ---- The walk

    cdef void consider(self) noexcept nogil:
        """Note the chips as the best of this walk, and keep them if they are the best of all."""
        cdef Py_ssize_t m = self.last
        cdef Py_ssize_t k
        self.lowest_energy = self.extended_energy()
        memcpy(self.best_of_walk, self.state.chips, (m + 1) * sizeof(int16_t))
        cdef double isl = 2 * self.lowest_energy
        if isl >= self.best.value:
            return
        for k in range(-m, m + 1):
            self.candidate[m + k] = self.state.chips[k]
        if self.is_extended:
            self.candidate[2 * m + 1] = -1 if self.field_after > 0 else 1
        self.keep_if_best(
            self.candidate, Totals(peak=0, energy=isl, objective_sum=isl, exponent=0, violation=0)
        )

    cdef inline int32_t best_move(self) noexcept nogil:
        """Return the allowed move of the lowest score, or a random one if none is allowed."""
        cdef int32_t k
        while self.loops.lowest_places(
            &k, 1, self.state.scores, self.tabu.until, self.tabu.now, self.state.width
        ):
            if not revisits(&self.tabu, flip_hash(0, k)):
                return k
            pass_over(&self.tabu, k)
        return 1 + random_below(&self.tabu.random, self.last_free)

    cdef void advance(self, int64_t steps) noexcept nogil:
        cdef int64_t _
        cdef int32_t k
        for _ in range(steps):
            if self.steps_left == 0:
                self.pool.add(self.best_of_walk, self.lowest_energy)
                self.begin_walk()
            self.steps_left -= 1
            k = self.best_move()
            self.move(k)
            forbid(&self.tabu, k, flip_hash(0, k))
            if self.extended_energy() < self.lowest_energy:
                self.consider()

    def neighbours(self):
        """Return the present 2 m + 1 chips, and the change in energy from the moves 1, 2 and on."""
        chips = np.array(<int16_t[:2 * self.last + 1]>(self.state.chips - self.last))
        return chips, [8 * self.state.scores[k] for k in range(1, self.last_free + 1)]
