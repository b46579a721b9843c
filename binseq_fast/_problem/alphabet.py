"""The values that a chip can take: ±1, L evenly spaced phases, or any phase."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import checks
from .checks import Chips

FREE = "free"
MOST_PHASES = 4096
# A given chip may lie this far from a value of the alphabet, as one from a text file does.
TOLERANCE = 1e-3
# A phasor in double precision has the size 1 to within this.
ROUNDING_ERROR = 1e-15


@dataclass(frozen=True)
class Alphabet:
    """The chips exp(2πi·k / phases), whose k is called a symbol; or all chips of size 1.

    Two phases are held as ±1 in int8. All other chips are complex128.
    """

    # A whole number from 2 on, or infinity for free phases.
    phases: float

    @classmethod
    def checked(cls, phases: Any) -> "Alphabet":
        """Check the `phases` argument."""
        if isinstance(phases, str) and phases == FREE:
            return FREE_PHASES
        try:
            return cls(checks.whole("phases", phases, 2, MOST_PHASES))
        except (TypeError, ValueError) as error:
            raise type(error)(
                f'phases must be a whole number from 2 to {MOST_PHASES}, or "free", not {phases!r}'
            ) from None

    @classmethod
    def smallest_for(cls, chips: Chips) -> "Alphabet":
        """Return the fewest phases above two that hold these exact chips, or else free phases."""
        cycles = np.unique((np.angle(chips) / (2 * np.pi)).round(12))
        fractions = (Fraction(cycle).limit_denominator(MOST_PHASES) for cycle in cycles)
        phases = math.lcm(*(fraction.denominator for fraction in fractions))
        if phases > MOST_PHASES or not np.allclose(chips**phases, 1):
            return FREE_PHASES
        return cls(phases if phases > 2 else 4)

    @property
    def is_binary(self) -> bool:
        return self.phases == 2

    @property
    def is_free(self) -> bool:
        return self.phases == math.inf

    @property
    def argument(self) -> int | str:
        """The `phases` argument that states this alphabet."""
        return FREE if self.is_free else int(self.phases)

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(np.int8 if self.is_binary else np.complex128)

    @property
    def has_whole_parts(self) -> bool:
        """Whether the real and the imaginary part of every chip are whole numbers."""
        return self.phases in (2, 4)

    def caption(self) -> str:
        """Return the words for the title of a summary, which are none for ±1."""
        return "" if self.is_binary else f"{self.argument} phases"

    def includes(self, phases: int) -> bool:
        """Whether every code in so many phases is also a code of this alphabet."""
        return self.is_free or self.phases % phases == 0

    def chips_of(self, symbols: NDArray[Any]) -> Chips:
        """Return the chips of some symbols, which are taken modulo the number of phases."""
        phases = int(self.phases)
        return _chips_by_symbol(phases)[symbols % phases]

    def symbols_of(self, samples: NDArray[Any]) -> NDArray[np.int64]:
        """Return the symbol of the chip that is nearest to each sample."""
        steps = np.angle(samples.astype(np.complex128, copy=False)) * (self.phases / (2 * np.pi))
        return np.rint(steps).astype(np.int64) % int(self.phases)

    def nearest(self, samples: NDArray[Any]) -> Chips:
        """Return a fresh array of the chips that are nearest to the samples."""
        if not self.is_free:
            return self.chips_of(self.symbols_of(samples))
        samples = samples.astype(np.complex128)
        sizes = abs(samples)
        # A sample of 0 becomes 1, and a chip that is right already stays so to its last bit.
        samples[sizes == 0] = 1
        sizes[(sizes == 0) | (abs(sizes - 1) <= ROUNDING_ERROR)] = 1
        samples.real /= sizes
        samples.imag /= sizes
        return samples

    def random_chips(self, shape: tuple[int, int], rng: np.random.Generator) -> Chips:
        if self.is_free:
            return np.exp(2j * np.pi * rng.random(shape))
        return self.chips_of(rng.integers(int(self.phases), size=shape))

    def checked_chips(self, name: str, value: Any) -> Chips:
        """Return a fresh array of chips in the shape of `value`, which may be a Result."""
        if self.is_binary:
            _refuse_polyphase(name, value)
            return checks.signs(name, value)
        samples = checks.numeric(name, checks.codes_of(name, value))
        chips = self.nearest(np.nan_to_num(samples))
        is_wrong = ~(abs(samples - chips) <= self._tolerance)
        if is_wrong.any():
            place = np.unravel_index(is_wrong.argmax(), samples.shape)
            raise checks.NotChips(
                f"{name}{list(map(int, place))} is {samples[place]:.6g}; {self._rule(samples)}"
            )
        return np.ascontiguousarray(chips)

    def checked_set(self, name: str, value: Any) -> Chips:
        """Return a fresh (count, length) array of chips. One code becomes a set of one."""
        return checks.as_set(name, self.checked_chips(name, value))

    @property
    def _tolerance(self) -> float:
        """How far a given chip may lie from the alphabet. It stays below the spacing of chips."""
        return TOLERANCE if self.is_free else min(TOLERANCE, 1 / self.phases)

    def _rule(self, samples: NDArray[Any]) -> str:
        """Say what a chip must be, and how to convert these samples if they stand for chips."""
        is_real = not samples.imag.any()
        if self.is_free:
            rule = 'with phases="free", every chip must have the size 1'
            return rule + ("; for angles in radians, use np.exp(1j * angles)" if is_real else "")
        count = self.argument
        rule = f"with phases={count}, every chip must be exp(2πi·k / {count}) for a whole k"
        if is_real and (samples.real >= 0).all():
            return f"{rule}; for symbols k, pass np.exp(2j * np.pi * k / {count})"
        with np.errstate(all="ignore"):
            relative = np.nan_to_num(samples / samples.flat[0])
        if (abs(relative - self.nearest(relative)) <= self._tolerance).all():
            return f"{rule}; divide these by their first chip, which changes no sidelobe's size"
        return rule


def _refuse_polyphase(name: str, value: Any) -> None:
    """Refuse polyphase codes where ±1 is wanted, with the argument that would take them."""
    phases = getattr(value, "phases", None)
    if phases not in (None, 2):
        raise checks.NotChips(f"{name} is in {phases} phases, so pass phases={phases!r} too")
    if isinstance(value, np.ndarray) and np.iscomplexobj(value) and value.imag.any():
        raise checks.NotChips(f"{name} is complex; for polyphase codes, pass phases= too")


BINARY = Alphabet(2)
FREE_PHASES = Alphabet(math.inf)


@lru_cache(maxsize=32)
def _chips_by_symbol(phases: int) -> Chips:
    if phases == 2:
        return np.array([1, -1], np.int8)
    symbols = np.arange(phases)
    chips = np.exp(2j * np.pi * symbols / phases)
    # The multiples of 90° are made exact. Adding 0 takes the sign off a zero.
    on_an_axis = 4 * symbols % phases == 0
    return np.where(on_an_axis, chips.round() + 0, chips)
