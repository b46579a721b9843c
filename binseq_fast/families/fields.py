"""Primes, and linear recurrences over a prime field.

The taps (c[0], ..., c[n-1]) stand for s[t+n] = Σ c[k]·s[t+k] modulo the prime.
"""

import itertools
import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray


def prime_factors(number: int) -> dict[int, int]:
    factors: dict[int, int] = {}
    divisor = 2
    while number > 1:
        if divisor > math.isqrt(number):
            divisor = number
        if number % divisor:
            divisor += 1
        else:
            number //= divisor
            factors[divisor] = factors.get(divisor, 0) + 1
    return factors


def prime_power(number: int) -> tuple[int, int] | None:
    """The prime and the exponent, if the number is a power of a prime."""
    factors = prime_factors(number)
    return next(iter(factors.items())) if len(factors) == 1 else None


def is_odd_prime_power(number: int) -> bool:
    return number % 2 == 1 and prime_power(number) is not None


def divisors(number: int) -> list[int]:
    """From the largest down."""
    found = [1]
    for prime, exponent in prime_factors(number).items():
        found = [divisor * prime**k for divisor in found for k in range(exponent + 1)]
    return sorted(found, reverse=True)


def is_odd_prime(number: int) -> bool:
    return number > 2 and prime_factors(number) == {number: 1}


def odd_primes(low: float, high: float) -> NDArray[np.intp]:
    sieve = np.ones(int(high) + 1, bool)
    for divisor in range(2, math.isqrt(int(high)) + 1):
        if sieve[divisor]:
            sieve[divisor * divisor :: divisor] = False
    sieve[: max(3, math.ceil(low))] = False
    return np.flatnonzero(sieve)


def is_primitive(taps: Sequence[int], prime: int) -> bool:
    """Whether the recurrence has the longest period there is, prime^n - 1."""
    if len(taps) == 1 and prime > 2:
        return all(pow(taps[0], (prime - 1) // k, prime) > 1 for k in prime_factors(prime - 1))
    period, identity = prime ** len(taps) - 1, np.eye(len(taps))
    return np.array_equal(_jump(taps, period, prime), identity) and not any(
        np.array_equal(_jump(taps, period // factor, prime), identity)
        for factor in prime_factors(period)
    )


@lru_cache(maxsize=64)
def first_primitive(degree: int, prime: int) -> tuple[int, ...]:
    """The primitive taps that are the smallest number in base `prime`."""
    candidates = (
        tuple(number // prime**k % prime for k in range(degree))
        for number in itertools.count(1)
        if number % prime
    )
    return next(taps for taps in candidates if is_primitive(taps, prime))


def recurrence(
    taps: Sequence[int], state: Sequence[int], prime: int, length: int
) -> NDArray[np.integer]:
    """The first terms, from s[0:n] = state, in runs that double.

    scipy.signal.max_len_seq is binary only, and importing it takes longer than a short design.
    """
    degree, known = len(taps), len(taps)
    terms: NDArray[np.integer] = np.zeros(max(length, degree), np.int8 if prime == 2 else np.int64)
    terms[:degree] = state
    while known < length:
        run = terms[known : known + known - degree + 1]
        for k, factor in enumerate(_jump(taps, known, prime)[0].tolist()):
            if factor:
                run += factor * terms[k : k + len(run)]
        run %= prime
        known += len(run)
    return terms[:length]


def _jump(taps: Sequence[int], steps: int, prime: int) -> NDArray[np.int64]:
    """The matrix that takes s[t:t+n] to s[t+steps:t+steps+n]."""
    power = np.eye(len(taps), k=1, dtype=np.int64)
    power[-1] = taps
    result = np.eye(len(taps), dtype=np.int64)
    while steps:
        if steps % 2:
            result = result @ power % prime
        power, steps = power @ power % prime, steps // 2
    return result
