"""The peaks of random and of classical codes, on the problems of the README's table."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from measure import heading, row
from numpy.lib.stride_tricks import sliding_window_view
from problems import ROWS

import binseq_fast as bf
from binseq_fast.families.fields import is_odd_prime

SINGLES = "ap-100", "ap-1024", "ap-4095", "doppler-1024-one"


def periods(length: int) -> Iterator[tuple[str, Any]]:
    """The Legendre sequences of the two nearest primes, and all m-sequences within one chip."""
    for nearby in range(length, 2, -1), range(length + 1, 2 * length):
        yield "Legendre", bf.families.legendre(next(filter(is_odd_prime, nearby)))
    degree = round(math.log2(length))
    period = 2**degree - 1
    if abs(period - length) <= 1:
        chips = bf.families.m_sequence(period)
        for step in range(1, period):
            # Doubling a step gives the same sequence, and negating it gives the reverse.
            alike = (sign * step * 2**k % period for k in range(degree) for sign in (1, -1))
            if math.gcd(step, period) == 1 and step == min(alike):
                yield "m-sequence", chips[step * np.arange(period) % period]


def best_single(length: int, **given: Any) -> tuple[float, str]:
    """Over every cyclic shift of each, cut or extended to the length."""
    peaks = []
    for name, chips in periods(length):
        shifts = sliding_window_view(np.resize(chips, len(chips) + length - 1), length)
        peaks.append((bf.evaluate(shifts[:, None], **given).min(), name))
    return min(peaks)


def main() -> None:
    sets = {
        "gold-63x1023": ("Gold", bf.families.gold(1023, 63)),
        "galileo-50x4092": ("Kasami, cut", bf.families.kasami(4095, 50)[:, :4092]),
    }
    heading("id", "random, median of 21", "dB", "classical", "dB", "family")
    for name in *SINGLES, *sets:
        arguments = ROWS[name].arguments
        length = arguments["length"]
        given = {key: arguments[key] for key in arguments.keys() & {"correlation", "doppler"}}
        drawn = np.random.default_rng(0).choice([-1, 1], (21, arguments["count"], length))
        random = np.median(bf.evaluate(drawn, **given))
        if name in sets:
            peak, family = bf.analyze(sets[name][1], **given).psl, sets[name][0]
        else:
            peak, family = best_single(length, **given)
        random_db, peak_db = (f"{20 * math.log10(each / length):.1f}" for each in (random, peak))
        row([name, random, random_db, peak, peak_db, family])


if __name__ == "__main__":
    main()
