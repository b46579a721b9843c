"""A cost that is written in Python. Each call takes the GIL, and an exception stops the layout."""

from ..core.layout cimport CScore, Layout
from ..core.team cimport Team
from .cost cimport Cost


cdef class PythonCost(Cost):
    """The cost by a function of complex chips, of shape (count, length), and of a flag.

    The function returns the value, the cost, and if the flag is set the cost's complex gradient.
    """

    cdef object function

    def __init__(self, Layout layout, function):
        Cost.__init__(self, layout, Team(1))
        self.function = function

    cdef double evaluate(self, const float* x, float* gradient) noexcept nogil:
        with gil:
            return self.evaluate_with_gil(x, gradient)

    cdef double evaluate_with_gil(self, const float* x, float* gradient) noexcept:
        if self.layout.stopped:
            return 0
        try:
            value, cost, slope = self.function(self.as_array(x), gradient != NULL)
            self.score = CScore(0, value, 0)
            if gradient != NULL:
                self.read_set(gradient, slope)
            return cost
        except BaseException as error:
            self.layout.fail(error)
            return 0
