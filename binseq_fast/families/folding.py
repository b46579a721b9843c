"""Sequences with a clear window of short lags, folded twice out of a quarter u of their length.

The right half interleaves u with its reverse, in which every other sign is turned. The left half
mirrors the right one, again with every other sign turned. A few spare chips fill up the length.
- The sidelobe at lag 4k is 4·r_u(2k), plus a remainder.
- That at any other lag is a remainder alone.
- The remainders depend only on the spare chips and the ends of u.
So the ends are chosen first, and what is left is to give a quarter of the lags a set value.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._problem.checks import Chips
from .family import alternated

Words = NDArray[np.int16]
BEAM = 600
KEPT = 16


class Ends(NamedTuple):
    """Free chips, with 0 where they are still open, and the r_u(2), r_u(4), ... that they need."""

    chips: Chips
    targets: NDArray[np.int64]


class Folding:
    """The free chips are the `quarter` of u, and then the spare ones. `padding` of those go to
    the two ends, and the others to the centre. The halves of an odd core share a chip."""

    def __init__(self, length: int, window: int, padding: int) -> None:
        self.window, self.core = window, length - padding
        self.quarter, self.centred = divmod((self.core + 1) // 2, 2)
        self.spare, self.margin = self.centred + padding, 2 * (window // 4 + 1)
        self.fourths = np.arange(4, window + 1, 4)

    def unfolded(self, chips: NDArray[Any]) -> NDArray[Any]:
        u, centre, pads = np.split(chips, [self.quarter, self.quarter + self.centred])
        half = np.concatenate([centre, np.column_stack([u, alternated(u[::-1])]).ravel()])
        left = alternated(half)[::-1][: self.core // 2]
        return np.concatenate([pads[1::2], left, half, pads[::2]])

    def held(self) -> NDArray[np.intp]:
        """The spare chips, and then the ends of u from the outside in."""
        inwards = np.arange(self.margin)
        ends = np.column_stack([inwards, self.quarter - 1 - inwards]).ravel()
        return np.concatenate([self.quarter + np.arange(self.spare), ends])

    def remainders(self) -> Words:
        """F such that the remainder at lag l + 1 is the sum of F[i, j, l]·c[i]·c[j] over j <= i,
        for the held chips c."""
        held, lags = self.held(), np.arange(1, self.window + 1)
        labels = np.zeros(self.quarter + self.spare, np.intp)
        labels[held] = 1 + np.arange(len(held))
        form = np.zeros((len(held), len(held), self.window), np.int16)
        for chips, apart, at, factor in (
            (self.unfolded(labels), lags, lags, 1),
            (labels[: self.quarter], self.fourths // 2, self.fourths, -4),
        ):
            places = np.flatnonzero(chips)[:, None]
            a, b = chips[places], np.pad(chips, (0, self.window))[places + apart]
            high, low = np.maximum(abs(a), abs(b)), np.minimum(abs(a), abs(b))
            np.add.at(form, (high - 1, low - 1, at - 1), factor * np.sign(a * b))
        return form

    def choose_ends(self, limit: int, rng: np.random.Generator) -> list[Ends]:
        """By beam search, ends that leave room for a peak of `limit`; there may be none.

        The "load" of a candidate is the energy that the rest of u must cancel, and may not exceed
        that of random chips. The beam has one candidate per column, and keeps those with small
        remainders and a low load.
        """
        held, form, window = self.held(), self.remainders(), self.window
        settled = (form.any(axis=1) * np.arange(len(held))[:, None]).max(axis=0)
        np.maximum.at(settled, self.fourths - 1, self.spare + self.fourths - 1)
        # After the remainders, further sums hold the terms of r_u(2k) within the ends.
        meets = abs(held[:, None] - held)[..., None] == self.fourths // 2
        meets[:, : self.spare] = False
        form = np.concatenate([form, meets], axis=2)
        # With an odd core, only ends of a high load allow a peak of 1.
        weight = limit > 1 or self.core % 2 == 0
        beam, sums = np.zeros((0, 1), np.int16), np.trace(form, dtype=np.int16)[:, None]
        for new in range(len(held)):
            change = _sparse_product(form[new, :new].T, beam)
            signs = np.repeat(np.array([1, -1], np.int16), beam.shape[1])
            beam = np.vstack([np.tile(beam, 2), signs])
            sums = np.hstack([sums + change, sums - change])
            allowed = np.ones(len(signs), bool)
            for lag in (1 + np.flatnonzero(settled == new)).tolist():
                reach = 0 if lag % 4 else 4 * self._target(beam, sums, lag)
                allowed &= abs(sums[lag - 1] + reach) <= limit
            if not allowed.any():
                return []
            load = _energy(4 * sums[window:] + sums[3:window:4]) / 16
            rank = _energy(sums[:window]) + load * weight + rng.random(len(signs))
            kept = np.flatnonzero(allowed)[np.argsort(rank[allowed])[:BEAM]]
            beam, sums, load = beam.take(kept, axis=1), sums.take(kept, axis=1), load[kept]
        kept = np.argsort(load, kind="stable")[:KEPT]
        kept = kept[load[kept] <= (self.quarter - 2 * self.margin) * len(self.fourths)]
        chips = np.zeros((len(kept), self.quarter + self.spare), np.int8)
        chips[:, held] = beam.T[kept]
        targets = np.array([self._target(beam, sums, lag) for lag in self.fourths.tolist()])
        return [Ends(*each) for each in zip(chips, targets.T[kept], strict=True)]

    def _target(self, beam: Words, sums: Words, lag: int) -> NDArray[np.int64]:
        """Of the values that r_u(lag / 2) can take, the one that best cancels the remainder.
        The product of the first and last lag / 2 chips of u fixes them modulo 4."""
        residue = self.quarter - lag // 2 - 1 + beam[self.spare : self.spare + lag].prod(axis=0)
        return residue + 4 * ((8 - sums[lag - 1] - 4 * residue) // 16)


def _sparse_product(matrix: Words, columns: Words) -> Words:
    """numpy has no fast product of integers, and BLAS would bring its own threads."""
    depth = np.count_nonzero(matrix, axis=1).max()
    places = np.argsort(matrix == 0, axis=1, kind="stable")[:, :depth]
    return np.einsum("ij,ijk->ik", np.take_along_axis(matrix, places, 1), columns[places])


def _energy(columns: Words) -> NDArray[np.float32]:
    values = columns.astype(np.float32)
    return np.einsum("ij,ij->j", values, values)
