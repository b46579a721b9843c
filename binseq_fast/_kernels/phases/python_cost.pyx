"""A cost that is written in Python. Each call takes the GIL, and an exception stops the layout."""

from ..core.layout cimport CScore, Layout
from ..core.team cimport Team
from ..simd.dispatch cimport Split
from .cost cimport Cost

import numpy as np


cdef class PythonCost(Cost):
    """The cost by a FunctionOfPhases of _features/function_of_phases.py."""

    cdef object function
    # Whether the gradient that is under way is only for the code in focus.
    cdef bint is_for_one_code

    def __init__(self, Layout layout, function):
        Cost.__init__(self, layout, Team(1))
        self.function = function

    cdef double evaluate(self, const float* x, float* gradient) noexcept nogil:
        with gil:
            return self.evaluate_with_gil(x, gradient)

    cdef double slope(self, Split gradient) noexcept nogil:
        self.is_for_one_code = True
        cdef double cost = Cost.slope(self, gradient)
        self.is_for_one_code = False
        return cost

    cdef double evaluate_with_gil(self, const float* x, float* gradient) noexcept:
        if self.layout.stopped:
            return 0
        try:
            phasors = self.as_array(x)
            value, cost = self.function.value_and_cost(phasors)
            self.score = CScore(0, value, 0)
            if gradient != NULL:
                slope = np.zeros_like(phasors)
                code = self.code if self.is_for_one_code else None
                for _ in self.function.write_gradient(slope, phasors, code):
                    if self.layout.stopped:
                        break
                self.read_set(gradient, slope)
            return cost
        except BaseException as error:
            self.layout.fail(error)
            return 0
