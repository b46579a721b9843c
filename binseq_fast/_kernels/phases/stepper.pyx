"""The base of the steppers for more than two phases."""

from libc.string cimport memcpy

from ..core.layout cimport better


cdef class PhaseStepper(Annealer):
    """Lowers a cost, and remembers the complex chips whose estimated score was the best."""

    def __init__(self, Cost cost):
        Annealer.__init__(self, cost.layout, cost.team)
        self.cost = cost
        self.x = self.allocate_floats(cost.set_size)
        self.best_x = self.allocate_floats(cost.set_size)

    def best_sequences(self):
        """The best chips, as complex128 of shape (count, length), right to single precision."""
        return self.cost.as_array(self.best_x)

    def relaxed(self):
        """The present chips, in the same form."""
        return self.cost.as_array(self.x)

    cdef void keep_set_if_best(self, const float* x, CScore score) noexcept nogil:
        """Copy a set if its score is the best. After a stop, that score may be unfinished."""
        if better(score, self.best) and not self.layout.stopped:
            self.best = score
            memcpy(self.best_x, x, self.cost.set_size * sizeof(float))
