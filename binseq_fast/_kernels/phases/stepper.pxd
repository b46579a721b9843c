from ..core.layout cimport CScore
from ..core.stepper cimport Annealer
from .cost cimport Cost


cdef class PhaseStepper(Annealer):
    cdef Cost cost
    # Two sets, as cost.pxd describes them: the present chips, and those that scored `best`.
    cdef float* x
    cdef float* best_x

    cdef void keep_set_if_best(self, const float* x, CScore score) noexcept nogil
