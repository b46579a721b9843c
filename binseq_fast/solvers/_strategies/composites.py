"""Single sequences with low periodic or odd sidelobes, built from those of the families."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import families
from ...families.fields import is_odd_prime, prime_factors, recurrence
from ...families.residues import modified_jacobi, quadratic_signs
from .legendre import stream

Named = Iterator[tuple[str, NDArray[Any]]]
SINGLES = (
    families.barker,
    families.m_sequence,
    families.legendre,
    families.sidelnikov,
    families.twin_prime,
)


def singles(length: int) -> Named:
    """Each family says for itself, by a ValueError, that it has no member of this size."""
    for family in SINGLES:
        with suppress(ValueError):
            yield family.__name__, family(length)


def periodic(length: int) -> Named:
    yield from _jacobi(length)
    if length % 4 or length == 4:
        return
    quarter = length // 4
    if quarter % 2 == 0:
        yield from _interleaved(quarter)
        return
    if is_odd_prime(quarter) and quarter % 4 == 1:
        chips = stream(length, length)
        # Where the Legendre symbol is 0, these signs keep every sidelobe within 4.
        chips[::quarter] = 1, 1, -1, 1
        yield "legendre × 4", chips
        return
    # Coprime periods multiply their correlations, and the sidelobes of + + + - are 0.
    for name, chips in itertools.chain(singles(quarter), _jacobi(quarter)):
        yield f"{name} × 4", np.tile(chips, 4) * np.tile([1, 1, 1, -1], quarter)


def odd(length: int) -> Named:
    """For an even length; the peak is 2."""
    if is_odd_prime(prime := length - 1):
        # The Legendre symbols of a Lucas sequence that passes every point of the projective line.
        tries = (recurrence((tap, 1), (0, 1), prime, length) for tap in range(1, prime))
        yield "lucas", quadratic_signs(prime)[next(terms for terms in tries if terms[1:].all())]
    elif is_odd_prime(half := length // 2):
        for sign in (1, -1):
            chips = stream(length, length)
            chips[half] *= sign
            yield "legendre × 2", chips


def _interleaved(quarter: int) -> Named:
    """Of a sequence that repeats and one that repeats with its sign turned. The sidelobes are 0 at
    odd lags, and at even ones twice the sum of the periodic ones of a and the odd ones of b."""
    for _, b in itertools.islice(odd(quarter), 1):
        for name, a in itertools.chain(singles(quarter), periodic(quarter)):
            yield f"interleaved {name}", np.column_stack([np.tile(a, 2), np.append(b, -b)]).ravel()


def _jacobi(length: int) -> Named:
    primes = list(prime_factors(length))
    if length % 2 and len(primes) == 2 and primes[0] * primes[1] == length:
        yield "jacobi", modified_jacobi(*primes)
