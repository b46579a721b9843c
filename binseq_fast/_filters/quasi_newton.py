"""The limited-memory BFGS method, for real or complex vectors, with a preconditioner.

scipy's L-BFGS-B takes no preconditioner, without which a filter needs many times the steps.
"""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from .toeplitz import Vector

# The estimate of the Hessian is made of so many of the last steps.
MEMORY = 30
# A step must gain this share of what its slope promises.
SUFFICIENT_DECREASE = 1e-4
# A step that fails is shortened at most so many times, each time by a factor in this range.
MOST_BACKTRACKS = 30
SHRINKING = 0.1, 0.5
# The first step moves by this share of the point's length.
FIRST_STEP = 1e-3


def _dot(a: Vector, b: Vector) -> float:
    """The inner product of two vectors, as if their real and imaginary parts were separate."""
    return float(np.vdot(a, b).real)


def descend(
    function: Callable[[Vector], tuple[float, Vector]],
    point: Vector,
    most_steps: int,
    precondition: Callable[[Vector], Vector] = lambda gradient: gradient,
) -> Iterator[tuple[Vector, float]]:
    """Yield the point and its value at the start and after each step, while steps lower the value.

    `function` gives the value and its gradient. `precondition` multiplies by a matrix that is, but
    for a factor, near the inverse of the Hessian.
    """
    value, gradient = function(point)
    yield point, value
    # Each entry has a step, the change of the gradient over it, and their inner product.
    history: deque[tuple[Vector, Vector, float]] = deque(maxlen=MEMORY)
    preconditioned = precondition(gradient)
    if not preconditioned.any():
        return
    scale = FIRST_STEP * float(np.linalg.norm(point) / np.linalg.norm(preconditioned))
    for _ in range(most_steps):
        step = -_times_inverse_hessian(gradient, history, precondition, scale)
        for _ in range(MOST_BACKTRACKS):
            slope = _dot(gradient, step)
            if not slope < 0:
                return
            new_value, new_gradient = function(point + step)
            if new_value < value + SUFFICIENT_DECREASE * slope:
                break
            # This is the minimum of the parabola that has the two values and the first slope.
            step = step * np.clip(-slope / (2 * (new_value - value - slope)), *SHRINKING)
        else:
            return
        change = new_gradient - gradient
        curvature = _dot(step, change)
        if curvature > 0:
            history.append((step, change, curvature))
            scale = curvature / _dot(change, precondition(change))
        point = point + step
        value = new_value
        gradient = new_gradient
        yield point, value


def _times_inverse_hessian(
    gradient: Vector,
    history: deque[tuple[Vector, Vector, float]],
    precondition: Callable[[Vector], Vector],
    scale: float,
) -> Vector:
    """The recursion of two loops. Without a history, it gives scale·precondition(gradient)."""
    rest = gradient.copy()
    shares = []
    for step, change, curvature in reversed(history):
        shares.append(_dot(step, rest) / curvature)
        rest -= shares[-1] * change
    product = scale * precondition(rest)
    for (step, change, curvature), share in zip(history, reversed(shares), strict=True):
        product += (share - _dot(change, product) / curvature) * step
    return product
