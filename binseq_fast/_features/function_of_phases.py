"""A user's function of complex chips, as the kernels for more than two phases need it."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem.alphabet import Alphabet
from .._problem.checks import Chips

# In radians. The slope by a free phase is estimated from a turn by this angle.
SMALL_TURN = 1e-5
# The unit of the cost, as a share of the function's first value.
UNIT_OF_COST = 1e-6

Complex = NDArray[np.complex128]


class FunctionOfPhases:
    """The value, the cost and the gradient at some complex numbers x, of shape (count, length).

    The function gets only chips of the alphabet: those nearest to x, and their neighbours.
    The user's gradient gets x itself, which in an anneal lies inside the unit circle.
    The cost is asinh(value / unit). That is much like a logarithm, and takes either sign.
    """

    def __init__(
        self,
        function: Callable[[Chips], NDArray[np.float64]],
        gradient: Callable[[Complex], Complex] | None,
        alphabet: Alphabet,
        batch_size: int,
    ) -> None:
        self.function = function
        self.gradient = gradient
        self.alphabet = alphabet
        self.batch_size = batch_size
        self.unit = 0.0
        # The chips and the value of the last call of `value_and_cost`.
        self.chips: Chips = np.empty(0)
        self.value = 0.0
        # A step of a search turns only one batch of the chips of a long code. The next begins here.
        self.next_chip = 0

    def value_and_cost(self, x: Complex) -> tuple[float, float]:
        self.chips = self.alphabet.nearest(x)
        self.value = self.function(self.chips[None]).item()
        if not self.unit and 0 < abs(self.value) < math.inf:
            self.unit = UNIT_OF_COST * abs(self.value)
        return self.value, math.asinh(self.value / (self.unit or 1))

    def write_gradient(self, out: Complex, x: Complex, code: int | None) -> Iterator[None]:
        """Write the gradient of the cost at the x of the last call, and yield after each batch.

        A tabu search needs it for only one `code`, and otherwise that is None. `out` has zeros to
        begin with.
        """
        if self.gradient:
            out[:] = self.gradient(x)
        else:
            estimate = self._slopes if self.alphabet.is_free else self._turns
            for places in self._batches(code):
                out.ravel()[places] = self.chips.ravel()[places] * estimate(places)
                yield
        out /= math.hypot(self.value, self.unit or 1)

    def _batches(self, code: int | None) -> list[NDArray[Any]]:
        """Return the places in the flattened set of the chips that are to be turned."""
        size = self.chips.size
        if code is None:
            return np.array_split(np.arange(size), math.ceil(size / self.batch_size))
        length = self.chips.shape[1]
        chips = np.arange(self.next_chip, self.next_chip + min(self.batch_size, length)) % length
        self.next_chip += len(chips)
        return [code * length + chips]

    def _slopes(self, places: NDArray[Any]) -> Complex:
        """Return the gradient by some free phases, each divided by its chip."""
        return 1j * self._changes(places, SMALL_TURN) / SMALL_TURN

    def _turns(self, places: NDArray[Any]) -> Complex:
        """Return the gradient that predicts both turns of each chip truly, divided by that chip."""
        angle = 2 * np.pi / self.alphabet.phases
        up = self._changes(places, angle)
        down = self._changes(places, -angle)
        # A turn by ±angle adds the chip times (cos(angle) - 1) ± i·sin(angle).
        along = (up + down) / 2 / (math.cos(angle) - 1)
        across = (up - down) / 2 / math.sin(angle)
        return along + 1j * across

    def _changes(self, places: NDArray[Any], angle: float) -> NDArray[np.float64]:
        """Return the change of the value if the chip at each place alone is turned by an angle."""
        chips = self.chips.ravel()
        neighbours = np.tile(chips, (len(places), 1))
        turned = self.alphabet.nearest(chips[places] * np.exp(1j * angle))
        neighbours[np.arange(len(places)), places] = turned
        values = self.function(neighbours.reshape(-1, *self.chips.shape))
        # A function may forbid a set by an infinite value, which then counts as no change.
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(values - self.value, posinf=0, neginf=0)
