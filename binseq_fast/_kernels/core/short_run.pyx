"""The whole loop of a short design, without the GIL: its steps, its best chips and its history.

It takes the same decisions as _runtime.run.Run, so a design ends alike with or without it.
"""

cimport cython
from cpython.ref cimport PyObject
from cpython.time cimport perf_counter
from libc.math cimport INFINITY, NAN
from libc.stdint cimport int8_t, int64_t
from libc.string cimport memcpy

from .arena cimport Arena
from .evaluator cimport Evaluator
from .layout cimport Layout, Score
from .stepper cimport MOST_REPORTED, Stepper
from .team cimport Team
from .view cimport View, memory_of

import numpy as np

cdef enum:
    MOST_STEPPERS = 8

cdef object empty = np.empty, INT8 = np.dtype(np.int8), INT64 = np.dtype(np.int64)


@cython.final
cdef class ShortRun(Arena):
    """Gains of less than the share `margin` are not taken. The history has room for `rows` rows.

    `source` says where `chips` come from: 0 for the first ones, 1 for those that `start` was
    offered, and 2 for a stepper. `lowest` is the lowest value that they have had.
    """

    cdef Layout layout
    cdef Evaluator evaluator
    cdef tuple steppers
    cdef PyObject* team[MOST_STEPPERS]
    cdef Py_ssize_t count, size, rows, room
    cdef double margin, began
    cdef Score best
    cdef int8_t* best_chips
    cdef int64_t* row_iterations
    cdef double* row_values
    cdef object iteration_column, other_columns
    cdef readonly object chips
    cdef readonly double lowest
    cdef readonly int source
    cdef readonly int64_t iterations
    cdef readonly bint converged

    def __init__(self, Layout layout, first, double margin, Py_ssize_t rows):
        self.began = perf_counter()
        self.layout, self.margin, self.room = layout, margin, rows
        self.evaluator, self.size = Evaluator(layout, Team(1)), layout.count * layout.length
        self.chips = empty((layout.count, layout.length), INT8)
        self.best_chips = <int8_t*>memory_of(self.chips)
        memcpy(self.best_chips, self.chips_of(first), self.size)
        self.best, self.lowest = Score(INFINITY, INFINITY), INFINITY
        self.iteration_column = empty(rows, INT64)
        self.other_columns = empty((2 + MOST_REPORTED, rows))
        self.row_iterations = <int64_t*>memory_of(self.iteration_column)
        self.row_values = <double*>memory_of(self.other_columns)

    @property
    def score(self):
        return self.best.value, self.best.tie

    @property
    def elapsed(self):
        return perf_counter() - self.began

    def history(self, tuple reported):
        """The columns by their names; `reported` names what the stepper reports."""
        columns = {"iteration": self.iteration_column[:self.rows]}
        for index, name in enumerate(("elapsed", "value") + reported):
            columns[name] = self.other_columns[index, :self.rows]
        return columns

    cdef const int8_t* chips_of(self, array) except NULL:
        cdef View view = View(array)
        if view.kind != 1 or view.buffer.len != self.size:
            raise ValueError("the chips must be int8 of shape (count, length), in C order")
        return <int8_t*>view.buffer.buf

    cdef Score score_of(self, const int8_t* chips) noexcept nogil:
        return self.layout.score(self.evaluator.totals(chips, NULL))

    cdef void accept(self, const int8_t* chips, Score score, int source) noexcept nogil:
        cdef double share = 1 - self.margin
        if score.value < self.best.value * share or (
            score.value <= self.best.value and score.tie < self.best.tie * share
        ):
            self.best, self.source, self.lowest = score, source, min(self.lowest, score.value)
            memcpy(self.best_chips, chips, self.size)

    cdef void collect(self, Stepper stepper) noexcept nogil:
        """A stepper on another layout has an objective of its own, so its chips are scored anew."""
        if stepper.layout is self.layout:
            self.accept(stepper.best_chips, stepper.best, 2)
        else:
            self.accept(stepper.best_chips, self.score_of(stepper.best_chips), 2)

    cdef void record(self) noexcept nogil:
        cdef double values[2 + MOST_REPORTED]
        cdef Py_ssize_t index
        for index in range(2 + MOST_REPORTED):
            values[index] = NAN
        values[0], values[1] = perf_counter() - self.began, self.best.value
        if self.iterations:
            (<Stepper>self.team[0]).report(values + 2)
        self.rows = min(self.rows + 1, self.room)
        self.row_iterations[self.rows - 1] = self.iterations
        for index in range(2 + MOST_REPORTED):
            self.row_values[index * self.room + self.rows - 1] = values[index]

    def start(self, steppers, starts, offered=None, offered_score=None):
        """Score the first chips, take the offered ones if better, and start the steppers."""
        cdef const int8_t* chips[MOST_STEPPERS]
        cdef const int8_t* other = NULL if offered is None else self.chips_of(offered)
        cdef tuple held = tuple(starts)
        cdef Py_ssize_t index
        cdef Score score
        self.steppers = tuple(steppers)
        self.count = len(self.steppers)
        if not 0 < self.count <= MOST_STEPPERS or len(held) != self.count:
            raise ValueError(f"there must be 1 to {<int>MOST_STEPPERS} steppers, each with a start")
        for index in range(self.count):
            self.team[index] = <PyObject*><Stepper?>self.steppers[index]
            chips[index] = self.chips_of(held[index])
        if other != NULL:
            score.value, score.tie = offered_score
        with nogil:
            self.best = self.score_of(self.best_chips)
            self.lowest = self.best.value
            self.record()
            if other != NULL:
                self.accept(other, score, 1)
            for index in range(self.count):
                (<Stepper>self.team[index]).begin(chips[index])
                self.collect(<Stepper>self.team[index])

    def walk(self, int64_t steps, Py_ssize_t walkers):
        """Let the first so many steppers take this many steps each."""
        cdef Py_ssize_t index
        with nogil:
            for index in range(min(walkers, self.count)):
                (<Stepper>self.team[index]).advance(steps)
                self.collect(<Stepper>self.team[index])
                self.iterations += steps
            self.record()

    def iterate(self, int64_t last, int64_t steps_each=1, int64_t per_row=1,
                bint last_counts=False):
        """Run one stepper until it converges, or for `last` iterations of `steps_each` steps.

        With `last_counts`, its present chips replace the best ones even if they are worse.
        """
        cdef Stepper stepper = self.steppers[0]
        with nogil:
            while self.iterations < last and not self.converged:
                stepper.advance(steps_each)
                self.iterations += 1
                self.converged = stepper.converged
                if self.iterations % per_row and self.iterations < last and not self.converged:
                    continue
                if last_counts:
                    self.best = Score(INFINITY, INFINITY)
                self.collect(stepper)
                self.record()
