"""Arithmetic in a finite field, on whole arrays, and the Lucas sequences over it."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem.checks import Chips
from .fields import first_primitive, prime_power, recurrence

Elements = NDArray[np.int64]
LARGEST_CACHED = 1 << 16


class Field:
    """GF(q). An element is an integer whose digits in base `prime` are its coordinates.

    `powers[k]` is αᵏ for a primitive element α, and `logs` is its inverse.
    """

    def __init__(self, order: int) -> None:
        power = prime_power(order)
        assert power is not None
        self.order, (self.prime, self.degree) = order, power
        taps, one = first_primitive(self.degree, self.prime), [1] + [0] * (self.degree - 1)
        terms = recurrence(taps, one, self.prime, order - 1 + self.degree).astype(np.int64)
        # The window terms[k : k + degree] holds the coordinates of αᵏ.
        self.powers: Elements = np.zeros(order - 1, np.int64)
        for k in range(self.degree):
            self.powers += terms[k : k + order - 1] * self.prime**k
        self.logs = np.zeros(order, np.int64)
        self.logs[self.powers] = np.arange(order - 1)
        self.minus_one = self.prime - 1
        # The quadratic character, taken as +1 at 0.
        self.character: Chips = (1 - 2 * (self.logs % 2)).astype(np.int8)

    def add(self, a: Any, b: Any) -> Elements:
        if self.prime == 2:
            return a ^ b
        total = (a + b) % self.prime
        for k in range(1, self.degree):
            place = self.prime**k
            total = total + (a // place + b // place) % self.prime * place
        return total

    def times(self, a: Any, b: Any) -> Elements:
        if self.degree == 1:
            return a * b % self.prime
        return self.powers[(self.logs[a] + self.logs[b]) % (self.order - 1)] * (a * b != 0)

    def negative(self, a: Any) -> Elements:
        return self.times(a, self.minus_one)

    def lucas(self, a: int, b: int, length: int) -> Elements:
        """U[0] = 0, U[1] = 1 and U[t+2] = a·U[t+1] − b·U[t], computed in runs that double."""
        u = np.array([0, 1, a], np.int64)
        while len(u) < length:
            # With k the last known index, U[k+t] = U[k]·U[t+1] − b·U[k−1]·U[t].
            factor = self.negative(self.times(b, u[-2]))
            u = np.append(u, self.add(self.times(u[-1], u[2:]), self.times(factor, u[1:-1])))
        return u[:length]

    def lucas_with_zero_at(self, place: int, b: int, length: int) -> Elements:
        """A Lucas sequence whose first zero after t = 0 is at `place`.

        For b = 1, it repeats from there with its sign changed, so its roots have the order
        2·place, or `place` in a field of even order.
        """
        for a in (*self.powers.tolist(), 0):
            u = self.lucas(a, b, max(length, place + 2))
            if u[1:place].all() and not u[place] and (b != 1 or u[place + 1] == self.minus_one):
                return u[:length]
        raise AssertionError(f"GF({self.order}) has no such Lucas sequence")


def field(order: int) -> Field:
    return _cached(order) if order <= LARGEST_CACHED else Field(order)


_cached = lru_cache(maxsize=32)(Field)
